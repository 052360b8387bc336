"""Users' data: reading it, checking it, and its time axis."""
