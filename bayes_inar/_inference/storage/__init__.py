"""Saved fits and panels."""
