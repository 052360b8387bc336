"""Special functions that stay accurate as a dispersion goes to zero."""

import math

import numpy as np

from ..jit import inlined, inner

_LOG_FACTORIALS = np.array([math.lgamma(k + 1.0) for k in range(2048)])
_DIRECT_TERMS = 24
_LARGEST_EXPONENT = 600.0
SMALL = 0.01  # Below this, u - log(1 + u) is summed as a series.


@inlined
def log_factorial(k: int) -> float:
    """Return log k!."""
    return _LOG_FACTORIALS[k] if k < _LOG_FACTORIALS.size else math.lgamma(k + 1.0)


@inlined
def finite_exp(x: float) -> float:
    """Return exp(x), cut to a number that a weight of zero still makes zero."""
    return math.exp(min(x, _LARGEST_EXPONENT))


@inner
def log1p_remainder(u: float) -> float:
    """Return (u - log(1 + u)) / u**2, which is 1/2 at zero."""
    if u > SMALL:
        return (u - math.log1p(u)) / (u * u)
    total = 0.0
    for power in range(9, 1, -1):
        total = 1.0 / power - u * total
    return total


@inner
def _stirling(d: float) -> tuple[float, float]:
    """Return the remainder of Stirling's series for log Gamma(1/d), and its slope in d."""
    s = d * d
    return (
        d * (1 / 12 - s * (1 / 360 - s * (1 / 1260 - s / 1680))),
        1 / 12 - s * (1 / 120 - s * (1 / 252 - s / 240)),
    )


@inner
def log_rising(k: int, d: float) -> tuple[float, float]:
    """Return the log of (1)(1 + d)...(1 + (k-1)d), and its slope in d.

    The first factors are multiplied out; Stirling's series, written in d and
    not in 1/d, gives the rest. For a small d it is as exact from the start.
    """
    head = 0 if k > _DIRECT_TERMS and d * _DIRECT_TERMS <= 1.0 else min(k, _DIRECT_TERMS)
    product, growth, slope, value = 1.0, 0.0, 0.0, 0.0
    for j in range(1, head):
        factor = 1.0 + j * d
        product, growth = product * factor, growth * factor + product * j
        if product > 1e150:
            value, slope = value + math.log(product), slope + growth / product
            product, growth = 1.0, 0.0
    if head > 1:
        value, slope = value + math.log(product), slope + growth / product
    if k == head:
        return value, slope
    rest, base = float(k - head), 1.0 + head * d
    shifted = d / base
    u = rest * shifted
    remainder = log1p_remainder(u)
    near, near_slope = _stirling(shifted)
    far, far_slope = _stirling(shifted / (1.0 + u))
    if head:
        value += rest * math.log(base)
    value += (rest - 0.5) * math.log1p(u) - rest * u * remainder
    tail_slope = rest * (rest * remainder - 0.5 / (1.0 + u)) + far_slope / (1.0 + u) ** 2
    return value + far - near, slope + rest * head / base + (tail_slope - near_slope) / base**2
