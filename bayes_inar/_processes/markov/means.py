"""The mean of a Markov process, which is linear in its lags."""

import numpy as np

from ..._data.design import is_closed
from ..._kernels.layout import Floats
from ..._laws.scalars import Values
from ..._models.parameters.draws import n_draws_of
from ..._models.problem import Problem


def paths(problem: Problem, draws: Values, design: Floats) -> Floats:
    """Return the expected counts (draw, time, series), from the series' own means on."""
    lags, r, shape = (
        problem.structure.lags,
        problem.structure.n_series,
        (n_draws_of(draws), len(design)),
    )
    equations, first = problem.law(draws, design).equations, lags[-1]
    means = np.empty((first + len(design), r, shape[0]))
    means[:first] = problem.levels[:, None]
    means[first:] = np.transpose(
        [np.broadcast_to(e.intercept, shape) for e in equations], (2, 0, 1)
    )
    slopes = [
        (i, lags[column // r], column % r, np.broadcast_to(slope, shape).T)
        for i, equation in enumerate(equations)
        for column, slope in equation.slopes
    ]
    for t, closed in enumerate(is_closed(design), first):
        for i, lag, source, slope in slopes:
            means[t, i] += slope[t - first] * means[t - lag, source]
        means[t] *= not closed
    return means[first:].transpose(2, 0, 1)


def by_source(problem: Problem, draws: Values) -> Floats:
    """Return the expected cases (draw, series, 3) that arrive, stay, and come from other series."""
    term, r = problem.terms[0], problem.structure.n_series
    found = np.zeros((n_draws_of(draws), r, 3))
    for i, equation in enumerate(problem.law(draws, term.design).equations):
        found[:, i, 0] = np.sum(equation.intercept * term.weights, axis=-1)
        for column, slope in equation.slopes:
            cases = np.sum(slope * term.data[:, r + column] * term.weights, axis=-1)
            found[:, i, 1 + (column % r != i)] += cases
    return found
