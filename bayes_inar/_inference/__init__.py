"""Inference: posterior sampling and the classical estimators."""
