"""Tests that two series are unrelated, on the residuals of their own autoregressions."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ..._kernels.layout import Floats
from ..correlation import correlations, effective_rows, quadratic_pvalue
from .autoregression import autoregress, order_criteria, usable_times

_RUN = 2  # Koch and Yang's h: neighbouring correlations are added in threes


def _prewhitened(y: Floats, max_order: int) -> Floats:
    order = int(order_criteria(y, max_order)["aic"].idxmin())
    times, residuals = usable_times(y, order), np.full(y.shape, np.nan)
    residuals[times] = autoregress(y, order, times).residuals
    return residuals


def independence_tests(
    values: Floats, names: tuple[str, ...], max_order: int, n_lags: int
) -> pd.DataFrame:
    """Return Haugh's test, and Koch and Yang's, which better sees a run of small correlations."""
    white = np.hstack([_prewhitened(y[:, None], max_order) for y in values.T])
    z = correlations(white, n_lags) * np.sqrt(effective_rows(white, n_lags))
    n, lags = len(white), np.arange(-n_lags, n_lags + 1)
    runs = sum(np.eye(len(lags) - _RUN, len(lags), k) for k in range(_RUN + 1))
    form = np.transpose(runs) @ runs
    rows = []
    for i, j in combinations(range(len(names)), 2):
        r = np.r_[z[:0:-1, j, i], z[:, i, j]]
        haugh, koch_yang = n * np.sum(r**2 / (n - np.abs(lags))), r @ form @ r
        pvalues = chdtrc(len(lags), haugh), quadratic_pvalue(koch_yang, form)
        rows.append((names[i], names[j], haugh, pvalues[0], koch_yang, pvalues[1]))
    columns = ["first", "second", "haugh", "haugh_pvalue", "koch_yang", "koch_yang_pvalue"]
    return pd.DataFrame(rows, columns=columns).set_index(["first", "second"])
