"""An innovation's parameters, from its mean, its variance and its chance of zero."""

import numpy as np
from scipy.optimize import brentq

from .._kernels.layout import Floats
from .._laws.innovations import COMPOISSON_DISPERSIONS, compoisson_variance
from .._laws.scalars import Values
from .._laws.thinnings import Thinning
from .._models.problem import Problem
from .._models.terms import complete_times, lag_matrix
from .linear import Autoregression, Fitter

# Where to look for zinb's `zero`. A raw estimate may be negative.
_ZERO_GRID = np.linspace(-2.0, 0.99, 300)


def _compoisson_dispersion(mean: float, variance: float) -> float:
    """Solve for it. Where no COM-Poisson law has the moments, their ratio stands in."""

    def excess(dispersion: float) -> float:
        return compoisson_variance(mean, dispersion) - variance

    low, high = COMPOISSON_DISPERSIONS
    has_root = mean > 0 and excess(low) < 0 < excess(high)
    return brentq(excess, low, high, xtol=1e-14) if has_root else variance / mean


def from_moments(kind: str, mean: Floats, variance: Floats) -> Values:
    """Return the parameters of innovations with the given means and variances."""
    excess = variance / mean - 1
    if kind == "zip":
        return {"lam": list(mean + excess), "zero": list(excess / (mean + excess))}
    if kind == "compoisson":
        return {"lam": list(mean), "dispersion": list(map(_compoisson_dispersion, mean, variance))}
    if kind == "genpoisson":
        return {"lam": list(mean), "dispersion": list(1 - np.sqrt(mean / variance))}
    return {"lam": list(mean), "dispersion": list(excess / mean)}


def _zero_inflated_negbin(mean: float, variance: float, zeros: float) -> tuple[float, float, float]:
    def parameters(zero: float) -> tuple[float, float, float]:
        lam = mean / (1 - zero)
        return lam, (variance / mean - 1) / lam - zero, zero

    def surplus(zero: float) -> float:
        lam, d, _ = parameters(zero)
        return zero + (1 - zero) * np.exp(-np.log1p(d * lam) / d) - zeros

    surpluses = np.array([surplus(zero) for zero in _ZERO_GRID])
    crossings = np.flatnonzero(surpluses[:-1] * surpluses[1:] < 0)
    if not crossings.size:
        return np.nan, np.nan, np.nan
    last = crossings[-1]
    return parameters(brentq(surplus, _ZERO_GRID[last], _ZERO_GRID[last + 1], xtol=1e-15))


def from_moments_and_zeros(mean: Floats, variance: Floats, zeros: Floats) -> Values:
    """Return the parameters of zinb innovations, which need their chances of zero too."""
    lam, dispersion, zero = zip(*map(_zero_inflated_negbin, mean, variance, zeros), strict=True)
    return {"lam": list(lam), "dispersion": list(dispersion), "zero": list(zero)}


def with_zeros(
    problem: Problem, fitter: Fitter[Autoregression], thinning: Thinning
) -> Fitter[tuple[Autoregression, Floats]]:
    """Add each innovation's chance of zero to an autoregression.

    A count is zero if nothing survives and nothing arrives. The chance of the
    first is expanded about the estimated slopes, so that their error carries over.
    """
    values, lags, r = problem.values, problem.structure.lags, problem.structure.n_series
    times = complete_times(values, lags)
    lagged = lag_matrix(values, lags, times)
    at_estimate = thinning.log_extinction(fitter.at_sample().slopes)
    none = np.exp(lagged @ at_estimate.T)
    weighted = (none[:, :, None] * lagged[:, None, :]).reshape(len(times), -1)

    def chances(found: Autoregression, means: Floats) -> Floats:
        zeros, extinct, slopes = np.split(means, [r, 2 * r])
        change = (thinning.log_extinction(found.slopes) - at_estimate) * slopes.reshape(r, -1)
        return zeros / (extinct + change.sum(axis=1))

    return fitter.joined(times, np.hstack([values[times] == 0, none, weighted]), chances)
