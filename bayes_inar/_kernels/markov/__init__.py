"""Kernels of the processes whose last counts hold all that the past tells."""
