"""P(survivors of several counts + innovation = y), where the innovation is far the wider.

This is Darboux's method. Tilted until it no longer falls, a negative binomial of size r has the
generating function u**-r, with u = 1 - z. That of the survivors, shifted to a mean near 0, is a
power series in u. Its k-th term turns the size into r - k, whose probabilities are known. The
terms fall by about the survivors' standard deviation over the number of arrivals.
"""

import math

from ..counts.laws import (
    Law,
    innovation_scores,
    load_law,
    log_pmf_and_statistics,
    make_law,
    thinning_score,
)
from ..jit import inner
from ..layout import POISSON, Floats, Ints
from .tilting import CARRIED, EXCESS, EXPECTED, MEAN, log_scale, tilt_parts, tilted_reach

_MOST_TERMS = 60
_NEGLIGIBLE = 1e-14  # two terms in a row, where the first is 1
_MOST_CANCELLING = 100.0
_WIDE = 0.25  # the least length of the innovation's tail, in the survivors' standard deviations


@inner
def _sum_series(parts: Floats, n: int, size: float, arrived: int) -> tuple[float, float]:
    """Return the sum and its slope in the size, or NaN; and write each source's part.

    Column n is the shift. The coefficients follow one from another, as in `recurrence`.
    """
    coefficient, ratio, by_size = 1.0, 1.0, 0.0  # The ratio is of size r - k's probability to r's.
    total, slope, magnitude, before = 0.0, 0.0, 0.0, 1.0
    parts[CARRIED], parts[EXPECTED] = 0.0, 0.0
    for k in range(min(_MOST_TERMS, arrived)):
        total, slope = total + coefficient * ratio, slope + coefficient * by_size
        following = 0.0
        for s in range(n + 1):
            carried = coefficient - parts[EXCESS, s] * parts[CARRIED, s]
            parts[EXPECTED, s] += (carried - parts[CARRIED, s]) * ratio
            parts[CARRIED, s] = carried
            following -= parts[MEAN, s] * carried
        term = abs(coefficient) * (abs(ratio) + abs(by_size))
        magnitude += term
        if term + before < _NEGLIGIBLE:
            return (total if magnitude < _MOST_CANCELLING * total else math.nan), slope
        left = size - k - 1
        factor = left / (arrived + left)
        by_size = by_size * factor + ratio * (1.0 - factor) / (arrived + left)
        coefficient, ratio, before = following / (k + 1), ratio * factor, term
    return math.nan, 0.0


@inner
def by_expansion(
    by_alpha: Floats, parts: Floats, y: int, x: Ints, laws: Floats, arrival: Law
) -> tuple[float, float, float]:
    """Return log P(y | x) and the slopes, as `many_sources` does; or NaN if it does not suit."""
    n, nothing, tilt = x.size, make_law(POISSON, 0.0, 0.0), 1.0 / arrival.slope
    suits = arrival.slope > 0.0
    for s in range(n):
        suits &= load_law(laws, s).slope < arrival.slope
    if not suits:
        return math.nan, 0.0, 0.0
    mean, variance = tilt_parts(parts, x, laws, nothing, tilt)
    is_wide = arrival.dispersion * arrival.mean > _WIDE * math.sqrt(variance)
    if not (is_wide and y > mean + tilted_reach(parts, variance)):
        return math.nan, 0.0, 0.0
    shift, size = round(mean), 1.0 / arrival.dispersion
    parts[MEAN, n], parts[EXCESS, n] = -shift, -1.0
    total, by_size = _sum_series(parts, n, size, y - shift)
    if math.isnan(total):
        return math.nan, 0.0, 0.0

    survivors = 0.0
    for s in range(n):
        own = parts[MEAN, s] * parts[EXPECTED, s] / total
        by_alpha[s] = thinning_score(load_law(laws, s), x[s], own)
        survivors += own
    value, first, _ = log_pmf_and_statistics(arrival, y - shift)
    first += size * (shift - survivors - size * by_size / total)
    by_mean, by_dispersion = innovation_scores(arrival, y - survivors, first, 0.0)
    value += log_scale(shift, x, laws, nothing, tilt) + math.log(total)
    return value, by_mean, by_dispersion
