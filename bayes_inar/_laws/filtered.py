"""Laws whose likelihood comes from the forward filter."""

from collections.abc import Sequence
from dataclasses import dataclass

from .._kernels import layout
from .cohorts import RENEWAL, Cohort
from .innovations import Innovation
from .law import Law
from .scalars import Scalar, sign
from .thinnings import BINOMIAL, Thinning


@dataclass(frozen=True)
class FilteredLaw(Law):
    """One series with hidden counts: a moving average, or a Markov chain with gaps."""

    form: int
    innovation: Innovation
    alpha: Scalar
    beta: Sequence[Scalar]
    thinning: Thinning = BINOMIAL
    cohort: Cohort = RENEWAL

    @property
    def signed(self) -> bool:
        """Whether arrivals and their reappearances have signs."""
        return self.form == layout.SIGNED_AVERAGE

    @property
    def signs(self) -> list[Scalar]:
        """The sign that each reappearance gives to an arrival."""
        return [sign(beta) if self.signed else 1.0 for beta in self.beta]

    @property
    def presence(self) -> list[Scalar]:
        """The chance of each reappearance."""
        return [own * beta for own, beta in zip(self.signs, self.beta, strict=True)]

    @property
    def arriving(self) -> Scalar:
        """The mean of the arrivals. The innovation's own is that of their size."""
        if not self.signed:
            return self.innovation.mean
        (up, size, _), (down, _, _) = self.innovation.components
        return (up - down) * size

    @property
    def _patterns(self) -> list[int]:
        """The kernel's patterns, which up to order 2 are always the same."""
        if len(self.beta) > 2:
            return self.cohort.patterns(len(self.beta))
        return [0, 1, 2, 3] if self.beta else []

    @property
    def spec(self) -> tuple[int, ...]:
        """The structure as the kernel reads it."""
        family, components = self.innovation
        head = self.form, len(self.beta), len(components), family, self.thinning.code
        return (*head, *self._patterns)

    @property
    def theta(self) -> list[Scalar]:
        """The parameters as the kernel reads them."""
        head = [self.alpha, *self.innovation.theta]
        if not self.beta:
            return head
        patterns, chances = self.cohort.patterns(len(self.beta)), self.cohort.chances(self.presence)
        chance_of = dict(zip(patterns, chances, strict=True))
        keeps_sign = [(1 + own) / 2 for own in self.signs] + [1.0] * (len(self.beta) == 1)
        return [*head, *(chance_of.get(pattern, 0.0) for pattern in self._patterns), *keeps_sign]

    @property
    def own_means(self) -> list[Scalar]:
        """The stationary mean."""
        return [self.arriving * (1 / (1 - self.alpha) + sum(self.beta))]

    @property
    def slack(self) -> list[Scalar]:
        """The chance of survival is at most 1."""
        return [1 - self.alpha, *self.innovation.slack]
