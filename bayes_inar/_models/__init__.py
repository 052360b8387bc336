"""What a model is made of, and a model bound to data."""
