"""Laplace's approximation to a posterior, corrected by importance weights."""
