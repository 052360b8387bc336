"""Simple forecasts that a count model should beat."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from ..._kernels.layout import Floats

# From the past (time, series) and a horizon to a frozen SciPy law with (step, series) parameters.
type Baseline = Callable[[Floats, int], Any]


def _every_step(values: Any, horizon: int) -> Floats:
    return np.tile(values, (horizon, 1))


def poisson(past: Floats, horizon: int) -> Any:
    """Forecast independent Poisson counts, under Jeffreys' prior for their mean."""
    from scipy import stats

    n = (~np.isnan(past)).sum(axis=0)
    return stats.nbinom(_every_step(np.nansum(past, axis=0) + 0.5, horizon), n / (n + 1))


def negative_binomial(past: Floats, horizon: int) -> Any:
    """Forecast independent negative binomial counts, fitted by maximum likelihood."""
    from scipy import stats

    sizes, means = [], []
    for y in (column[~np.isnan(column)] for column in past.T):
        means.append(max(y.mean(), 0.5 / len(y)))

        def loss(log_size: float, y: Floats = y) -> float:
            return -stats.nbinom.logpmf(
                y, np.exp(log_size), 1 / (1 + means[-1] * np.exp(-log_size))
            ).sum()

        sizes.append(np.exp(minimize_scalar(loss, bounds=(-5, 18), method="bounded").x))
    return stats.nbinom(_every_step(sizes, horizon), np.divide(sizes, np.add(sizes, means)))


def gaussian(past: Floats, horizon: int, order: tuple[int, int]) -> Any:
    """Forecast by Gaussian ARMA, or VARMA for several series."""
    from scipy import stats

    mean, error = (_every_step(f(past, axis=0), horizon) for f in (np.nanmean, np.nanstd))
    moves = error[0] > 0
    with suppress(np.linalg.LinAlgError):  # Where no model can be fitted, white noise stands in.
        if moves.any():
            mean[:, moves], error[:, moves] = _arma(past[:, moves], horizon, order)
    return stats.norm(mean, np.maximum(error, 1e-3))


def _arma(past: Floats, horizon: int, order: tuple[int, int]) -> tuple[Floats, Floats]:
    from statsmodels.tsa.arima.model import ARIMA
    from statsmodels.tsa.statespace.varmax import VARMAX

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if past.shape[1] == 1:
            fit = ARIMA(past[:, 0], order=(order[0], 0, order[1])).fit()
        else:
            fit = VARMAX(past, order=order).fit(disp=False)
        forecast = fit.get_forecast(horizon)
        mean, error = (
            np.reshape(x, (horizon, -1)) for x in (forecast.predicted_mean, forecast.se_mean)
        )
    return mean, error


def as_pmf(law: Any, cover: int, signed: bool) -> tuple[Floats, int]:
    """Round a law to counts, as (step, series, count). Unless signed, a negative is 0."""
    low = min(int(law.ppf(1e-12).min()), cover) if signed else 0
    counts = np.arange(low, max(int(law.isf(1e-12).max()), cover) + 2)[:, None, None]
    edges = np.concatenate([np.full((1, 1, 1), -np.inf), counts + 0.5])
    below, above = law.cdf(edges), law.sf(edges)
    mass = np.where(below[1:] < 0.5, np.diff(below, axis=0), -np.diff(above, axis=0))
    return np.moveaxis(mass, 0, -1), low
