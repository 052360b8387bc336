"""The level that the earlier rows suggest, which matters where little of a row is known yet.

It is a dynamic Poisson model with a damped trend, updated as in West, Harrison and Migon's
generalised linear models. A count that is known in part has that share as its exposure.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from .._kernels.layout import Floats

_DAMPING = 0.9
# The standard deviations that are tried: of a row's own noise, the level's and the growth's.
_GRID = np.array(
    list(product((0.01, 0.05, 0.12, 0.25, 0.5), (0.01, 0.04, 0.12, 0.3), (0.001, 0.006, 0.03, 0.1)))
)


class State(NamedTuple):
    """The log level and its growth, with their covariances."""

    level: Floats
    growth: Floats
    of_level: Floats
    between: Floats
    of_growth: Floats


class Row(NamedTuple):
    """A row's mean as a Gamma law, before and after its count."""

    shape: Floats
    rate: Floats
    new_shape: Floats
    new_rate: Floats


def step(state: State, noises: Floats, cases: Floats, exposure: Floats) -> tuple[State, Row]:
    """Move on by a row. ``noises`` has the three variances first. An exposure of 0 is a gap."""
    growth, of_growth = _DAMPING * state.growth, _DAMPING**2 * state.of_growth + noises[2]
    between = _DAMPING * state.between + of_growth
    of_level = state.of_level + 2 * _DAMPING * state.between + of_growth + noises[1]
    level, variance = state.level + growth, of_level + noises[0]
    shape = 1 / variance
    rate = shape * np.exp(-level.clip(-20, 30))
    row = Row(shape, rate, shape + cases, rate + exposure)
    moved = (np.log(row.new_shape / row.new_rate) - level) / variance
    learnt = (variance - 1 / row.new_shape) / variance**2
    after = State(
        level + of_level * moved,
        growth + between * moved,
        of_level - of_level**2 * learnt,
        between - of_level * between * learnt,
        of_growth - between**2 * learnt,
    )
    return after, row


def _filtered(cases: Floats, exposure: Floats, noises: Floats) -> tuple[list[State], Floats]:
    """Return the state before each row and after the last, and the log-likelihood."""
    first = np.log((cases[:10].sum(axis=0) + 0.5) / exposure[:10].sum(axis=0).clip(min=0.1))
    zeros = np.zeros(np.broadcast_shapes(noises.shape[1:], first.shape))
    states, loglik = [State(first + zeros, zeros, zeros + 1, zeros, zeros + 0.01)], zeros
    for x, share in zip(cases, exposure, strict=True):
        state, row = step(states[-1], noises, x, share)
        states.append(state)
        loglik = loglik + gammaln(row.new_shape) - gammaln(row.shape)
        loglik += row.shape * np.log(row.rate) - row.new_shape * np.log(row.new_rate)
    return states, loglik


def learnt(cases: Floats, exposure: Floats) -> tuple[State, Floats]:
    """Return the states (row + 1, series), under the posterior mean of each series' variances."""
    loglik = _filtered(cases, exposure, _GRID.T[..., None] ** 2)[1]
    weights = np.exp(loglik - loglik.max(axis=0))
    noises = _GRID.T**2 @ weights / weights.sum(axis=0)
    return State(*np.stack(_filtered(cases, exposure, noises)[0], axis=1)), noises
