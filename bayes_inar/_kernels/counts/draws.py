"""Random draws of single counts, of which the paths of every process are made."""

import numpy as np

from .. import layout as at
from ..jit import allocating, entry
from ..layout import Floats, Ints
from .laws import growth, log_pmf, make_law

LARGEST_MEAN = 1e14  # so that even the total of the longest path is a 64-bit integer


@entry
def settling_time(persistence: float) -> int:
    """Return how many steps it takes a process to forget its start."""
    return 3 + int(-30.0 / np.log(min(max(persistence, 1e-9), 1.0 - 1e-5)))


@allocating
def poisson(rng: np.random.Generator, mean: float) -> int:
    """Draw a Poisson count, of a mean that is cut to what an integer can hold."""
    return rng.poisson(min(mean, LARGEST_MEAN)) if mean > 0.0 else 0


@allocating
def binomial(rng: np.random.Generator, n: int, p: float) -> int:
    """Draw a binomial count."""
    if n <= 0 or p <= 0.0:
        return 0
    if p >= 1.0:
        return n
    return rng.binomial(n, p) if p <= 0.5 else n - rng.binomial(n, 1.0 - p)


@allocating
def multinomial(rng: np.random.Generator, n: int, chances: Floats) -> Ints:
    """Share n out among outcomes. The first takes whatever the others leave."""
    counts, rest = np.empty(chances.size, np.int64), 1.0
    for j in range(chances.size - 1, 0, -1):
        counts[j] = binomial(rng, n, chances[j] / max(rest, 1e-300))
        n, rest = n - counts[j], rest - chances[j]
    counts[0] = n
    return counts


@allocating
def thin(rng: np.random.Generator, kind: int, alpha: float, x: int) -> int:
    """Draw what x cases leave under a kind of thinning."""
    if kind == at.BINOMIAL_THINNING:
        return binomial(rng, x, alpha)
    if kind == at.POISSON_THINNING:
        return poisson(rng, alpha * x)
    return poisson(rng, alpha * rng.standard_gamma(float(x))) if x > 0 else 0


@allocating
def gamma_factor(rng: np.random.Generator, dispersion: float) -> float:
    """Draw a Gamma factor of mean 1, whose variance is the dispersion."""
    return dispersion * rng.standard_gamma(1.0 / dispersion) if dispersion > 1e-30 else 1.0


@allocating
def choose(rng: np.random.Generator, theta: Floats, start: int, stride: int, n: int) -> int:
    """Pick one of n options, whose chances stand in theta at even distances."""
    rest = rng.random() if n > 1 else 0.0
    for j in range(n - 1):
        rest -= theta[start + stride * j]
        if rest < 0.0:
            return j
    return n - 1


@allocating
def _by_search(rng: np.random.Generator, family: int, mean: float, dispersion: float) -> int:
    """Draw from a law with one peak, by inversion outward from its mean."""
    law = make_law(family, mean, dispersion)
    if law.kind != family:
        return poisson(rng, mean)
    low = high = int(mean)
    below = above = np.exp(log_pmf(law, 1, low))
    rest = rng.random() - above
    while rest >= 0.0 and above + below > 1e-20:
        above, high = above * growth(law, 1, high) / (high + 1), high + 1
        rest -= above
        below = below * low / growth(law, 1, low - 1) if low > 0 else 0.0
        low = max(low - 1, 0)
        if 0.0 <= rest < below:
            return low
        rest -= below
    return high


@allocating
def arrivals(rng: np.random.Generator, family: int, theta: Floats, start: int, n: int) -> int:
    """Draw from a mixture of n innovations, which stand in theta from ``start`` on."""
    j = start + 3 * choose(rng, theta, start, 3, n)
    mean, dispersion = theta[j + 1], theta[j + 2]
    if family == at.FREE:
        return int(mean)
    if family == at.COMPOISSON:
        return _by_search(rng, family, mean, dispersion)
    if family != at.GENPOISSON:
        return poisson(rng, mean * gamma_factor(rng, dispersion))
    # A generalised Poisson count is the total progeny of a Poisson branching process.
    total = generation = poisson(rng, mean * (1.0 - dispersion))
    while generation > 0 and total < LARGEST_MEAN:
        generation = poisson(rng, dispersion * generation)
        total += generation
    return total
