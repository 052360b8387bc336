"""Transitions in which a count's individuals share their fate.

Under beta thinning they survive with one chance, which is Beta with mean alpha. Its second shape
is the size of the negative binomial arrivals, so the margin stays negative binomial. Under
repetition the whole count comes again with chance alpha, and then nothing arrives.
"""

import math
from typing import NamedTuple

from ..counts.laws import (
    Law,
    growth,
    innovation_scores,
    load_law,
    log_pmf,
    log_pmf_and_statistics,
    make_law,
    statistics,
    support,
    thinning_score,
)
from ..counts.special import finite_exp, log_rising
from ..jit import inlined, inner
from ..layout import BINOMIAL_THINNING, Floats, Ints
from .one_source import ONE_PEAK_CUT

_LEAST_ALPHA = 1e-100  # whose square does not underflow


class BetaThinning(NamedTuple):
    """A binomial thinning, and the inverses of the Beta's two shapes and of their sum."""

    binomial: Law
    kept: float
    lost: float
    both: float


@inner
def beta_thinning(alpha: float, dispersion: float) -> BetaThinning:
    """Prepare the thinning that goes with arrivals of some dispersion."""
    alpha = max(alpha, _LEAST_ALPHA)
    both = dispersion * (1.0 - alpha)
    return BetaThinning(make_law(BINOMIAL_THINNING, alpha, 0.0), both / alpha, dispersion, both)


@inner
def log_beta_survivors(law: BetaThinning, x: int, k: int) -> float:
    """Return the log of the chance that k of x survive."""
    rising = log_rising(k, law.kept)[0] + log_rising(x - k, law.lost)[0]
    return log_pmf(law.binomial, x, k) + rising - log_rising(x, law.both)[0]


@inlined
def _ratio(law: BetaThinning, arrival: Law, y: int, x: int, k: int) -> float:
    """Return the term of k + 1 survivors over that of k."""
    up = growth(law.binomial, x, k) * (1.0 + k * law.kept) * (y - k)
    return up / ((k + 1) * (1.0 + (x - k - 1) * law.lost) * growth(arrival, 1, y - k - 1))


@inlined
def _factor_slope(j: int, d: float) -> float:
    return j / (1.0 + j * d)


@inner
def beta_source(y: int, x: int, alpha: float, arrival: Law) -> tuple[float, float, float, float]:
    """Return what `one_source` does. Terms that may have two peaks are all summed."""
    law = beta_thinning(alpha, arrival.dispersion)
    low, high = max(y - support(arrival, 1)[1], 0), min(x, y)
    if low > high:
        return -math.inf, 0.0, 0.0, 0.0
    peak, upper = low, high
    while peak < upper:
        k = (peak + upper) >> 1
        peak, upper = (k + 1, upper) if _ratio(law, arrival, y, x, k) > 1.0 else (peak, k)
    cut = ONE_PEAK_CUT if max(law.kept, law.lost) <= 1.0 else 0.0
    # The slopes of the three rising products that depend on k, and their sums over the terms.
    at_peak = (
        log_rising(peak, law.kept)[1],
        log_rising(x - peak, law.lost)[1],
        statistics(arrival, y - peak)[0],
    )
    total, count, (by_kept, by_lost, by_arrived) = 1.0, float(peak), at_peak
    for step, end in ((1, high), (-1, low)):
        k, term, (kept, lost, arrived) = peak, 1.0, at_peak
        while k != end and term > cut:
            j, k = min(k, k + step), k + step
            ratio = _ratio(law, arrival, y, x, j)
            term = term * ratio if step > 0 else term / ratio
            kept = kept + step * _factor_slope(j, law.kept) if k > 1 else 0.0
            lost -= step * _factor_slope(x - j - 1, law.lost)
            arrived -= step * _factor_slope(y - j - 1, law.lost)
            total, count = total + term, count + term * k
            by_kept, by_lost = by_kept + term * kept, by_lost + term * lost
            by_arrived += term * arrived
    alpha, count, by_kept = law.binomial.mean, count / total, by_kept / total
    by_both = by_kept / alpha - log_rising(x, law.both)[1]
    by_alpha = (
        thinning_score(law.binomial, x, count) - by_both * law.lost - by_kept * law.kept / alpha
    )
    by_mean, by_dispersion = innovation_scores(arrival, y - count, by_arrived / total, 0.0)
    by_dispersion += by_lost / total + by_both * (1.0 - alpha)
    value = log_beta_survivors(law, x, peak) + log_pmf(arrival, 1, y - peak) + math.log(total)
    return value, by_alpha, by_mean, by_dispersion


@inner
def repeated(
    by_alpha: Floats, y: int, x: Ints, laws: Floats, arrival: Law
) -> tuple[float, float, float]:
    """Return what `many_sources` does, for a count that repeats one of its lags or is fresh."""
    same, rest = 0.0, 1.0
    for s in range(x.size):
        same += load_law(laws, s).mean * (x[s] == y)
        rest -= load_law(laws, s).mean
        by_alpha[s] = 0.0
    fresh, first, second = -math.inf, 0.0, 0.0
    if y <= support(arrival, 1)[1]:
        fresh, first, second = log_pmf_and_statistics(arrival, y)
    rest = max(rest, 0.0)
    value = math.log(same + rest * math.exp(fresh)) if same > 0.0 else math.log(rest) + fresh
    if value == -math.inf:
        return value, 0.0, 0.0
    by_rest, by_same = math.exp(fresh - value), finite_exp(-value)
    for s in range(x.size):
        by_alpha[s] = by_same * (x[s] == y) - by_rest
    by_mean, by_dispersion = innovation_scores(arrival, float(y), first, second)
    return value, rest * by_rest * by_mean, rest * by_rest * by_dispersion
