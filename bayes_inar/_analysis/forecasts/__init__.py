"""Forecasts of one fit, and of every series of a panel."""
