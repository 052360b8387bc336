"""Processes whose next counts depend on lagged counts alone."""

from .paired import PairedProcess
from .process import DependentProcess, MarkovProcess, UnbridgedProcess

__all__ = ["DependentProcess", "MarkovProcess", "PairedProcess", "UnbridgedProcess"]
