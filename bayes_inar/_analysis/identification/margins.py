"""Tests of one series' spread and zeros against a Poisson model with its autocorrelation."""

import numpy as np
from scipy.special import gammainc, ndtr

from ..._kernels.layout import Floats
from .autoregression import autoregress, usable_times

_HORIZON = 300


def _smooth_acf(y: Floats, order: int) -> Floats:
    """Return the autocorrelations, from lag 1 on, of a fitted autoregression."""
    from statsmodels.tsa.arima_process import arma_acf

    slopes = autoregress(y[:, None], order, usable_times(y[:, None], order)).coefficients[1:, 0]
    while np.abs(np.roots(np.r_[1, -slopes])).max(initial=0.0) > 0.98:
        slopes = slopes * 0.98 ** np.arange(1, order + 1)
    return arma_acf(np.r_[1, -slopes], [1.0], lags=min(_HORIZON, len(y)))[1:]


def dispersion_test(y: Floats, order: int) -> dict[str, float]:
    """Test variance over mean against 1, with the larger error that autocorrelation brings."""
    seen, rho = y[~np.isnan(y)], _smooth_acf(y, order)
    index, n = seen.var() / seen.mean(), len(seen)
    z = (index - 1 + (1 + 2 * rho.sum()) / n) / np.sqrt(2 * (1 + 2 * np.sum(rho**2)) / n)
    return {"index": index, "z": z, "pvalue": float(ndtr(-z))}


def innovation_dispersion_test(y: Floats, order: int) -> dict[str, float]:
    """Test whether the residual variance exceeds that of thinning plus Poisson arrivals.

    Above order 1 the counts are overdispersed even with Poisson arrivals, so this
    is the test that points to another innovation.
    """
    fit = autoregress(y[:, None], order, usable_times(y[:, None], order))
    slopes = fit.coefficients[1:, 0].clip(0, 1)
    lagged, arrivals = fit.regressors[:, 1:], max(np.nanmean(y) * (1 - slopes.sum()), 1e-3)
    spread = slopes * (1 - slopes)
    second, third, fourth = (
        arrivals + lagged @ (spread * factor) for factor in (1, 1 - 2 * slopes, 1 - 6 * spread)
    )  # each row's cumulants
    ratio = fit.noise[0, 0] / second.mean()
    # How far a residual moves the variance that is expected, through the fitted coefficients.
    pull = np.r_[1, (1 - 2 * slopes) * lagged.mean(axis=0)] @ np.linalg.pinv(fit.regressors)
    pull *= len(lagged)
    variance = np.mean(fourth + 2 * second**2 - 2 * pull * third + pull**2 * second) / len(lagged)
    z = np.log(max(ratio, 1e-9)) * second.mean() / np.sqrt(variance)
    return {"innovation_ratio": ratio, "innovation_pvalue": float(ndtr(-z))}


def zero_inflation_test(y: Floats, order: int) -> dict[str, float]:
    """Test the number of zeros against a Poisson margin's.

    Two counts with correlation rho are both zero with probability
    exp(-mean * (2 - rho)). The number is referred to a scaled Poisson law of the
    resulting variance, which stays right when few zeros are expected.
    """
    seen, rho = y[~np.isnan(y)], np.r_[1.0, _smooth_acf(y, order).repeat(2)]
    mean, n, zeros = seen.mean(), len(seen), int(np.sum(seen == 0))
    expected = n * np.exp(-mean)
    covariances = np.exp(-mean * (1 - rho)) - np.exp(-mean) * (1 + mean * rho)
    # Gaps leave fewer pairs of neighbours.
    inflation = max(covariances[0] + n / len(y) * covariances[1:].sum(), 1e-9)
    pvalue = gammainc(zeros / inflation, expected / inflation) if zeros else 1.0
    return {"zeros": zeros, "expected": expected, "pvalue": float(pvalue)}
