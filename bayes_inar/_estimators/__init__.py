"""Moment and least-squares estimators, from which the families compose their own."""
