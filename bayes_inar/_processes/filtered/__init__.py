"""Processes whose past matters through hidden counts: moving averages and their kin."""

from .process import CarryingProcess, FilteredProcess

__all__ = ["CarryingProcess", "FilteredProcess"]
