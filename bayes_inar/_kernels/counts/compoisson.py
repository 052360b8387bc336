"""The Conway-Maxwell-Poisson law, in which P(k) is proportional to rate**k / k!**nu.

It is given by its mean, for which the rate must be solved.
"""

import math
from typing import NamedTuple

import numpy as np

from ..jit import entry, inner
from ..layout import Floats
from .special import log_factorial

_LOG_CUT = -42.0  # of a term, over the largest
_FARTHEST = 1e7  # a mode
_NEWTON_STEPS, _CONVERGED = 100, 1e-12


class Sums(NamedTuple):
    """The log of the normalising constant, and the moments of k and of log k!."""

    log_total: float
    mean: float
    variance: float
    mean_log_factorial: float
    covariance: float


@inner
def sums(log_rate: float, nu: float) -> Sums:
    """Add up the terms, outward from the mode."""
    mode = int(min(math.exp(log_rate / nu), _FARTHEST))
    total, first, second, logs, products = 1.0, 0.0, 0.0, 0.0, 0.0
    for step in (1, -1):
        away, log_ratio, exponent = 0, 0.0, 0.0  # The ratio is of k! to the mode's.
        while 0 <= mode + away + step < 2 * _FARTHEST and (exponent > _LOG_CUT or abs(away) < 2):
            log_ratio += step * math.log(mode + away + (step > 0))
            away += step
            exponent = away * log_rate - nu * log_ratio
            term = math.exp(exponent)
            total, first, second = total + term, first + term * away, second + term * away * away
            logs, products = logs + term * log_ratio, products + term * away * log_ratio
    first, logs, at_mode = first / total, logs / total, log_factorial(mode)
    return Sums(
        mode * log_rate - nu * at_mode + math.log(total),
        mode + first,
        max(second / total - first * first, 1e-300),
        at_mode + logs,
        products / total - first * logs,
    )


@inner
def log_rate_of(mean: float, nu: float) -> float:
    """Solve for the rate by Newton's method, which falls back on bisection."""
    ends = math.log(mean / (1.0 + mean)), max(nu * math.log(mean + 1.0), math.log(mean))
    low, high = ends[0], ends[1] + 1.0
    x = nu * math.log(max(mean + (nu - 1.0) / (2.0 * nu), 1e-300)) if mean > 1.0 else math.log(mean)
    x = min(max(x, low), high)
    for _ in range(_NEWTON_STEPS):
        found = sums(x, nu)
        miss = math.log(mean / found.mean)
        step = miss * found.mean / found.variance
        if abs(miss) < _CONVERGED:
            return x + step
        low, high = (x, high) if miss > 0.0 else (low, x)
        x = x + step if low < x + step < high else (low + high) / 2.0
    return x


@entry
def variances(means: Floats, nus: Floats) -> Floats:
    """Return the variance of each of some laws."""
    found = np.zeros(means.size)
    for j in range(means.size):
        if means[j] > 0.0:
            found[j] = sums(log_rate_of(means[j], nus[j]), nus[j]).variance
    return found
