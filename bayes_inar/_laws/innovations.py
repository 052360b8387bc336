"""Laws of the new arrivals. Each is a mixture of counts from one family."""

from typing import NamedTuple

from .._kernels.layout import GENPOISSON, GEOMETRIC, NEGBIN, POISSON
from .._support.errors import choice
from .scalars import Scalar, ratio

# The family behind each value of ``innovation=``, and its parameters besides ``lam``.
INNOVATIONS = {
    "poisson": (POISSON, ()),
    "geometric": (GEOMETRIC, ()),
    "negbin": (NEGBIN, ("dispersion",)),
    "zip": (POISSON, ("zero",)),
    "zinb": (NEGBIN, ("dispersion", "zero")),
    "genpoisson": (GENPOISSON, ("dispersion",)),
}


class Innovation(NamedTuple):
    """A family, and the weight, mean and dispersion of each component."""

    family: int
    components: tuple[tuple[Scalar, Scalar, Scalar], ...]

    @property
    def theta(self) -> list[Scalar]:
        """The components as the kernels read them."""
        return [entry for component in self.components for entry in component]

    @property
    def mean(self) -> Scalar:
        """The expected number of arrivals."""
        return sum(weight * mean for weight, mean, _ in self.components)

    @property
    def variance(self) -> Scalar:
        """The variance of the number of arrivals."""
        total = 0.0
        for weight, mean, d in self.components:
            own = mean / (1 - d) ** 2 if self.family == GENPOISSON else mean * (1 + d * mean)
            total = total + weight * (own + (mean - self.mean) ** 2)
        return total


def extra_parameters(kind: str) -> tuple[str, ...]:
    """Name an innovation's parameters besides ``lam``."""
    return INNOVATIONS[choice("innovation", kind, INNOVATIONS)][1]


def free(kind: str, lam: Scalar, dispersion: Scalar = None, zero: Scalar = None) -> Innovation:
    """Return the innovation that ``innovation=kind`` names."""
    family = INNOVATIONS[kind][0]
    if dispersion is None:
        dispersion = 1.0 if family == GEOMETRIC else 0.0
    if zero is None:
        return Innovation(family, ((1.0, lam, dispersion),))
    return Innovation(family, ((zero, 0.0, 0.0), (1 - zero, lam, dispersion)))


def _geometrics(*components: tuple[Scalar, Scalar]) -> Innovation:
    return Innovation(GEOMETRIC, tuple((weight, mean, 1.0) for weight, mean in components))


def poisson_margin(alpha: Scalar, mu: Scalar) -> Innovation:
    """Keep a Poisson margin under binomial thinning."""
    return free("poisson", mu * (1 - alpha))


def geometric_margin(alpha: Scalar, mu: Scalar) -> Innovation:
    """Keep a geometric margin under binomial thinning."""
    return _geometrics((alpha, 0.0), (1 - alpha, mu))


def geometric_margin_negbin(alpha: Scalar, mu: Scalar) -> Innovation:
    """Keep a geometric margin under negative binomial thinning."""
    weight = alpha * mu / (mu - alpha)
    return _geometrics((weight, alpha), (1 - weight, mu))


def geometric_margin_mixed(mu: Scalar, s1: Scalar, s2: Scalar, w: Scalar) -> Innovation:
    """Keep a geometric margin if survivors are Geom(s1) with probability w, else Geom(s2)."""
    c = (1 - w) * s1 + w * s2
    none, full = ratio(s1 * s2, mu * c), ratio((mu - s1) * (mu - s2), mu * (mu - c))
    return _geometrics((none, 0.0), (full, mu), (1 - none - full, c))
