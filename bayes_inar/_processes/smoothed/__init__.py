"""Processes whose mean follows a smoothed level of their own counts."""

from .process import SmoothedProcess

__all__ = ["SmoothedProcess"]
