"""Summing over the gaps of a chain, which is one series with one lag."""

import numpy as np

from ..._kernels import layout
from ..._kernels.counts.draws import settling_time
from ..._kernels.layout import SMOOTH, Ints
from ..._laws.scalars import Values
from ..._models.problem import Problem
from ..._models.process import Pmfs
from ..._models.terms import Term, observed_span, sequential_term, with_status
from ..filtering import Filter, gaps_and_draws
from .rows import as_lags

_LONGEST_RUN_IN = 2000


def has_inner_gaps(problem: Problem) -> bool:
    """Tell whether there are gaps between the first series' counts."""
    y = as_lags(problem)[:, 0]
    return bool(np.isnan(y[observed_span(y)]).any())


def _chain_rows(problem: Problem) -> Ints:
    """Return the rows as the filter reads them. The chain starts anew at a closed one."""
    data = with_status(as_lags(problem)[:, 0])
    data[problem.closed, 1] = layout.GIVEN
    return data


def bridges(problem: Problem) -> Term:
    """Return each run of gaps, with the counts before and after it."""
    span = observed_span(as_lags(problem)[:, 0])
    data = _chain_rows(problem)[span]
    gap = data[:, 1] == layout.GAP
    after_gap, before_gap = np.r_[False, gap[:-1]], np.r_[gap[1:], False]
    data[before_gap & ~gap & ~after_gap, 1] = layout.GIVEN
    kept = gap | after_gap | before_gap
    return sequential_term("filter", data[kept], span[kept], problem.matrix)


def missing_counts(problem: Problem, draws: Values) -> Pmfs:
    """Return the law of each gap, given all the counts seen."""
    gaps, draws = gaps_and_draws(problem, draws, order=1)
    data, design, run_in = _chain_rows(problem), problem.matrix, 0
    if gaps[0] == 0:
        # A leading gap needs the stationary law, which the chain reaches from any start.
        alpha = problem.law(draws, design[:1]).equations[0].alpha
        run_in = min(settling_time(float(np.max(alpha))), _LONGEST_RUN_IN)
        before = np.r_[np.nanmean(problem.values).round(), np.full(run_in - 1, np.nan)]
        data = np.vstack([with_status(before), data])
        design = np.vstack([design[[0] * run_in], design])
    data[0, 1] = layout.GIVEN
    return Filter(problem, draws, data, design).table(SMOOTH, gaps + run_in)
