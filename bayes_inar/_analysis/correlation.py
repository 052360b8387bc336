"""Sample correlations that allow for gaps, and the portmanteau tests on them."""

import numpy as np
from scipy.special import chdtrc

from .._kernels.layout import Floats


def n_complete(values: Floats) -> int:
    """Return the number of rows without a gap."""
    return int((~np.isnan(values).any(axis=1)).sum())


def _lagged_sums(values: Floats, n_lags: int) -> Floats:
    """Return the sums of products as (..., lag, series, source), from (..., time, series)."""
    n = values.shape[-2]
    sums = [values[..., h:, :].mT @ values[..., : n - h, :] for h in range(n_lags + 1)]
    return np.stack(sums, axis=-3)


def effective_rows(values: Floats, n_lags: int) -> Floats:
    """Return how many rows without gaps would have as many pairs, as (lag, series, source)."""
    n, present = values.shape[-2], (~np.isnan(values)).astype(float)
    return (
        _lagged_sums(present, n_lags) * n / np.maximum(n - np.arange(n_lags + 1), 1)[:, None, None]
    )


def n_effective(values: Floats) -> float:
    """Return the fewest `effective_rows` at lag 1, and at least 1."""
    return max(effective_rows(values, 1)[1].min(), 1.0)


def autocovariances(values: Floats, n_lags: int) -> Floats:
    """Return Cov(series i now, series j h steps earlier) as (h, i, j), with divisor n.

    With gaps, each is the mean over the pairs present, shrunk as that divisor would.
    Any axes before the time's are kept.
    """
    centred = np.nan_to_num(values - np.nanmean(values, axis=-2, keepdims=True))
    return _lagged_sums(centred, n_lags) / np.maximum(effective_rows(values, n_lags), 1)


def correlations(values: Floats, n_lags: int) -> Floats:
    """Return `autocovariances` as correlations; zero for a constant series."""
    gamma = autocovariances(values, n_lags)
    sd = np.sqrt(np.linalg.diagonal(gamma[..., :1, :, :]))
    sd = np.where(sd > 0, sd, np.inf)
    return gamma / (sd[..., None] * sd[..., None, :])


def default_lags(n: int) -> int:
    """Return how many lags a series of n rows can show."""
    return int(max(min(10 * np.log10(n), n // 4, 24), 1))


def quadratic_pvalue(statistic: float, form: Floats) -> float:
    """Refer a quadratic form in standard normals to the scaled chi-squared with its moments."""
    mean = max(np.trace(form), 1e-12)
    scale = max(np.trace(form @ form) / mean, 1e-12)
    return float(chdtrc(mean / scale, statistic / scale))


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
        statistic = (terms * n / (n - lags)).sum()
    if form == "Ljung-Box":
        statistic *= 1 + 2 / max(complete, 1)
    return float(statistic), float(chdtrc(max(r * r * has_pairs.sum() - fitted, 1), statistic))
