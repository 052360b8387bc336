"""Processes whose past matters through hidden counts: moving averages and their kin."""

from .process import CarryingProcess, CopyingProcess, FilteredProcess

__all__ = ["CarryingProcess", "CopyingProcess", "FilteredProcess"]
