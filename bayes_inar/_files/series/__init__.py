"""From a table's rows to series on a regular time axis."""
