"""A sum of survivors and arrivals, with each P(k) multiplied by tilt**k.

A tilted part of mean m has the generating function (1 + c (1 - z))**(-m / c), where its
variance is m (1 + c).
"""

import math

from ..counts.laws import Law, load_law
from ..jit import inlined
from ..layout import Floats, Ints

# The rows of the scratch space, which has a column for each source and one for the arrivals.
MEAN, EXCESS, EXPECTED, CARRIED, SCRATCH_ROWS = range(5)  # m, c, and two for sums
POISSON_LIKE = 1e-100
_LOG_TAIL = 30.0  # minus the log of the chance of a count beyond `tilted_reach`


@inlined
def tilt_parts(
    parts: Floats, x: Ints, laws: Floats, arrival: Law, tilt: float
) -> tuple[float, float]:
    """Write each part's m and c. Returns the sum's mean and variance."""
    mean = variance = 0.0
    for s in range(x.size + 1):
        law, size = (load_law(laws, s), x[s]) if s < x.size else (arrival, 1)
        stretch = tilt / (1.0 - law.slope * tilt) if size else 0.0
        parts[MEAN, s], parts[EXCESS, s] = size * law.rate * stretch, law.slope * stretch
        mean += parts[MEAN, s]
        variance += parts[MEAN, s] * (1.0 + parts[EXCESS, s])
    return mean, variance


@inlined
def tilted_reach(parts: Floats, variance: float) -> float:
    """Return how far the sum may be from its mean, by Bernstein's bound for a Gamma's tail."""
    heaviest = 0.0
    for s in range(parts.shape[1]):
        heaviest = max(heaviest, parts[EXCESS, s])
    return math.sqrt(2 * _LOG_TAIL * variance) + (heaviest + 0.5) * _LOG_TAIL


@inlined
def log_scale(y: int, x: Ints, laws: Floats, arrival: Law, tilt: float) -> float:
    """Return the log of P(y) over its tilted probability."""
    total = -y * math.log(tilt)
    for s in range(x.size + 1):
        law, size = (load_law(laws, s), x[s]) if s < x.size else (arrival, 1)
        w = law.slope * tilt if size else 0.0
        stretch = -math.log1p(-w) / w if abs(w) > POISSON_LIKE else 1.0
        total += size * (law.log_zero + law.rate * tilt * stretch)
    return total
