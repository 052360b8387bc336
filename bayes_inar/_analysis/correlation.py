"""Sample correlations that allow for gaps, and the portmanteau tests on them."""

import numpy as np
from scipy.special import chdtrc

from .._kernels.layout import Floats


def n_complete(values: Floats) -> int:
    """Return the number of rows without a gap."""
    return int((~np.isnan(values).any(axis=1)).sum())


def autocovariances(values: Floats, n_lags: int) -> Floats:
    """Return Cov(series i now, series j h steps earlier) as (h, i, j), with divisor n.

    With gaps, each is the mean over the pairs present, shrunk as that divisor would.
    """
    n, present = len(values), (~np.isnan(values)).astype(float)
    centred = np.nan_to_num(values - np.nanmean(values, axis=0))
    return np.array(
        [
            centred[h:].T
            @ centred[: n - h]
            / np.maximum(present[h:].T @ present[: n - h], 1)
            * (n - h)
            / n
            for h in range(n_lags + 1)
        ]
    )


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
    n, r = n_complete(residuals), residuals.shape[1]
    traces, lags = _traces(residuals, n_lags), np.arange(1, n_lags + 1)
    if form == "Li-McLeod":
        statistic = n * traces.sum() + r * r * n_lags * (n_lags + 1) / (2 * n)
    else:
        statistic = n * (n + 2 * (form == "Ljung-Box")) * (traces / np.maximum(n - lags, 1)).sum()
    return float(statistic), float(chdtrc(max(r * r * n_lags - fitted, 1), statistic))
