"""Processes whose next counts depend on lagged counts alone."""

from .paired import PairedProcess
from .process import DependentProcess, IndependentProcess, MarkovProcess, UnbridgedProcess

__all__ = [
    "DependentProcess",
    "IndependentProcess",
    "MarkovProcess",
    "PairedProcess",
    "UnbridgedProcess",
]
