"""Sample correlations that allow for gaps, and the portmanteau tests on them."""

import numpy as np
from scipy.special import chdtrc

from .._kernels.layout import Floats


def n_complete(values: Floats) -> int:
    """Return the number of rows without a gap."""
    return int((~np.isnan(values).any(axis=1)).sum())


def effective_rows(values: Floats, n_lags: int) -> Floats:
    """Return how many rows without gaps would have as many pairs, as (lag, series, source)."""
    n, present = len(values), (~np.isnan(values)).astype(float)
    return np.array(
        [present[h:].T @ present[: n - h] * n / max(n - h, 1) for h in range(n_lags + 1)]
    )


def n_effective(values: Floats) -> float:
    """Return the fewest `effective_rows` at lag 1, and at least 1."""
    return max(effective_rows(values, 1)[1].min(), 1.0)


def autocovariances(values: Floats, n_lags: int) -> Floats:
    """Return Cov(series i now, series j h steps earlier) as (h, i, j), with divisor n.

    With gaps, each is the mean over the pairs present, shrunk as that divisor would.
    """
    n, centred = len(values), np.nan_to_num(values - np.nanmean(values, axis=0))
    sums = np.array([centred[h:].T @ centred[: n - h] for h in range(n_lags + 1)])
    return sums / np.maximum(effective_rows(values, n_lags), 1)


def correlations(values: Floats, n_lags: int) -> Floats:
    """Return `autocovariances` as correlations; zero for a constant series."""
    gamma = autocovariances(values, n_lags)
    sd = np.sqrt(gamma[0].diagonal())
    sd = np.where(sd > 0, sd, np.inf)
    return gamma / np.outer(sd, sd)


def default_lags(n: int) -> int:
    """Return how many lags a series of n rows can show."""
    return int(max(min(10 * np.log10(n), n // 4, 24), 1))


def _traces(residuals: Floats, n_lags: int) -> Floats:
    gamma = autocovariances(residuals, n_lags)
    inverse = np.linalg.pinv(gamma[0])
    return np.array([np.trace(c.T @ inverse @ c @ inverse) for c in gamma[1:]])


def portmanteau(residuals: Floats, n_lags: int, fitted: int, form: str) -> tuple[float, float]:
    """Test that residuals are white noise, after ``fitted`` dynamic parameters.

    ``form`` is "Ljung-Box" for one series, or "Hosking" or "Li-McLeod".
    """
    (n, r), lags = residuals.shape, np.arange(1, n_lags + 1)
    residuals = np.where(np.isnan(residuals).any(axis=1, keepdims=True), np.nan, residuals)
    complete, *rows = effective_rows(residuals, n_lags)[:, 0, 0]
    terms, has_pairs = rows * _traces(residuals, n_lags), np.greater(rows, 0)
    if form == "Li-McLeod":
        statistic = terms.sum() + r * r * lags[has_pairs].sum() / n
    else:
        statistic = (terms * n / (n - lags)).sum() * (
            1 + 2 * (form == "Ljung-Box") / max(complete, 1)
        )
    return float(statistic), float(chdtrc(max(r * r * has_pairs.sum() - fitted, 1), statistic))
