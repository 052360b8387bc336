"""Processes whose next counts depend on lagged counts alone."""

from .process import DependentProcess, MarkovProcess, UnbridgedProcess

__all__ = ["DependentProcess", "MarkovProcess", "UnbridgedProcess"]
