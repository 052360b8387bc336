"""Kernels of the processes with hidden counts, which a forward filter sums over."""
