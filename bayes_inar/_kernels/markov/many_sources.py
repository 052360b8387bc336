"""P(survivors of several counts + innovation = y), by convolution.

Small counts are convolved as they are. Large or very unlikely ones are first
tilted (each P(k) is multiplied by tilt**k) so that y lies at the centre of the
sum, where nothing that matters underflows or falls outside a window.
"""

import math

from ..counts.laws import (
    Law,
    fill_ratios,
    has_one_peak,
    load_law,
    support,
    thinning_score,
    tilted_mean,
    weighted_scores,
)
from ..jit import inlined, inner
from ..layout import BINOMIAL_THINNING, Floats, Ints
from .one_source import ANY_SHAPE_CUT

PLAIN_LIMIT = 120
SPARE_ROWS = 3
_LOG_ROUNDING = 36.0
# What `state` remembers of the table: the range of totals held, its log scale,
# and the largest y that an untilted table serves (-1 if there is none).
_FIRST, _LAST, _SCALE, SERVES = range(4)


@inlined
def convolve(out: Floats, a: Floats, b: Floats, stride: int) -> None:
    """Add as much of the convolution as there is room for.

    With a stride, each so many entries of the shorter operand are stood for by one.
    """
    short, long = (a, b) if a.size < b.size else (b, a)
    for i in range(0, min(short.size, out.size), stride):
        weight, rest = stride * short[i], out[i:]
        for j in range(min(long.size, rest.size)):
            rest[j] += weight * long[j]


@inlined
def _stride(first: float, second: float) -> int:
    """Return the stride that is exact to rounding for sums of binomials with two variances.

    Its error is the transform of their product at 2 pi / stride, and the transform of each is
    at most exp(-variance (1 - cos angle)).
    """
    stride, total = 1, first + second
    while True:
        fall = 2.0 * first * second * (1.0 - math.cos(2.0 * math.pi / (stride + 1)))
        if not total - math.sqrt(max(total * total - fall, 0.0)) > _LOG_ROUNDING:
            return stride
        stride += 1


@inner
def _tabulate(
    table: Floats, state: Floats, y: int, x: Ints, laws: Floats, tilt: float, cut: float
) -> None:
    """Fill row 0 with P(total survivors) and row 1 + s with E[survivors of s; total]."""
    n = x.size
    own, counted, result = table[n + 1], table[n + 2], table[n + 3]
    first, size, scale, variance = 0, 1, 0.0, 0.0
    table[0, 0] = 1.0
    for s in range(n):
        law = load_law(laws, s)
        low, high = support(law, x[s])
        if low > y - first:
            size = 0
            break
        start, stop, peak = fill_ratios(own, law, x[s], low, min(high, y - first), tilt, cut)
        window = own[start - low : stop - low + 1]
        for k in range(window.size):
            counted[k] = (start + k) * window[k]
        first += start
        scale += peak
        grown = min(size + window.size - 1, y - first + 1)
        odds = law.rate * tilt
        strides = tilt != 1.0 and law.kind == BINOMIAL_THINNING
        own_variance = x[s] * odds / (1.0 + odds) ** 2 if strides else 0.0
        stride, variance = _stride(variance, own_variance), variance + own_variance
        for row in range(s + 1, -1, -1):
            for k in range(grown):
                result[k] = 0.0
            if row == s + 1:
                convolve(result[:grown], counted[: window.size], table[0, :size], stride)
            else:
                convolve(result[:grown], window, table[row, :size], stride)
            for k in range(grown):
                table[row, k] = result[k]
        size = grown
    state[_FIRST], state[_LAST], state[_SCALE] = first, first + size - 1, scale


@inner
def _centring_tilt(y: int, x: Ints, laws: Floats, arrival: Law) -> float:
    low, high = -600.0, 600.0
    for _ in range(44):
        middle = 0.5 * (low + high)
        tilt = math.exp(middle)
        mean = tilted_mean(arrival, 1, tilt)
        for s in range(x.size):
            mean += tilted_mean(load_law(laws, s), x[s], tilt)
        if mean < max(y, 0.5):
            low = middle
        else:
            high = middle
    return math.exp(low)


@inlined
def _meet(
    by_alpha: Floats, table: Floats, state: Floats, y: int, x: Ints, laws: Floats,
    arrival: Law, tilt: float,
) -> tuple[float, float, float, float]:  # fmt: skip
    """Add the innovation to tabulated survivors. The last result is the scaled sum."""
    for s in range(x.size):
        by_alpha[s] = 0.0  # If y is impossible, a mixture still multiplies these by its share of 0.
    top = y - int(state[_FIRST])
    low, high = max(y - int(state[_LAST]), 0), min(top, support(arrival, 1)[1])
    if low > high:
        return -math.inf, 0.0, 0.0, 0.0
    own, terms = table[x.size + 1], table[x.size + 2]
    start, stop, peak = fill_ratios(own, arrival, 1, low, high, tilt, 1e-290)
    total = 0.0
    for e in range(start, stop + 1):
        terms[e - start] = own[e - low] * table[0, top - e]
        total += terms[e - start]
    if not total > 0.0:
        return -math.inf, 0.0, 0.0, 0.0
    for s in range(x.size):
        survivors = 0.0
        for e in range(start, stop + 1):
            survivors += own[e - low] * table[1 + s, top - e]
        by_alpha[s] = thinning_score(load_law(laws, s), x[s], survivors / total)
    by_mean, by_dispersion = weighted_scores(arrival, terms[: stop - start + 1], start, total)
    value = state[_SCALE] + peak + math.log(total)
    return value - (y * math.log(tilt) if tilt != 1.0 else 0.0), by_mean, by_dispersion, total


@inner
def many_sources(
    by_alpha: Floats, table: Floats, state: Floats, y: int, x: Ints, laws: Floats, arrival: Law
) -> tuple[float, float, float]:
    """Return log P(y | x) and its slopes in the innovation; write those in each alpha.

    An untilted table is reused until the caller sets ``state[SERVES]`` to -1.
    """
    if y <= PLAIN_LIMIT:
        if state[SERVES] < y:
            _tabulate(table, state, y, x, laws, 1.0, 1e-290)
            state[SERVES] = y
        value, by_mean, by_dispersion, total = _meet(
            by_alpha, table, state, y, x, laws, arrival, 1.0
        )
        if total > 1e-200:
            return value, by_mean, by_dispersion
    tilt = _centring_tilt(y, x, laws, arrival)
    _tabulate(table, state, y, x, laws, tilt, 1e-19 if has_one_peak(arrival) else ANY_SHAPE_CUT)
    state[SERVES] = -1
    return _meet(by_alpha, table, state, y, x, laws, arrival, tilt)[:3]
