"""The rows that the Markov kernel scores."""

import numpy as np

from ..._kernels.layout import Floats
from ..._models.problem import Problem
from ..._models.terms import Term, complete_times, lag_matrix


def as_lags(problem: Problem) -> Floats:
    """Return the counts as later rows see them: a closed row leaves nothing to survive."""
    return np.where(problem.closed[:, None], 0.0, problem.values)


def distinct_transitions(problem: Problem) -> Term:
    """Return each distinct transition once. Rows with equal lags end up side by side."""
    values, structure = as_lags(problem), problem.structure
    lags = tuple(lag * (lag <= structure.n_given) for lag in structure.lags)  # INAR(0) reads none.
    times = complete_times(values, tuple(sorted({*lags, *structure.formula_lags})))
    times = times[~problem.closed[times]]
    data = lag_matrix(values, (0, *lags), times).astype(np.int64)
    design = problem.matrix[times]

    keys = np.column_stack([data, design])
    order = np.lexsort(keys.T)
    is_new = np.ones(len(times), bool)
    is_new[1:] = np.diff(keys[order], axis=0).any(axis=1)
    rows = np.empty_like(order)
    rows[order] = np.cumsum(is_new) - 1

    kept = order[is_new]
    return Term("markov", data[kept], np.bincount(rows).astype(float), design[kept], times, rows)
