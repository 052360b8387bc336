"""A table of series, and what fitting it leaves."""
