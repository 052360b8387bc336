"""Equations of one series that are more than independent survivors plus arrivals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._kernels import layout
from . import innovations
from .innovations import Innovation
from .markov import Equation
from .scalars import Scalar
from .thinnings import BINOMIAL

_BETA = BINOMIAL._replace(code=layout.BETA_THINNING)
_REPETITION = BINOMIAL._replace(code=layout.REPETITION)
_ITERATED = BINOMIAL._replace(code=layout.ITERATED_THINNING)
_HYPERGEOMETRIC = BINOMIAL._replace(code=layout.HYPERGEOMETRIC)


class Bounded(Equation):
    """Of n places, a taken one stays so with chance alpha, and a vacant one fills with beta."""

    @classmethod
    def of(cls, n: int, alpha: Scalar, beta: Scalar, column: int = 0) -> Self:
        """Return the equation, whose second source is the vacancies."""
        nothing = innovations.named("poisson", 0.0)
        return cls(BINOMIAL, (column, layout.NO_SOURCE - n), (alpha, beta), nothing)

    @property
    def places(self) -> int:
        """The n that the counts are out of."""
        return layout.NO_SOURCE - self.columns[1]

    @property
    def slopes(self) -> list[tuple[int, Scalar]]:
        """A place that is taken is also one fewer to fill."""
        return [(self.columns[0], self.alpha[0] - self.alpha[1])]

    @property
    def intercept(self) -> Scalar:
        """The places that fill when all are vacant."""
        return self.places * self.alpha[1]

    def moments(self, lagged: np.ndarray) -> tuple[Scalar, Scalar]:
        """Return the mean and variance of the next count."""
        mean, variance = self.survivor_moments(lagged)
        vacant, beta = self.places - lagged[..., self.columns[0]], self.alpha[1]
        return mean + beta * vacant, variance + BINOMIAL.variance(beta) * vacant


class Renewed(Bounded):
    """Of n places a share alpha are kept as they are. Each of the others is taken with chance p."""

    @classmethod
    def of(cls, n: int, alpha: Scalar, p: Scalar, column: int = 0) -> Self:
        """Return the equation."""
        return replace(super().of(n, alpha, p, column), thinning=_HYPERGEOMETRIC)

    @property
    def slopes(self) -> list[tuple[int, Scalar]]:
        """Only the places kept remember."""
        return [(self.columns[0], self.alpha[0])]

    @property
    def intercept(self) -> Scalar:
        """The places that are drawn anew and taken."""
        return self.places * (1 - self.alpha[0]) * self.alpha[1]

    def moments(self, lagged: np.ndarray) -> tuple[Scalar, Scalar]:
        """Return the mean and variance of the next count."""
        n, (alpha, p) = self.places, self.alpha
        kept, share = n * alpha, lagged[..., self.columns[0]] / n
        rounding = BINOMIAL.variance(kept % 1)
        among_kept = BINOMIAL.variance(share) * (kept * (n - kept) - rounding) / max(n - 1, 1)
        variance = among_kept + (n - kept) * BINOMIAL.variance(p) + rounding * (share - p) ** 2
        return kept * share + self.intercept, variance


@dataclass(frozen=True)
class Brooding(Equation):
    """A case leaves a brood with chance alpha / brood: one case, and a geometric number more."""

    brood: Scalar = 1.0

    @classmethod
    def of(
        cls, columns: Sequence[int], alpha: Sequence[Scalar], brood: Scalar, arrivals: Innovation
    ) -> "Brooding":
        """Return the equation, given the mean size of a brood."""
        return cls(_ITERATED, columns, alpha, arrivals, brood=brood)

    @property
    def theta(self) -> list[Scalar]:
        """Its block of the kernel's parameters."""
        chances = [alpha / self.brood for alpha in self.alpha]
        return [*chances, self.brood - 1, *self.innovation.theta]

    def survivor_moments(self, lagged: np.ndarray) -> tuple[Scalar, Scalar]:
        """Return those of binomial thinning, with what the broods add to the variance."""
        mean, variance = super().survivor_moments(lagged)
        return mean, variance + 2 * (self.brood - 1) * mean


class BetaThinned(Equation):
    """All cases survive with one random chance, which keeps a negative binomial margin."""

    @classmethod
    def of(cls, alpha: Scalar, mu: Scalar, dispersion: Scalar) -> "BetaThinned":
        """Return the equation, given the margin's mean and dispersion."""
        arrivals = innovations.named("negbin", (1 - alpha) * mu, dispersion / (1 - alpha))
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
