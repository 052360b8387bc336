"""The law of counts whose log mean is smoothed exponentially, with closures and outliers."""

from dataclasses import dataclass, fields

from .law import Law
from .scalars import Scalar


@dataclass(frozen=True)
class EtsLaw(Law):
    """The parameters of CountETS, in the kernel's order. ``mu`` includes the row's scale."""

    mu: Scalar
    alpha: Scalar
    beta: Scalar
    gamma: Scalar
    phi: Scalar
    rho: Scalar
    offset: Scalar
    clustering: Scalar
    dispersion: Scalar
    close: Scalar
    stay: Scalar
    outlier: Scalar
    width: Scalar

    @property
    def spec(self) -> tuple[int, ...]:
        """Nothing: the kernel knows one structure."""
        return ()

    @property
    def theta(self) -> list[Scalar]:
        """The parameters as the kernel reads them."""
        return [getattr(self, field.name) for field in fields(self)]

    @property
    def own_means(self) -> list[Scalar]:
        """The mean to which the level returns, until the base has moved."""
        return [self.mu]

    @property
    def slack(self) -> list[Scalar]:
        """No gain, damping or chance is above 1, and no outlier is narrower than a usual count."""
        gains = (self.alpha, self.beta, self.gamma, self.phi, self.rho)
        return [*(1 - x for x in (*gains, self.close, self.stay, self.outlier)), self.width - 1]
