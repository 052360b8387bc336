"""Presentation: plots, the report, and tables for other programs."""
