"""Laws whose likelihood comes from the forward filter."""

from collections.abc import Sequence
from dataclasses import dataclass

from .._kernels import layout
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

    @property
    def signed(self) -> bool:
        """Whether arrivals and their reappearances have signs."""
        return self.form == layout.SIGNED_AVERAGE

    @property
    def spec(self) -> tuple[int, ...]:
        """The structure as the kernel reads it."""
        family, components = self.innovation
        return (self.form, len(self.beta), len(components), family, self.thinning.code)

    @property
    def theta(self) -> list[Scalar]:
        """The parameters as the kernel reads them."""
        head = [self.alpha, *self.innovation.theta]
        if not self.beta:
            return head
        signs = [sign(beta) if self.signed else 1.0 for beta in self.beta]
        first = signs[0] * self.beta[0]
        if len(self.beta) == 1:
            return [*head, 1 - first, first, 0.0, 0.0, signs[0], 1.0]
        both = first * first
        second_only = signs[1] * self.beta[1] - both
        return [*head, 1 - first - second_only, first - both, second_only, both, *signs]

    @property
    def own_means(self) -> list[Scalar]:
        """The stationary mean."""
        if self.signed:
            return [0.0]
        return [self.innovation.mean * (1 / (1 - self.alpha) + sum(self.beta))]

    @property
    def slack(self) -> list[Scalar]:
        """The chance of survival is at most 1."""
        return [1 - self.alpha, *self.innovation.slack]
