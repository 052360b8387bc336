"""Hypergeometric thinning: of n places some are kept as they are, and the others drawn anew.

The number kept is n alpha. If that is no whole number, it is rounded down or up at random.
"""

import math

from ..counts.laws import Law, log_pmf, make_law, thinning_score
from ..counts.special import finite_exp, log_factorial
from ..jit import inlined, inner
from ..layout import BINOMIAL_THINNING, Floats
from .one_source import ONE_PEAK_CUT


@inlined
def places_kept(n: int, alpha: float) -> tuple[int, float]:
    """Return the smaller number of places kept, and the chance of one more."""
    fewer = min(int(n * alpha), n - 1)
    return fewer, n * alpha - fewer


@inlined
def _log_choose(n: int, k: int) -> float:
    return log_factorial(n) - log_factorial(k) - log_factorial(n - k)


@inlined
def _ratio(y: int, x: int, n: int, kept: int, filling: Law, k: int) -> float:
    """Return the term in which k + 1 of the kept places are taken, over that of k."""
    among_kept = (x - k) * (kept - k) / ((k + 1) * (n - x - kept + k + 1))
    return among_kept * (y - k) / ((n - kept - y + k + 1) * filling.rate)


@inner
def _given_kept(y: int, x: int, n: int, kept: int, filling: Law) -> tuple[float, float]:
    """Return log P(y | x) for a number of places kept, and its slope in the chance of filling."""
    low, high = max(0, kept - n + x, kept - n + y), min(x, y, kept)
    if low > high:
        return -math.inf, 0.0
    peak, upper = low, high
    while peak < upper:
        k = (peak + upper) >> 1
        peak, upper = (k + 1, upper) if _ratio(y, x, n, kept, filling, k) > 1.0 else (peak, k)
    total, count = 1.0, float(peak)
    for step, end in ((1, high), (-1, low)):
        k, term = peak, 1.0
        while k != end and term > ONE_PEAK_CUT:
            ratio = _ratio(y, x, n, kept, filling, min(k, k + step))
            k, term = k + step, term * ratio if step > 0 else term / ratio
            total, count = total + term, count + term * k
    value = _log_choose(x, peak) + _log_choose(n - x, kept - peak) - _log_choose(n, kept)
    value += log_pmf(filling, n - kept, y - peak) + math.log(total)
    return value, thinning_score(filling, n - kept, y - count / total)


@inner
def renewed(y: int, x: int, n: int, alpha: float, p: float) -> tuple[float, float, float]:
    """Return log P(y | x), and its slopes in alpha and in the chance that a new place is taken."""
    (kept, more), filling = places_kept(n, alpha), make_law(BINOMIAL_THINNING, p, 0.0)
    if_fewer, fewer_by_p = _given_kept(y, x, n, kept, filling)
    if_more, more_by_p = _given_kept(y, x, n, kept + 1, filling)
    top = max(if_fewer if more < 1.0 else -math.inf, if_more if more > 0.0 else -math.inf)
    if top == -math.inf:
        return top, 0.0, 0.0
    first = finite_exp(if_fewer - top)
    second = finite_exp(if_more - top)
    total = (1.0 - more) * first + more * second
    by_p = (1.0 - more) * first * fewer_by_p + more * second * more_by_p
    return top + math.log(total), n * (second - first) / total, by_p / total


@inner
def add_renewed_law(out: Floats, x: int, n: int, alpha: float, p: float, cut: float) -> None:
    """Add the probabilities of the next count, outward from its mean until they are below cut."""
    start = min(round(alpha * x + (1.0 - alpha) * n * p), out.size - 1)
    for step in (1, -1):
        y, chance = start if step > 0 else start - 1, 1.0
        while 0 <= y < min(n + 1, out.size) and chance > cut:
            chance = math.exp(renewed(y, x, n, alpha, p)[0])
            out[y] += chance
            y += step
