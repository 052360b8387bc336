"""Parameter values that have an axis of draws."""

from typing import Any

import numpy as np

from ..._laws.scalars import Values


def as_draws(values: Values) -> Values:
    """Give single values an axis of one draw."""
    return {name: [np.atleast_1d(entry) for entry in entries] for name, entries in values.items()}


def n_draws_of(draws: Values) -> int:
    """Return the length of the axis of draws."""
    return len(next(iter(draws.values()))[0])


def select(draws: Values, which: Any) -> Values:
    """Index every entry's draws."""
    return {name: [entry[which] for entry in entries] for name, entries in draws.items()}


def evenly(n: int, among: int) -> np.ndarray:
    """Return n positions, evenly spread; they repeat if there are fewer to choose among."""
    return np.arange(n) * among // n


def some(draws: Values, n: int) -> Values:
    """Return exactly n draws, evenly spread."""
    return select(draws, evenly(n, n_draws_of(draws)))


def at_most(draws: Values, n: int) -> Values:
    """Return up to n draws, evenly spread."""
    return some(draws, min(n, n_draws_of(draws)))


def affordable(draws: Values, budget: float, fewest: int, most: int) -> Values:
    """Return as many draws as a budget allows, within limits."""
    return at_most(draws, int(np.clip(budget, fewest, most)))
