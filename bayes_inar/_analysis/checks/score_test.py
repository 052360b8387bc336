"""Whether one more lag or source would help, from the fit that lacks it."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ..._families.additive import lag_list
from ..._inference.likelihood.cml import FreeLikelihood
from ..._kernels.layout import Floats
from ..._models.problem import Problem
from ..correlation import default_lags
from .slopes import unexplained

_SPARE_ROWS = 10  # that a test needs beyond one for each parameter
_ROUNDING = 1e-6  # a source with less of its own is no more than the parameters


def _statistic(own: Floats, scores: Floats) -> float:
    """Return the standardised slope in a new source, from the rows in which it is present."""
    present = ~np.isnan(own)
    if present.sum() < scores.shape[1] + _SPARE_ROWS:
        return np.nan
    rest = unexplained(own[present], scores[present])
    size = np.linalg.norm(rest)
    return float(rest.sum() / size) if size > _ROUNDING * np.linalg.norm(own[present]) else np.nan


def score_test(problem: Problem, lags: int | Sequence[int] | None) -> pd.DataFrame:
    """Test each source that the model lacks, at its likelihood's peak. The likeliest is first."""
    from statsmodels.stats.multitest import multipletests

    lags = lag_list(default_lags(len(problem.counts)) if lags is None else lags, None)
    likelihood, names = FreeLikelihood(problem), problem.counts.names
    peak = likelihood.peak()
    taken, times, slopes = problem.process.room_for_sources(likelihood.values_at(peak))
    scores = likelihood.row_scores(peak)[np.isin(problem.times, times)]
    found = {}
    for lag, i, j in product(lags, range(len(names)), range(len(names))):
        if (lag, i, j) not in taken:
            source = np.where(times >= lag, problem.values[np.maximum(times - lag, 0), j], np.nan)
            found[lag, names[i], names[j]] = _statistic(source * slopes[:, i], scores)
    statistics = pd.Series(found, dtype=float).dropna().sort_values(ascending=False)
    if statistics.empty:
        raise ValueError(
            f"There is nothing to test at the lags {lags}: {problem.title} has them, or the rows "
            "are too few or all alike."
        )
    pvalues = ndtr(-statistics)
    table = pd.DataFrame(
        {
            "statistic": statistics,
            "pvalue": pvalues,
            "adjusted": multipletests(pvalues, method="holm")[1],
        }
    ).rename_axis(["lag", "series", "source"])
    return table if len(names) > 1 else table.droplevel(["series", "source"])
