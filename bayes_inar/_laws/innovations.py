"""Laws of the new arrivals. Each is a mixture of counts from one family."""

from typing import NamedTuple

from .._kernels.layout import GENPOISSON, GEOMETRIC, NEGBIN, POISSON
from .._support.errors import choice
from .scalars import Scalar, Values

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

    @property
    def slack(self) -> list[Scalar]:
        """Quantities that must not be negative: a generalised Poisson's dispersion is below 1."""
        return [1 - d for _, _, d in self.components if self.family == GENPOISSON]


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


def of_series(kind: str, values: Values, i: int) -> Innovation:
    """Return series i's innovation. A parameter with one entry is shared by all series."""
    extras = {name: values[name][i % len(values[name])] for name in extra_parameters(kind)}
    return free(kind, values["lam"][i], **extras)


def geometrics(*components: tuple[Scalar, Scalar]) -> Innovation:
    """Return a mixture of geometric counts, from the weight and mean of each."""
    return Innovation(GEOMETRIC, tuple((weight, mean, 1.0) for weight, mean in components))
