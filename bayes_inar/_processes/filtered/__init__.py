"""Processes whose past matters through hidden counts: the moving averages."""

from .process import FilteredProcess

__all__ = ["FilteredProcess"]
