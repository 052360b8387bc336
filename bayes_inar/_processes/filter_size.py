"""How large the filter's state grows in a moving average above order 2."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import comb

from .._kernels.layout import MIXED_AVERAGE, PATTERNS, PROCESS, Floats
from .._models.problem import Problem, law_at

MOST_MOVES = 3e6
_LOG_TAIL = 20  # minus the log of the chance of the largest hidden cohort that matters


def moves_by_row(problem: Problem) -> Floats:
    """Estimate how often each step adds one cell of the state to another."""
    structure, level = problem.structure, problem.levels[0]
    anywhere = {p.name: [0.5] * p.size for p in structure.parameters}
    spec = law_at(structure, anywhere, problem.matrix[-1]).spec
    order, n_patterns = structure["beta"].size, len(spec) - PATTERNS
    sizes = np.abs(np.nan_to_num(problem.values[:, 0], nan=0.0))
    windows = sliding_window_view(np.pad(sizes, (0, order)), order + 1)
    if structure.signed:  # Hidden counts may cancel, so that the counts do not bound them.
        reach = windows.max(axis=1) + _LOG_TAIL / np.log1p(2 / level)
        return n_patterns * reach ** (order + 1)
    cells = np.prod(windows[:, 1:] + 2, axis=1)
    if spec[PROCESS] == MIXED_AVERAGE:
        return n_patterns * cells * (sizes + 1) * (level + _LOG_TAIL / 2)
    if n_patterns == order + 1:  # With unbroken spells, what is committed falls from step to step.
        cells = np.minimum(cells, comb(windows.max(axis=1) + order, order))
    return n_patterns * cells * (sizes + 1)
