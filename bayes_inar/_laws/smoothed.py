"""The law of counts whose mean follows their own smoothed level."""

from dataclasses import dataclass

from .law import Law
from .scalars import Scalar


@dataclass(frozen=True)
class SmoothedLaw(Law):
    """A negative binomial count of mean ``scale * (lam + alpha * level)``."""

    lam: Scalar
    alpha: Scalar
    decay: Scalar
    clustering: Scalar
    dispersion: Scalar
    scale: Scalar = 1.0

    @property
    def spec(self) -> tuple[int, ...]:
        """Nothing: the kernel knows one structure."""
        return ()

    @property
    def theta(self) -> list[Scalar]:
        """The parameters as the kernel reads them."""
        return [self.lam, self.alpha, self.decay, self.clustering, self.dispersion, self.scale]

    @property
    def own_means(self) -> list[Scalar]:
        """The stationary mean."""
        return [self.scale * self.lam / (1 - self.alpha)]

    @property
    def slack(self) -> list[Scalar]:
        """Neither ``alpha`` nor ``decay`` is above 1."""
        return [1 - self.alpha, 1 - self.decay]

    @property
    def slope(self) -> Scalar:
        """The weight of the last count in the next mean, after a long past."""
        return self.alpha * (1 - self.decay)

    @property
    def persistence(self) -> Scalar:
        """The factor by which the process forgets its past at each step."""
        return self.decay + self.slope

    def variance(self, mean: Scalar) -> Scalar:
        """Return the variance of a count of the given mean."""
        return mean * (1 + self.clustering + self.dispersion * mean)
