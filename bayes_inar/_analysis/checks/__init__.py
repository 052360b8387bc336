"""Criticising one fit."""
