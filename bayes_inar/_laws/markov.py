"""Laws whose next counts depend on lagged counts alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._kernels import layout
from .filtered import FilteredLaw
from .innovations import Innovation
from .law import Law
from .scalars import Scalar
from .thinnings import Thinning


@dataclass(frozen=True)
class Equation:
    """How one series arises. Its sources are added, or one is picked if they have weights."""

    thinning: Thinning
    columns: Sequence[int]
    alpha: Sequence[Scalar]
    innovation: Innovation
    weights: Sequence[Scalar] = ()

    @property
    def sources(self) -> list[tuple[int, Scalar, Scalar]]:
        """The lag column, alpha and chance of being used of each source that has survivors."""
        weights = self.weights or [1.0] * len(self.columns)
        every = zip(self.columns, self.alpha, weights, strict=True)
        return [source for source in every if source[0] >= 0]

    @property
    def slopes(self) -> list[tuple[int, Scalar]]:
        """Each lag column's weight in the conditional mean."""
        return [(column, weight * alpha) for column, alpha, weight in self.sources]

    @property
    def intercept(self) -> Scalar:
        """The conditional mean after counts of zero."""
        return self.innovation.mean

    @property
    def theta(self) -> list[Scalar]:
        """Its block of the kernel's parameters."""
        return [*self.alpha, *self.weights, *self.innovation.theta]

    @property
    def slack(self) -> list[Scalar]:
        """No chance of survival is above 1."""
        chances = self.alpha if self.thinning.at_most_one else ()
        return [*self.innovation.slack, *(1 - alpha for alpha in chances)]

    def survivor_moments(self, lagged: np.ndarray) -> tuple[Scalar, Scalar]:
        """Return the mean and variance of the survivors, given lag columns on the last axis."""
        mean = within = square = np.zeros(lagged.shape[:-1])
        for column, alpha, weight in self.sources:
            x = lagged[..., column]
            mean = mean + weight * alpha * x
            within = within + weight * self.thinning.variance(alpha) * x
            square = square + weight * (alpha * x) ** 2
        between = square - mean**2 if self.weights else 0.0
        return mean, within + between

    def moments(self, lagged: np.ndarray) -> tuple[Scalar, Scalar]:
        """Return the mean and variance of the next count."""
        mean, variance = self.survivor_moments(lagged)
        return mean + self.innovation.mean, variance + self.innovation.variance


@dataclass(frozen=True)
class MarkovLaw(Law):
    """An equation per series, and what ties their innovations together.

    Lag columns run through the series within each lag. An innovation's mean
    includes any shared ``shock``.
    """

    equations: Sequence[Equation]
    coupling: int = layout.INDEPENDENT
    shock: Scalar = 0.0

    @property
    def spec(self) -> tuple[int, ...]:
        """The structure as the kernel reads it."""
        first = self.equations[0]
        return (
            len(self.equations),
            len(first.columns),
            len(first.innovation.components),
            int(len(first.weights) > 0),
            self.coupling,
            first.innovation.family,
            *(equation.thinning.code for equation in self.equations),
            *(column for equation in self.equations for column in equation.columns),
        )

    @property
    def theta(self) -> list[Scalar]:
        """The parameters as the kernel reads them."""
        return [*(entry for each in self.equations for entry in each.theta), self.shock]

    @property
    def own_means(self) -> list[Scalar]:
        """The stationary means, if each series draws on its own past alone."""
        return [e.intercept / (1 - sum(slope for _, slope in e.slopes)) for e in self.equations]

    @property
    def slack(self) -> list[Scalar]:
        """Each equation's, and no shock is above an innovation's mean."""
        slack = []
        for equation in self.equations:
            slack += equation.slack
            if self.coupling == layout.SHARED_SHOCK:
                slack.append(equation.innovation.mean - self.shock)
        return slack

    def margin(self, i: int) -> "MarkovLaw":
        """Return the law of series i alone, given every series' past."""
        return MarkovLaw([self.equations[i]])

    def for_kernel(self, kernel: str) -> Law:
        """Return itself, or for the filter, which bridges gaps, a chain of one series."""
        if kernel != "filter":
            return self
        (equation,) = self.equations
        (alpha,) = equation.alpha
        return FilteredLaw(layout.CHAIN, equation.innovation, alpha, (), equation.thinning)
