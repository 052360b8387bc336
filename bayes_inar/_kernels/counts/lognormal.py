"""The probability of a count whose log mean is normal, by adaptive Gauss-Hermite quadrature.

Given its mean, the count is negative binomial. One that is steadier than a Poisson's is scored by
the Poisson likelihood to a power above 1, as in Efron's double Poisson family.
"""

import math
from typing import NamedTuple

from ..jit import inlined, inner
from .bins import Bins, bin_at
from .laws import UNBOUNDED
from .special import log_factorial

_NEAR_POISSON = 1e-7  # a dispersion
_NEWTON_STEPS, _LONGEST_STEP = 30, 1.5
_TAIL_FINENESS, _TAIL_CUT = 3.0, 2e-3
_CONVERGED = 1e-4  # the square of a step, in variances


class Likelihood(NamedTuple):
    """A count's probability, as a function of its log mean."""

    observed: float
    dispersion: float
    power: float
    constant: float  # the part of its log that is free of the mean


class Evidence(NamedTuple):
    """A count's probability, which is ``factor * exp(exponent)``, and what it tells of its mean.

    The last two are the first derivative of the log-probability in the prior mean of the log
    mean, and minus the second. They take the place of a Kalman filter's e / F and 1 / F.
    """

    exponent: float
    factor: float
    score: float
    information: float


@inlined
def likelihood_of(count: int, mean: float, variance_ratio: float) -> Likelihood:
    """Return a count's likelihood, whose shape is fixed by the variance at one mean."""
    y, dispersion = float(count), (variance_ratio - 1.0) / mean
    if dispersion > _NEAR_POISSON / max(mean, 1.0):
        size, constant = 1.0 / dispersion, 0.0
        if count > 0:
            constant = math.lgamma(y + size) - math.lgamma(size) + y * math.log(dispersion)
        return Likelihood(y, dispersion, 1.0, constant - log_factorial(count))
    power, peak = 1.0 / variance_ratio, y * math.log(y) - y if count > 0 else 0.0
    at_peak = min(peak - log_factorial(count) + 0.5 * math.log(power), 0.0)
    return Likelihood(y, 0.0, power, at_peak - power * peak)


@inlined
def _log_kernel(of: Likelihood, log_mean: float, mean: float) -> float:
    if of.dispersion == 0.0:
        return of.power * (of.observed * log_mean - mean)
    return of.observed * log_mean - (of.observed + 1.0 / of.dispersion) * math.log1p(
        of.dispersion * mean
    )


@inner
def evidence_of(of: Likelihood, log_count: float, centre: float, variance: float) -> Evidence:
    """Integrate over a normal log mean, by three points about the integrand's mode.

    ``log_count`` is the log of the count plus a half, towards which the search begins.
    """
    y, d = of.observed, of.dispersion
    pull = variance * of.power * (y + 0.5) / (1.0 + d * (y + 0.5))
    x = centre + pull / (1.0 + pull) * (log_count - centre)
    if y == 0.0:
        x = min(x, centre)
    mean = curvature = 1.0
    for _ in range(_NEWTON_STEPS):
        mean = math.exp(x)
        damping = 1.0 / (1.0 + d * mean)
        curvature = 1.0 / variance + of.power * mean * (1.0 + d * y) * damping * damping
        step = (of.power * (y - mean) * damping - (x - centre) / variance) / curvature
        if step * step * curvature < _CONVERGED:
            break
        x += min(max(step, -_LONGEST_STEP), _LONGEST_STEP)

    node, away, top = math.sqrt(3.0 / curvature), x - centre, _log_kernel(of, x, mean)
    ratio, lean = math.exp(node), away * node / variance
    common = 1.5 - top - node * node / (2.0 * variance)
    above = math.exp(_log_kernel(of, x + node, mean * ratio) + common - lean)
    below = math.exp(_log_kernel(of, x - node, mean / ratio) + common + lean)
    total = 4.0 + above + below
    moved = node * (above - below) / total
    remaining = node * node * (above + below) / total - moved * moved
    return Evidence(
        of.constant + top - away * away / (2.0 * variance),
        total / (6.0 * math.sqrt(curvature * variance)),
        (away + moved) / variance,
        max(variance - remaining, 0.0) / (variance * variance),
    )


@inner
def evidence_of_range(
    low: int, high: int, mean: float, variance_ratio: float, centre: float, variance: float
) -> Evidence:
    """Add up the evidence of every count in a range, or of coarse bins in an upper tail."""
    top, total, scores, curvatures = -math.inf, 0.0, 0.0, 0.0
    start, typical = low, max(math.exp(centre - math.sqrt(variance)), low)
    sd = math.sqrt(typical * (variance_ratio + typical * min(variance, 1.0)))
    bins = Bins(low, high, sd, _TAIL_FINENESS if high == UNBOUNDED else math.inf)
    while start <= high:
        count, width = bin_at(bins, start)
        of = likelihood_of(count, mean, variance_ratio)
        own = evidence_of(of, math.log(count + 0.5), centre, variance)
        if own.exponent > top:
            shrink, top = math.exp(top - own.exponent), own.exponent
            total, scores, curvatures = total * shrink, scores * shrink, curvatures * shrink
        p, start = width * own.factor * math.exp(own.exponent - top), start + width
        total, scores = total + p, scores + p * own.score
        curvatures += p * (own.information - own.score**2)
        if high == UNBOUNDED and not p > _TAIL_CUT * total:
            break
    score = scores / total
    return Evidence(top, total, score, max(curvatures / total + score**2, 0.0))
