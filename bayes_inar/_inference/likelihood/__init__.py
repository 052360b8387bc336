"""The likelihood as a surface to climb, and the classical estimates."""
