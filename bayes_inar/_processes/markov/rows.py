"""The rows that the Markov kernel scores."""

import numpy as np

from ..._models.problem import Problem
from ..._models.terms import Term, complete_times, lag_matrix


def distinct_transitions(problem: Problem) -> Term:
    """Return each distinct transition once. Rows with equal lags end up side by side."""
    lags = problem.structure.lags
    times = complete_times(problem.values, lags)
    data = lag_matrix(problem.values, (0, *lags), times).astype(np.int64)
    design = problem.matrix[times]

    keys = np.column_stack([data, design])
    order = np.lexsort(keys.T)
    is_new = np.ones(len(times), bool)
    is_new[1:] = np.diff(keys[order], axis=0).any(axis=1)
    rows = np.empty_like(order)
    rows[order] = np.cumsum(is_new) - 1

    kept = order[is_new]
    return Term("markov", data[kept], np.bincount(rows).astype(float), design[kept], times, rows)
