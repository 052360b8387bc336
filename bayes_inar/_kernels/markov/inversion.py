"""P(survivors of several counts + innovation = y) for a large y, from the generating function.

The sum is tilted so that its mean is y. The trapezoid rule on N points of the unit circle then
gives the probability of y, plus those of y ± N, y ± 2N ..., which a tail bound makes negligible.
The terms fall away from the first point, so a few dozen are enough at any size of count.
"""

import math

from ..counts.laws import Law, innovation_scores, load_law, thinning_score
from ..jit import inlined, inner
from ..layout import NEGBIN, Floats, Ints
from .tilting import EXCESS, EXPECTED, MEAN, POISSON_LIKE, log_scale, tilt_parts, tilted_reach

_OFF_CENTRE = 0.2  # the most standard deviations between the tilted mean and y
_NEGLIGIBLE = 1e-12  # the bound on the terms left out, where the first is 1
_MOST_POINTS = 80  # beyond which a convolution is quicker


@inner
def _centre(parts: Floats, y: int, x: Ints, laws: Floats, arrival: Law) -> tuple[float, float]:
    """Return a tilt that brings the mean near y and the variance there, which is 0 on failure."""
    steepest, tilt = arrival.slope, 1.0
    for s in range(x.size):
        steepest = max(steepest, load_law(laws, s).slope if x[s] else 0.0)
    for _ in range(30):
        mean, variance = tilt_parts(parts, x, laws, arrival, tilt)
        if (mean - y) ** 2 < _OFF_CENTRE**2 * variance:
            return tilt, variance
        step = math.log(y / mean) * mean / variance
        newton = tilt * math.exp(min(max(step, -2.0), 2.0))
        tilt = newton if steepest * newton < 1.0 else 0.5 * (tilt + 1.0 / steepest)
    return tilt, 0.0


@inlined
def _log_base(c: float, gap: complex) -> complex:
    """Return log(1 + c gap), where gap is 1 - z."""
    size = 0.5 * math.log1p(2.0 * c * (1.0 + c) * gap.real)
    return complex(size, math.atan2(c * gap.imag, 1.0 + c * gap.real))


@inner
def _log_term(
    parts: Floats, n_parts: int, y: int, angle: float
) -> tuple[complex, complex, complex]:
    """Return the log of the integrand at z = exp(i angle), 1 - z, and the arrivals' `_log_base`."""
    sine = math.sin(0.5 * angle)
    gap = complex(2.0 * sine * sine, -2.0 * sine * math.cos(0.5 * angle))
    total, base = complex(0.0, -y * angle), 0j
    for s in range(n_parts):
        mean, c = parts[MEAN, s], parts[EXCESS, s]
        if abs(c) < POISSON_LIKE:
            total, base = total - mean * gap, 0j
        else:
            base = _log_base(c, gap)
            total -= (mean / c) * base
    return total, gap, base


@inlined
def _dispersion_statistic(w: complex, log_rest: complex) -> complex:
    """Return the sum over k >= 2 of w**(k - 2) (k - 1) / k, given log(1 - w)."""
    if w.real**2 + w.imag**2 > 1e-4:
        return (w / (1.0 - w) + log_rest) / (w * w)
    total = 0j
    for k in range(9, 1, -1):
        total = total * w + (k - 1) / k
    return total


@inner
def by_inversion(
    by_alpha: Floats, parts: Floats, y: int, x: Ints, laws: Floats, arrival: Law
) -> tuple[float, float, float]:
    """Return log P(y | x) and the slopes, as `many_sources` does; or NaN if it would be slow."""
    n, (tilt, variance) = x.size, _centre(parts, y, x, laws, arrival)
    parts[EXPECTED] = 0.0
    reach = tilted_reach(parts, variance) + _OFF_CENTRE * math.sqrt(variance)
    if not (variance > 4.0 and reach < 1e9):
        return math.nan, 0.0, 0.0
    half = int(reach / 2) + 1
    spacing, log_cut = 2 * math.pi / (2 * half + 1), math.log(_NEGLIGIBLE / half)
    if half > _MOST_POINTS and _log_term(parts, n + 1, y, _MOST_POINTS * spacing)[0].real > log_cut:
        return math.nan, 0.0, 0.0

    w, total, first = arrival.slope * tilt, 0.0, 0.0
    log_rest = math.log1p(-w)
    for j in range(half + 1):
        log_term, gap, base = _log_term(parts, n + 1, y, j * spacing)
        if log_term.real < log_cut:
            break
        size = math.exp(log_term.real) * (2.0 if j else 1.0)  # Each point has a conjugate.
        term, z = complex(size * math.cos(log_term.imag), size * math.sin(log_term.imag)), 1.0 - gap
        total += term.real
        term *= z
        for s in range(n + 1):
            divisor = 1.0 + parts[EXCESS, s] * gap
            turned = (term * divisor.conjugate()).real
            parts[EXPECTED, s] += turned / (divisor.real**2 + divisor.imag**2)
        if arrival.kind == NEGBIN:
            first += (term * z * _dispersion_statistic(w * z, log_rest + base)).real
    if not total > 0.1:
        return math.nan, 0.0, 0.0

    for s in range(n + 1):
        parts[EXPECTED, s] *= parts[MEAN, s] / total
    for s in range(n):
        by_alpha[s] = thinning_score(load_law(laws, s), x[s], parts[EXPECTED, s])
    first *= (arrival.rate * tilt) ** 2 / total
    by_mean, by_dispersion = innovation_scores(arrival, parts[EXPECTED, n], first, 0.0)
    value = log_scale(y, x, laws, arrival, tilt) + math.log(total / (2 * half + 1))
    return value, by_mean, by_dispersion
