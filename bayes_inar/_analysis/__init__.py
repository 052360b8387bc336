"""Analysis: forecasts, comparison, diagnostics and identification."""
