"""P(survivors of one count + innovation = y), summed by term ratios."""

import math

from .counts import (
    Law,
    growth,
    has_one_peak,
    innovation_scores,
    log_pmf,
    next_statistics,
    statistics,
    support,
    thinning_score,
)
from .jit import inner
from .layout import NEGBIN

ONE_PEAK_CUT = 1e-17
# The other laws differ from a log-concave one by a factor far below the gap between the cuts,
# so no second peak can hide behind terms this small.
ANY_SHAPE_CUT = 1e-50


@inner
def one_source(y: int, x: int, thinning: Law, arrival: Law) -> tuple[float, float, float, float]:
    """Return log P(y | x) and its slopes in alpha and the innovation's mean and dispersion.

    The sum over the number of survivors k starts at its largest term and goes
    outward, so its cost grows like the square root of the counts.
    """
    low, high = support(thinning, x)
    low, high = max(low, y - support(arrival, 1)[1]), min(high, y)
    if low > high:
        return -math.inf, 0.0, 0.0, 0.0
    peak, upper = low, high
    while peak < upper:
        k = (peak + upper) >> 1
        if growth(thinning, x, k) * (y - k) > growth(arrival, 1, y - k - 1) * (k + 1):
            peak = k + 1
        else:
            upper = k

    cut = ONE_PEAK_CUT if has_one_peak(arrival) else ANY_SHAPE_CUT
    dispersed = arrival.kind >= NEGBIN
    at_peak, sum_b = statistics(arrival, y - peak)
    total, offset, sum_a = 1.0, 0.0, at_peak
    k, term, a = peak, 1.0, at_peak
    while k < high and term > cut:
        term *= growth(thinning, x, k) * (y - k) / (growth(arrival, 1, y - k - 1) * (k + 1))
        k += 1
        total += term
        offset += term * (k - peak)
        if dispersed:
            a, b = next_statistics(arrival, y - k, -1, a)
            sum_a += term * a
            sum_b += term * b
    k, term, a = peak, 1.0, at_peak
    while k > low and term > cut:
        term *= growth(arrival, 1, y - k) * k / (growth(thinning, x, k - 1) * (y - k + 1))
        k -= 1
        total += term
        offset += term * (k - peak)
        if dispersed:
            a, b = next_statistics(arrival, y - k, 1, a)
            sum_a += term * a
            sum_b += term * b

    share = 1.0 / total
    shift = offset * share
    by_mean, by_dispersion = innovation_scores(
        arrival, (y - peak) - shift, sum_a * share, sum_b * share
    )
    value = log_pmf(thinning, x, peak) + log_pmf(arrival, 1, y - peak) + math.log(total)
    return value, thinning_score(thinning, x, peak + shift), by_mean, by_dispersion
