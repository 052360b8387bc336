"""The automatic forecast of a panel whose series learn from each other."""
