"""Setting fits against each other."""
