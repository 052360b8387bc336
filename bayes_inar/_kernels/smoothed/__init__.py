"""Kernels of the processes whose mean follows a smoothed level."""
