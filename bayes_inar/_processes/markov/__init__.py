"""Processes whose next counts depend on lagged counts alone."""

from .process import MarkovProcess

__all__ = ["MarkovProcess"]
