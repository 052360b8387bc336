"""Models: parameters, constraints, priors, moments, and the catalogue."""
