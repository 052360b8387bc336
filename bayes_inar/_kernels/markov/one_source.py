"""P(survivors of one count + innovation = y), summed by term ratios."""

import math

from ..counts.laws import (
    Law,
    growth,
    has_one_peak,
    innovation_scores,
    log_pmf,
    log_pmf_and_statistics,
    next_statistics,
    support,
    thinning_score,
)
from ..jit import inlined, inner
from ..layout import NEGBIN

ONE_PEAK_CUT = 1e-17
# The other laws differ from a log-concave one by a factor far below the gap between the cuts,
# so no second peak can hide behind terms this small.
ANY_SHAPE_CUT = 1e-50


@inlined
def _plain_sum(
    y: int, x: int, thinning: Law, arrival: Law, low: int, peak: int, high: int
) -> tuple[float, float]:
    """Sum the terms, and the terms times k - peak, where `growth` is linear for both laws."""
    total, offset = 1.0, 0.0
    for step, end in ((1, high), (-1, low)):
        start = peak if step > 0 else peak - 1
        # The ratio between terms k + 1 and k is (survive * e) / (arrive * next_k).
        survive, arrive = growth(thinning, x, start), growth(arrival, 1, y - start - 1)
        e, next_k, moved, term = float(y - start), start + 1.0, 0.0, 1.0
        for _ in range(abs(end - peak)):
            up, down = survive * e, arrive * next_k
            term *= up / down if step > 0 else down / up
            moved += step
            total += term
            offset += term * moved
            if term < ONE_PEAK_CUT:
                break
            survive += step * thinning.slope
            arrive -= step * arrival.slope
            e -= step
            next_k += step
    return total, offset


@inlined
def _dispersed_sum(
    y: int,
    x: int,
    thinning: Law,
    arrival: Law,
    low: int,
    peak: int,
    high: int,
    at_peak: tuple[float, float],
) -> tuple[float, float, float, float]:
    """Sum as `_plain_sum` does, and also the terms times the innovation's `statistics`."""
    cut = ONE_PEAK_CUT if has_one_peak(arrival) else ANY_SHAPE_CUT
    total, offset, (sum_a, sum_b) = 1.0, 0.0, at_peak
    for step, end in ((1, high), (-1, low)):
        k, term, a = peak, 1.0, at_peak[0]
        while k != end and term > cut:
            j = min(k, k + step)
            up, down = growth(thinning, x, j) * (y - j), growth(arrival, 1, y - j - 1) * (j + 1)
            term *= up / down if step > 0 else down / up
            k += step
            a, b = next_statistics(arrival, y - k, -step, a)
            total += term
            offset += term * (k - peak)
            sum_a += term * a
            sum_b += term * b
    return total, offset, sum_a, sum_b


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

    arriving, sum_a, sum_b = log_pmf_and_statistics(arrival, y - peak)
    if arrival.kind < NEGBIN:
        total, offset = _plain_sum(y, x, thinning, arrival, low, peak, high)
    else:
        total, offset, sum_a, sum_b = _dispersed_sum(
            y, x, thinning, arrival, low, peak, high, (sum_a, sum_b)
        )

    share = 1.0 / total
    shift = offset * share
    by_mean, by_dispersion = innovation_scores(
        arrival, (y - peak) - shift, sum_a * share, sum_b * share
    )
    value = log_pmf(thinning, x, peak) + arriving + math.log(total)
    return value, thinning_score(thinning, x, peak + shift), by_mean, by_dispersion
