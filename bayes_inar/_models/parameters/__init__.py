"""A model's parameters: their priors, constraints, values and free coordinates."""
