"""The stationary law of a Markov process, solved for on a grid of counts."""

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from ..._kernels.layout import Floats, Ints
from ..._laws.scalars import Values
from ..._models.parameters.draws import as_draws
from ..._models.problem import Problem, law_at
from ..._models.process import Opening
from ..._models.terms import Term, complete_times, lag_matrix
from . import stationary

_MOST_STATES, _MOST_TRANSITIONS = 2500, 1_000_000
_LEAK = 1e-13  # the chance that a step leaves the grid
_REACH, _WIDENING = 7, 1.25  # standard deviations at first, and the factor by which that grows
_POLISHING_STEPS = 30  # They give a tiny probability the digits that a solver cannot.


def _transitions(problem: Problem, low: int, high: int) -> Term:
    """Return every step from a state, which is the last rows with the newest first."""
    r, lags, size = problem.structure.n_series, problem.structure.lags, high - low + 1
    width = r * lags[-1]
    if size**width > _MOST_STATES or size ** (width + r) > _MOST_TRANSITIONS:
        raise ValueError(
            f"The stationary law of {problem.title} would need {size} counts in each of {width} "
            f"places, above the limit of {_MOST_STATES:,} states and {_MOST_TRANSITIONS:,} steps "
            "between them. Use cml, which leaves out only the first rows' probability."
        )
    rows = low + np.indices([size] * (r + width)).reshape(r + width, -1).T
    columns = [lag * r + i for lag in (0, *lags) for i in range(r)]
    none = np.zeros(0, np.int64)
    data = np.ascontiguousarray(rows[:, columns])
    return Term("markov", data, np.zeros(len(data)), np.empty((len(data), 0)), none, none)


def _solved(problem: Problem, values: Values, first: Ints, low: int, high: int) -> Opening | None:
    """Return the opening, or None if the process leaves the grid too often."""
    term, size = _transitions(problem, low, high), high - low + 1
    n_states, n_next = size ** len(first), size**problem.structure.n_series
    chances: Floats = np.exp(problem.score(as_draws(values), term)[0])
    steps = np.arange(len(chances))
    before, after = steps % n_states, steps // n_next
    matrix = np.zeros((n_states, n_states))
    matrix[before, after] = chances

    # With the fundamental matrix, one solution is the law and another the slopes of one entry.
    even = np.full(n_states, 1 / n_states)
    factors = lu_factor(np.eye(n_states) - matrix + even)
    law = lu_solve(factors, even, trans=1).clip(min=0)
    if law @ (1 - matrix.sum(axis=1)) > _LEAK:
        return None
    for _ in range(_POLISHING_STEPS):
        law = law @ matrix
    state = np.ravel_multi_index(tuple(first - low), [size] * len(first))
    gains = lu_solve(factors, (np.arange(n_states) == state).astype(float))
    weights = law[before] * chances * gains[after] / law[state]
    kept = chances > 0
    used = term._replace(data=term.data[kept], weights=weights[kept], design=term.design[kept])
    return Opening(float(np.log(law[state])), problem.structure.lags[-1], used)


def opening(problem: Problem, values: Values) -> Opening:
    """Score the first run of complete rows, on a grid that is widened until it holds the law."""
    structure = problem.structure
    back = tuple(range(structure.lags[-1]))
    last = complete_times(problem.values, (0, *back))[:1]
    if not len(last):
        raise ValueError(f"ml needs {len(back)} complete rows in a row to start from. Use cml.")
    first = lag_matrix(problem.values, back, last)[0].astype(np.int64)
    mean, gamma = stationary.moments(law_at(structure, values, None), structure.lags, 0)
    reach = _REACH * np.sqrt(gamma[0].diagonal()) + 3
    while True:
        low = int(max(min(np.min(mean - reach), first.min()), 0))
        high = int(min(max(np.max(mean + reach), first.max() + 3), structure.max_count))
        if found := _solved(problem, values, first, low, high):
            return found
        if low == 0 and high == structure.max_count:
            raise ValueError(f"The stationary law of {problem.title} could not be found. Use cml.")
        reach *= _WIDENING
