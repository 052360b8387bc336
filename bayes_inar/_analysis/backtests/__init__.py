"""Scoring forecasts against what came, from rolling origins."""
