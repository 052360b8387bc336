"""A process at given parameters: thinnings, a rule that combines them, and innovations."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .._kernels import layout
from .innovations import Innovation
from .scalars import Scalar, sign

THINNINGS = {"binomial": layout.BINOMIAL_THINNING, "negbin": layout.NEGBIN_THINNING}


class Equation(NamedTuple):
    """How one series arises. Its sources are added, or one is picked if they have weights."""

    thinning: str
    columns: Sequence[int]
    alpha: Sequence[Scalar]
    innovation: Innovation
    weights: Sequence[Scalar] = ()

    @property
    def sources(self) -> list[tuple[int, Scalar, Scalar]]:
        """The lag column, alpha and chance of being used of each source that has survivors."""
        weights = self.weights or [1.0] * len(self.columns)
        every = zip(self.columns, self.alpha, weights, strict=True)
        return [source for source in every if source[0] != layout.NO_SOURCE]

    def counting_variance(self, alpha: Scalar) -> Scalar:
        """Return the variance of one individual's survivors."""
        return alpha * (1 - alpha if self.thinning == "binomial" else 1 + alpha)


@dataclass(frozen=True)
class Markov:
    """Series whose next counts depend on lagged counts alone.

    Lag columns run through the series within each lag. An innovation's mean
    includes any shared ``shock``.
    """

    equations: Sequence[Equation]
    coupling: int = layout.INDEPENDENT
    shock: Scalar = 0.0

    kernel = "markov"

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
            *(THINNINGS[equation.thinning] for equation in self.equations),
            *(column for equation in self.equations for column in equation.columns),
        )

    @property
    def theta(self) -> list[Scalar]:
        """The parameters as the kernel reads them."""
        blocks = ([*e.alpha, *e.weights, *e.innovation.theta] for e in self.equations)
        return [*(entry for block in blocks for entry in block), self.shock]

    @property
    def own_means(self) -> list[Scalar]:
        """The stationary means, if each series draws on its own past alone."""
        return [
            e.innovation.mean / (1 - sum(alpha * weight for _, alpha, weight in e.sources))
            for e in self.equations
        ]

    def margin(self, i: int) -> "Markov":
        """Return the law of series i alone, given every series' past."""
        return Markov([self.equations[i]])

    def as_chain(self) -> "Filtered":
        """Return a first-order law of one series in the form that bridges gaps."""
        (equation,) = self.equations
        return Filtered(layout.CHAIN, equation.innovation, equation.alpha[0], (), equation.thinning)


@dataclass(frozen=True)
class Filtered:
    """One series whose likelihood comes from the forward filter."""

    process: int
    innovation: Innovation
    alpha: Scalar
    beta: Sequence[Scalar]
    thinning: str = "binomial"

    kernel = "filter"

    @property
    def spec(self) -> tuple[int, ...]:
        """The structure as the kernel reads it."""
        family, components = self.innovation
        return (self.process, len(self.beta), len(components), family, THINNINGS[self.thinning])

    @property
    def theta(self) -> list[Scalar]:
        """The parameters as the kernel reads them."""
        head = [self.alpha, *self.innovation.theta]
        if not self.beta:
            return head
        signed = self.process == layout.SIGNED_AVERAGE
        signs = [sign(beta) if signed else 1.0 for beta in self.beta]
        first = signs[0] * self.beta[0]
        if len(self.beta) == 1:
            return [*head, 1 - first, first, 0.0, 0.0, signs[0], 1.0]
        both, late = first * first, signs[1] * self.beta[1] - first * first
        return [*head, 1 - first - late, first - both, late, both, *signs]

    @property
    def own_means(self) -> list[Scalar]:
        """The stationary mean."""
        if self.process == layout.SIGNED_AVERAGE:
            return [0.0]
        return [self.innovation.mean * (1 / (1 - self.alpha) + sum(self.beta))]


type Process = Markov | Filtered
