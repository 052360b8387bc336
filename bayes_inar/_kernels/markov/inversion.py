"""P(survivors of several counts + innovation = y) for a large y, from the generating function.

The sum is tilted so that its mean is y. The trapezoid rule on N points of the unit circle then
gives the probability of y, plus those of y ± N, y ± 2N ..., which a tail bound makes negligible.
The terms fall away from the first point, so a few dozen are enough at any size of count.

A tilted part of mean m has the generating function (1 + c (1 - z))**(-m / c), where its
variance is m (1 + c).
"""

import math

from ..counts.laws import Law, innovation_scores, load_law, thinning_score
from ..jit import inlined, inner
from ..layout import NEGBIN, Floats, Ints

_MEAN, _EXCESS, _EXPECTED = range(3)  # the rows of the scratch space: m, c and a sum
_LOG_TAIL = 30.0  # minus the log of the chance of a count that is N or more from the mean
_NEGLIGIBLE = 1e-12  # the bound on the terms left out, where the first is 1
_MOST_POINTS = 80  # beyond which a convolution is quicker
_POISSON_LIKE = 1e-100


@inlined
def _tilt_parts(
    parts: Floats, x: Ints, laws: Floats, arrival: Law, tilt: float
) -> tuple[float, float]:
    """Write each part's m and c. Returns the sum's mean and variance."""
    mean = variance = 0.0
    for s in range(x.size + 1):
        law, size = (load_law(laws, s), x[s]) if s < x.size else (arrival, 1)
        stretch = tilt / (1.0 - law.slope * tilt) if size else 0.0
        parts[_MEAN, s], parts[_EXCESS, s] = size * law.rate * stretch, law.slope * stretch
        mean += parts[_MEAN, s]
        variance += parts[_MEAN, s] * (1.0 + parts[_EXCESS, s])
    return mean, variance


@inner
def _centre(parts: Floats, y: int, x: Ints, laws: Floats, arrival: Law) -> tuple[float, float]:
    """Return a tilt that brings the mean near y and the variance there, which is 0 on failure."""
    steepest, tilt = arrival.slope, 1.0
    for s in range(x.size):
        steepest = max(steepest, load_law(laws, s).slope if x[s] else 0.0)
    for _ in range(30):
        mean, variance = _tilt_parts(parts, x, laws, arrival, tilt)
        if (mean - y) ** 2 < 0.04 * variance:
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
        mean, c = parts[_MEAN, s], parts[_EXCESS, s]
        if abs(c) < _POISSON_LIKE:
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


@inlined
def _log_scale(y: int, x: Ints, laws: Floats, arrival: Law, tilt: float) -> float:
    """Return the log of P(y) over its tilted probability."""
    total = -y * math.log(tilt)
    for s in range(x.size + 1):
        law, size = (load_law(laws, s), x[s]) if s < x.size else (arrival, 1)
        w = law.slope * tilt if size else 0.0
        stretch = -math.log1p(-w) / w if abs(w) > _POISSON_LIKE else 1.0
        total += size * (law.log_zero + law.rate * tilt * stretch)
    return total


@inner
def by_inversion(
    by_alpha: Floats, parts: Floats, y: int, x: Ints, laws: Floats, arrival: Law
) -> tuple[float, float, float]:
    """Return log P(y | x) and the slopes, as `many_sources` does; or NaN if it would be slow."""
    n, (tilt, variance), heaviest = x.size, _centre(parts, y, x, laws, arrival), 0.0
    for s in range(n + 1):
        heaviest, parts[_EXPECTED, s] = max(heaviest, parts[_EXCESS, s]), 0.0
    # Bernstein's bound for a law with a Gamma's tail, and the mean's distance from y.
    reach = math.sqrt(variance) * (math.sqrt(2 * _LOG_TAIL) + 0.2) + (heaviest + 0.5) * _LOG_TAIL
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
            divisor = 1.0 + parts[_EXCESS, s] * gap
            turned = (term * divisor.conjugate()).real
            parts[_EXPECTED, s] += turned / (divisor.real**2 + divisor.imag**2)
        if arrival.kind == NEGBIN:
            first += (term * z * _dispersion_statistic(w * z, log_rest + base)).real
    if not total > 0.1:
        return math.nan, 0.0, 0.0

    for s in range(n + 1):
        parts[_EXPECTED, s] *= parts[_MEAN, s] / total
    for s in range(n):
        by_alpha[s] = thinning_score(load_law(laws, s), x[s], parts[_EXPECTED, s])
    first *= (arrival.rate * tilt) ** 2 / total
    by_mean, by_dispersion = innovation_scores(arrival, parts[_EXPECTED, n], first, 0.0)
    value = _log_scale(y, x, laws, arrival, tilt) + math.log(total / (2 * half + 1))
    return value, by_mean, by_dispersion
