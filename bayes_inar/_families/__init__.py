"""The models, a module for each family: law, parameters, estimators, limits and uses."""
