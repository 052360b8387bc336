"""A forecast with no choices made."""
