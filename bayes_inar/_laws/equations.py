"""Equations of one series that are more than independent survivors plus arrivals."""

import numpy as np

from .._kernels import layout
from . import innovations
from .innovations import Innovation
from .markov import Equation
from .scalars import Scalar
from .thinnings import BINOMIAL

_BETA = BINOMIAL._replace(code=layout.BETA_THINNING)
_REPETITION = BINOMIAL._replace(code=layout.REPETITION)


class Bounded(Equation):
    """Of n places, a taken one stays so with chance alpha, and a vacant one fills with beta."""

    @classmethod
    def of(cls, n: int, alpha: Scalar, beta: Scalar) -> "Bounded":
        """Return the equation, whose second source is the vacancies."""
        nothing = innovations.free("poisson", 0.0)
        return cls(BINOMIAL, (0, layout.NO_SOURCE - n), (alpha, beta), nothing)

    @property
    def _places(self) -> int:
        return layout.NO_SOURCE - self.columns[1]

    @property
    def slopes(self) -> list[tuple[int, Scalar]]:
        """A place that is taken is also one fewer to fill."""
        return [(0, self.alpha[0] - self.alpha[1])]

    @property
    def intercept(self) -> Scalar:
        """The places that fill when all are vacant."""
        return self._places * self.alpha[1]

    def moments(self, lagged: np.ndarray) -> tuple[Scalar, Scalar]:
        """Return the mean and variance of the next count."""
        mean, variance = self.survivor_moments(lagged)
        vacant, beta = self._places - lagged[..., 0], self.alpha[1]
        return mean + beta * vacant, variance + BINOMIAL.variance(beta) * vacant


class BetaThinned(Equation):
    """All cases survive with one random chance, which keeps a negative binomial margin."""

    @classmethod
    def of(cls, alpha: Scalar, mu: Scalar, dispersion: Scalar) -> "BetaThinned":
        """Return the equation, given the margin's mean and dispersion."""
        arrivals = innovations.free("negbin", (1 - alpha) * mu, dispersion / (1 - alpha))
        return cls(_BETA, (0,), (alpha,), arrivals)

    def survivor_moments(self, lagged: np.ndarray) -> tuple[Scalar, Scalar]:
        """Return those of a beta-binomial count."""
        mean, variance = super().survivor_moments(lagged)
        dispersion = self.innovation.components[0][2] * (1 - self.alpha[0])
        return mean, variance * (1 + dispersion * lagged[..., 0]) / (1 + dispersion)


class Repeating(Equation):
    """The count is one of its lags, each with chance alpha, or else a fresh draw."""

    @classmethod
    def of(cls, alpha: list[Scalar], fresh: Innovation) -> "Repeating":
        """Return the equation."""
        return cls(_REPETITION, range(len(alpha)), alpha, fresh)

    @property
    def _chance_of_fresh(self) -> Scalar:
        return 1 - sum(self.alpha)

    @property
    def intercept(self) -> Scalar:
        """What fresh draws add to the mean."""
        return self._chance_of_fresh * self.innovation.mean

    @property
    def slack(self) -> list[Scalar]:
        """The chances add up to at most 1."""
        return [*self.innovation.slack, self._chance_of_fresh]

    def moments(self, lagged: np.ndarray) -> tuple[Scalar, Scalar]:
        """Return the mean and variance of the next count."""
        fresh = self.innovation
        mean = self.intercept + sum(alpha * lagged[..., column] for column, alpha in self.slopes)
        apart = sum(alpha * (lagged[..., column] - mean) ** 2 for column, alpha in self.slopes)
        return mean, apart + self._chance_of_fresh * (fresh.variance + (fresh.mean - mean) ** 2)
