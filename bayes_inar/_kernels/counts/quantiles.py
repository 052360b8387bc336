"""Counts drawn by inversion, so that series can share their random numbers.

The law is Katz's family: negative binomial, Poisson or binomial, as the variance is above, at or
below the mean.
"""

import math

from ..jit import inlined
from .draws import LARGEST_MEAN

# Up to these means the probabilities are added up, which is exact.
_SUMMED, _SUMMED_IF_SKEWED = 24.0, 120.0
_MOST_SKEW = 1.0  # up to which Wilson and Hilferty's approximation serves above that
_STEADIEST = 1e-3
_NEGLIGIBLE = 1e-12


@inlined
def binomial_trials(mean: float, variance_ratio: float) -> float:
    """Return the trials of the binomial law that is nearest to a variance below the mean."""
    return max(math.floor(mean / (1.0 - variance_ratio) + 0.5), 1.0)


@inlined
def _by_summing(u: float, mean: float, ratio: float) -> float:
    """Return the quantile, plus the share of that count's probability which lies below u."""
    excess = ratio - 1.0
    p = math.exp(-mean * (math.log(ratio) / excess if abs(excess) > 1e-9 else 1.0))
    count, first, growth = 0.0, mean / ratio, excess / ratio
    while u >= p:
        after = p * ((first + growth * count) / (count + 1.0))
        if after < _NEGLIGIBLE and after < p:
            return count
        u, p, count = u - p, after, count + 1.0
    return count + u / p


@inlined
def count_at(u: float, z: float, mean: float, variance_ratio: float) -> int:
    """Return the count at the level u, whose standard normal quantile is z."""
    mean, ratio = min(mean, LARGEST_MEAN), variance_ratio
    if not mean > 0.0:
        return 0
    if ratio < 1.0:
        trials = binomial_trials(mean, ratio)
        ratio = max(1.0 - mean / trials, _STEADIEST)
        mean = trials * (1.0 - ratio)
    if mean <= _SUMMED:
        return int(_by_summing(u, mean, ratio))
    sd = math.sqrt(mean * ratio)
    skew = (2.0 * ratio - 1.0) / sd
    if mean <= _SUMMED_IF_SKEWED and skew > _MOST_SKEW:
        return int(_by_summing(u, mean, ratio))
    if skew > _MOST_SKEW:  # The law is nearly a Gamma's, so a smaller one of its shape will do.
        unit = mean / _SUMMED_IF_SKEWED
        count = unit * (_by_summing(u, _SUMMED_IF_SKEWED, 1.0 + (ratio - 1.0) / unit) - 0.5)
    else:
        bend = skew / 6.0 * (z - skew / 6.0)
        count = mean + sd * (z - skew / 6.0) * (1.0 + bend + bend * bend / 3.0)
    return int(min(max(count + 0.5, 0.0), LARGEST_MEAN))
