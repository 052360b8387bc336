"""Pooling: each series of a panel draws its parameters from one population."""
