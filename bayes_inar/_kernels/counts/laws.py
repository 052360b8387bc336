"""One count's law: its probabilities, the ratios between them, and its scores.

Thinnings and innovations are handled alike. All but the generalised Poisson and COM-Poisson
satisfy P(k + 1) / P(k) = (n * rate + slope * k) / (k + 1), where n is the number
of individuals thinned, or 1 for an innovation.
"""

import math
from typing import NamedTuple

from ..jit import inlined, inner
from ..layout import (
    BINOMIAL_THINNING,
    COMPOISSON,
    FREE,
    GENPOISSON,
    GEOMETRIC,
    NEGBIN,
    NEGBIN_THINNING,
    POISSON,
    POISSON_THINNING,
    Floats,
)
from . import compoisson
from .special import SMALL, log1p_remainder, log_factorial, log_rising

LAW_SIZE = 7
UNBOUNDED = 1 << 40
_LARGEST_COMPOISSON = 1e6  # A mean so far beyond the limit on its counts is scored as a Poisson's.
_ALMOST_ZERO, _ALMOST_ONE = 1e-200, 1.0 - 2.0**-53


class Law(NamedTuple):
    """A count's law, with the logarithms that every probability needs."""

    kind: int
    mean: float
    dispersion: float
    rate: float
    slope: float
    log_rate: float
    log_zero: float


@inner
def make_law(kind: int, mean: float, dispersion: float) -> Law:
    """Prepare a law. A thinning's mean is its ``alpha``."""
    if kind == BINOMIAL_THINNING:
        mean = max(mean, _ALMOST_ZERO)
        inside = min(mean, _ALMOST_ONE)
        rate = inside / (1.0 - inside)
        return Law(kind, mean, 0.0, rate, -rate, math.log(rate), math.log1p(-inside))
    if kind == GENPOISSON:
        rate = mean * (1.0 - dispersion)
        return Law(kind, mean, dispersion, rate, 0.0, math.log(rate), -rate)
    if kind == COMPOISSON and 0.0 < mean < _LARGEST_COMPOISSON:  # Its dispersion is 1 / nu.
        log_rate = compoisson.log_rate_of(mean, 1.0 / dispersion)
        log_total = compoisson.sums(log_rate, 1.0 / dispersion).log_total
        return Law(kind, mean, dispersion, math.exp(log_rate), 0.0, log_rate, -log_total)
    if kind in (COMPOISSON, FREE):
        kind, mean, dispersion = POISSON, mean if kind == COMPOISSON else 0.0, 0.0
    if kind in (NEGBIN_THINNING, POISSON_THINNING):
        mean, dispersion = max(mean, _ALMOST_ZERO), 1.0 if kind == NEGBIN_THINNING else 0.0
    u = dispersion * mean
    rate = mean / (1.0 + u)
    log_zero = -math.log1p(u) / dispersion if u > 1e-100 else -mean
    return Law(kind, mean, dispersion, rate, dispersion * rate, math.log(rate), log_zero)


@inlined
def store_law(laws: Floats, i: int, law: Law) -> None:
    """Keep a prepared law in row i of a table."""
    laws[i, 0], laws[i, 1], laws[i, 2], laws[i, 3], laws[i, 4], laws[i, 5], laws[i, 6] = law


@inlined
def load_law(laws: Floats, i: int) -> Law:
    """Read back what `store_law` kept."""
    return Law(
        int(laws[i, 0]), laws[i, 1], laws[i, 2], laws[i, 3], laws[i, 4], laws[i, 5], laws[i, 6]
    )


@inlined
def support(law: Law, n: int) -> tuple[int, int]:
    """Return the smallest and the largest possible count."""
    if n == 0 or law.mean == 0.0:
        return 0, 0
    if law.kind == BINOMIAL_THINNING:
        return (n if law.mean == 1.0 else 0), n
    return 0, UNBOUNDED


@inlined
def log_pmf(law: Law, n: int, k: int) -> float:
    """Return log P(k), for a k within the support."""
    if k == 0:
        return n * law.log_zero
    if law.kind == GENPOISSON:
        spread = law.dispersion * k
        shape = law.log_rate + (k - 1) * math.log(law.rate + spread) - spread
        return shape + law.log_zero - log_factorial(k)
    value = k * law.log_rate + n * law.log_zero
    if law.kind == GEOMETRIC:
        return value
    if law.kind == COMPOISSON:
        return value - log_factorial(k) / law.dispersion
    if law.kind == BINOMIAL_THINNING:
        value += log_factorial(n) - log_factorial(n - k)
    elif law.kind == NEGBIN_THINNING:
        value += log_factorial(n + k - 1) - log_factorial(n - 1)
    elif law.kind == POISSON_THINNING:
        value += k * math.log(n)
    elif law.kind == NEGBIN:
        value += log_rising(k, law.dispersion)[0]
    return value - log_factorial(k)


@inner
def _genpoisson_growth(rate: float, d: float, k: int) -> float:
    base = rate + d * k
    return base * math.exp(k * math.log1p(d / base) - d)


@inlined
def growth(law: Law, n: int, k: int) -> float:
    """Return (k + 1) P(k + 1) / P(k)."""
    if law.kind == GENPOISSON:
        return _genpoisson_growth(law.rate, law.dispersion, k)
    if law.kind == COMPOISSON:
        return law.rate * (k + 1.0) ** (1.0 - 1.0 / law.dispersion)
    if law.kind == BINOMIAL_THINNING:
        return (n - k) * law.rate
    return n * law.rate + law.slope * k


@inlined
def has_one_peak(law: Law) -> bool:
    """Tell whether the law is log-concave, so that its product with another has one peak."""
    return law.kind == COMPOISSON or (law.kind != GENPOISSON and law.dispersion <= 1.0)


@inlined
def fill_ratios(
    out: Floats, law: Law, n: int, low: int, high: int, tilt: float, cut: float
) -> tuple[int, int, float]:
    """Write P(k) tilt**k, over its peak value, at ``out[k - low]`` for k in [low, high].

    Works outward from the peak and stops below ``cut``. Returns the first and
    last k written and the log of the peak value.
    """
    peak, upper = low, high
    while peak < upper:
        middle = (peak + upper) >> 1
        if growth(law, n, middle) * tilt > middle + 1:
            peak = middle + 1
        else:
            upper = middle
    out[peak - low] = 1.0
    last, term = peak, 1.0
    while last < high and term >= cut:
        term *= growth(law, n, last) * tilt / (last + 1)
        last += 1
        out[last - low] = term
    first, term = peak, 1.0
    while first > low and term >= cut:
        term *= first / (growth(law, n, first - 1) * tilt)
        first -= 1
        out[first - low] = term
    return first, last, log_pmf(law, n, peak) + (peak * math.log(tilt) if tilt != 1.0 else 0.0)


@inner
def fill_pmf(out: Floats, law: Law, n: int) -> None:
    """Write P(k) at ``out[k]``, which starts as zeros and stays so where P(k) underflows."""
    low, high = support(law, n)
    if low < out.size:
        first, last, peak = fill_ratios(
            out[low:], law, n, low, min(high, out.size - 1), 1.0, 1e-290
        )
        scale = math.exp(peak)
        for k in range(first, last + 1):
            out[k] *= scale


@inner
def tilted_mean(law: Law, n: int, tilt: float) -> float:
    """Return the mean of the law proportional to P(k) tilt**k; infinite if there is none."""
    if n == 0 or law.mean == 0.0:
        return 0.0
    if law.kind == COMPOISSON:
        log_rate = law.log_rate + math.log(tilt)
        if log_rate * law.dispersion > math.log(_LARGEST_COMPOISSON):
            return math.inf
        return compoisson.sums(log_rate, 1.0 / law.dispersion).mean
    if law.kind != GENPOISSON:
        rest = 1.0 - law.slope * tilt
        return n * law.rate * tilt / rest if rest > 0.0 else math.inf
    # Tilting keeps the family: the new dispersion v solves v exp(-v) = tilt d exp(-d).
    scaled = tilt * math.exp(-law.dispersion)
    target = scaled * law.dispersion
    if target >= math.exp(-1.0):
        return math.inf
    v = 0.0
    for _ in range(30):
        v = min(v + (target * math.exp(v) - v) / (1.0 - v), 1.0 - 1e-12)
    return law.rate * scaled * math.exp(v) / (1.0 - v)


@inlined
def thinning_score(law: Law, n: float, survivors: float) -> float:
    """Return d log P / d alpha from the expected number of survivors."""
    if law.kind == BINOMIAL_THINNING:
        alpha = min(law.mean, _ALMOST_ONE)
        variance = alpha * (1.0 - alpha)
    else:
        alpha = law.mean
        variance = alpha * (1.0 + law.dispersion * alpha)
    return (survivors - n * alpha) / variance


@inlined
def statistics(law: Law, k: int) -> tuple[float, float]:
    """Return the two functions of k, besides k itself, in which the scores are linear."""
    if law.kind == NEGBIN:
        return log_rising(k, law.dispersion)[1], 0.0
    if law.kind == GENPOISSON and law.mean > 0.0:
        ratio = (k - 1) / (law.rate + law.dispersion * k)
        return ratio, k * ratio
    if law.kind == COMPOISSON:
        return log_factorial(k), 0.0
    return 0.0, 0.0


@inlined
def log_pmf_and_statistics(law: Law, k: int) -> tuple[float, float, float]:
    """Return an innovation's `log_pmf` and `statistics`, which may share a rising product."""
    if law.kind != NEGBIN or k == 0:
        first, second = statistics(law, k)
        return log_pmf(law, 1, k), first, second
    rising, slope = log_rising(k, law.dispersion)
    return k * law.log_rate + law.log_zero + rising - log_factorial(k), slope, 0.0


@inlined
def next_statistics(law: Law, k: int, step: int, before: float) -> tuple[float, float]:
    """Return `statistics` at k, given the first of them at k - step, with step 1 or -1."""
    if law.kind == NEGBIN:
        j = k - 1 if step > 0 else k
        return before + step * j / (1.0 + j * law.dispersion), 0.0
    if law.kind in (GENPOISSON, COMPOISSON):
        return statistics(law, k)
    return 0.0, 0.0


@inlined
def innovation_scores(law: Law, count: float, first: float, second: float) -> tuple[float, float]:
    """Return d log P / d (mean, dispersion) from the expected count and `statistics`."""
    mean, d = law.mean, law.dispersion
    if mean == 0.0:
        return -1.0, 0.0
    if law.kind == GENPOISSON:
        by_rate = 1.0 / law.rate + first - 1.0
        return by_rate * (1.0 - d), second - count - mean * by_rate
    if law.kind == COMPOISSON:
        sums = compoisson.sums(law.log_rate, 1.0 / d)
        by_mean = (count - mean) / sums.variance
        return by_mean, (first - sums.mean_log_factorial - sums.covariance * by_mean) / (d * d)
    u = d * mean
    by_mean = (count - mean) / (mean * (1.0 + u))
    if law.kind != NEGBIN:
        return by_mean, 0.0
    # Unless the two nearly cancel, the logarithm within `log_zero` need not be taken again.
    curve = (mean + law.log_zero) / d if u > SMALL else mean * mean * log1p_remainder(u)
    return by_mean, first + (mean - count) * law.rate - curve


@inlined
def weighted_scores(law: Law, weights: Floats, first: int, total: float) -> tuple[float, float]:
    """Average the innovation's scores over counts from ``first`` on, with weights."""
    a, b = statistics(law, first)
    count, mean_a, mean_b = 0.0, 0.0, 0.0
    for j in range(weights.size):
        if j > 0:
            a, b = next_statistics(law, first + j, 1, a)
        count += weights[j] * (first + j)
        mean_a += weights[j] * a
        mean_b += weights[j] * b
    return innovation_scores(law, count / total, mean_a / total, mean_b / total)


@inner
def summed_scores(law: Law, weights: Floats) -> tuple[float, float]:
    """Add up the innovation's scores over counts from 0 on, with weights of any sign and total."""
    excess = -1.0
    for weight in weights:
        excess += weight
    by_mean, by_dispersion = weighted_scores(law, weights, 0, 1.0)
    at_mean, at_dispersion = innovation_scores(law, 0.0, 0.0, 0.0)
    return by_mean + excess * at_mean, by_dispersion + excess * at_dispersion
