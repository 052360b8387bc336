"""Laws of the new arrivals. Each is a mixture of counts from one family."""

from typing import NamedTuple

import numpy as np

from .._kernels.counts.compoisson import variances
from .._kernels.layout import COMPOISSON, FREE, GENPOISSON, GEOMETRIC, NEGBIN, POISSON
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
    "compoisson": (COMPOISSON, ("dispersion",)),
    "free": (FREE, ()),
}
FREE_NAME = "free"  # It has a ``probability`` for each count from 1 on, and no ``lam``.
COMPOISSON_DISPERSIONS = 0.05, 20.0  # the ends of their range; each is 1 over the usual nu
LARGEST_COUNTS = {"compoisson": 20_000}


def compoisson_variance(mean: Scalar, dispersion: Scalar) -> Scalar:
    """Return the variance of a COM-Poisson count, which is near its mean times its dispersion."""
    means, dispersions = np.broadcast_arrays(np.asarray(mean, float), np.asarray(dispersion, float))
    return variances(means.flatten(), 1 / dispersions.flatten()).reshape(means.shape)[()]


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

    def _own_variance(self, mean: Scalar, d: Scalar) -> Scalar:
        if self.family == COMPOISSON:
            return compoisson_variance(mean, d)
        if self.family == GENPOISSON:
            return mean / (1 - d) ** 2
        return 0.0 if self.family == FREE else mean * (1 + d * mean)

    @property
    def variance(self) -> Scalar:
        """The variance of the number of arrivals."""
        total = 0.0
        for weight, mean, d in self.components:
            own = self._own_variance(mean, d)
            total = total + weight * (own + (mean - self.mean) ** 2)
        return total

    @property
    def slack(self) -> list[Scalar]:
        """Quantities that must not be negative: a generalised Poisson's dispersion is below 1."""
        return [1 - d for _, _, d in self.components if self.family == GENPOISSON]


def extra_parameters(kind: str) -> tuple[str, ...]:
    """Name an innovation's parameters besides ``lam``."""
    if (kind := choice("innovation", kind, INNOVATIONS)) == FREE_NAME:
        raise ValueError("A free innovation is for bi.INAR alone, under any but iterated thinning.")
    return INNOVATIONS[kind][1]


def named(kind: str, lam: Scalar, dispersion: Scalar = None, zero: Scalar = None) -> Innovation:
    """Return the innovation that ``innovation=kind`` names."""
    family = INNOVATIONS[kind][0]
    if dispersion is None:
        dispersion = 1.0 if family == GEOMETRIC else 0.0
    if zero is None:
        return Innovation(family, ((1.0, lam, dispersion),))
    return Innovation(family, ((zero, 0.0, 0.0), (1 - zero, lam, dispersion)))


def of_series(kind: str, values: Values, i: int) -> Innovation:
    """Return series i's innovation. A parameter with one entry is shared by all series."""
    if kind == FREE_NAME and "probability" in values:
        chances = 1 - sum(values["probability"]), *values["probability"]
        return Innovation(FREE, tuple((p, float(count), 0.0) for count, p in enumerate(chances)))
    extras = {name: values[name][i % len(values[name])] for name in extra_parameters(kind)}
    return named(kind, values["lam"][i], **extras)


def geometrics(*components: tuple[Scalar, Scalar]) -> Innovation:
    """Return a mixture of geometric counts, from the weight and mean of each."""
    return Innovation(GEOMETRIC, tuple((weight, mean, 1.0) for weight, mean in components))
