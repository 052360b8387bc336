"""Laws whose hidden state carries whole counts along: DARMA's, GINMA's and AAINAR's."""

from dataclasses import dataclass

import numpy as np

from .._kernels import layout
from .._kernels.layout import Floats
from .innovations import Innovation
from .law import Law
from .scalars import Scalar


@dataclass(frozen=True)
class DiscreteLaw(Law):
    """The count is a fresh draw with chance beta, or else a held one, which stays with alpha."""

    alpha: Scalar
    beta: Scalar
    innovation: Innovation

    @property
    def spec(self) -> tuple[int, ...]:
        """The structure as the filter reads it."""
        family, components = self.innovation
        return (layout.DISCRETE, 1, len(components), family, layout.REPETITION)

    @property
    def theta(self) -> list[Scalar]:
        """The parameters as the filter reads them."""
        shown, stays = (self.beta, 1 - self.beta), (self.alpha, 1 - self.alpha)
        return [self.alpha, *self.innovation.theta, *(a * b for a in shown for b in stays)]

    @property
    def own_means(self) -> list[Scalar]:
        """The stationary mean, which is that of a draw."""
        return [self.innovation.mean]

    @property
    def slack(self) -> list[Scalar]:
        """The innovation's."""
        return self.innovation.slack

    def autocovariances(self, n_lags: int) -> Floats:
        """Return those from lag 0 on. A correlation is the chance that two counts are one draw."""
        a, b = self.alpha, self.beta
        first = (1 - b) * (a + b - 2 * a * b)
        return self.innovation.variance * np.r_[1.0, first * a ** np.arange(n_lags)]


@dataclass(frozen=True)
class GeometricAverageLaw(Law):
    """A thinned geometric draw, which with chance 1 - beta the whole draw before joins."""

    beta: Scalar
    mu: Scalar

    @property
    def spec(self) -> tuple[int, ...]:
        """The structure as the filter reads it."""
        return (layout.GEOMETRIC_AVERAGE, 1, 1, layout.GEOMETRIC, layout.NEGBIN_THINNING)

    @property
    def theta(self) -> list[Scalar]:
        """The parameters as the filter reads them."""
        shown = self.beta * self.mu
        trial = (self.mu - shown) / (1 + self.mu), (1 + shown) / (1 + self.mu)
        return [0.0, 1.0, shown, 1.0, self.beta, 1 - self.beta, *trial]

    @property
    def own_means(self) -> list[Scalar]:
        """The stationary mean, which is that of a draw."""
        return [self.mu]

    @property
    def slack(self) -> list[Scalar]:
        """Nothing: theta shows every fault."""
        return []

    def autocovariances(self, n_lags: int) -> Floats:
        """Return those from lag 0 on, of a geometric margin."""
        rho = np.r_[1.0, self.beta * (1 - self.beta), np.zeros(n_lags)]
        return self.mu * (1 + self.mu) * rho[: n_lags + 1]


@dataclass(frozen=True)
class ReturningLaw(Law):
    """Each case comes back at most once: after one step with chance ``first``, or after two."""

    first: Scalar
    second: Scalar
    lam: Scalar

    @property
    def spec(self) -> tuple[int, ...]:
        """The structure as the filter reads it."""
        return (layout.RETURNING, 2, 1, layout.POISSON, layout.BINOMIAL_THINNING)

    @property
    def theta(self) -> list[Scalar]:
        """The parameters as the filter reads them."""
        (mean,), late = self.own_means, self.second / (1 - self.first)
        return [self.first, 1.0, self.lam, 0.0, 1 - late, late, mean, 0.0, self.second * mean, 0.0]

    @property
    def own_means(self) -> list[Scalar]:
        """The stationary mean."""
        return [self.lam / (1 - self.first - self.second)]

    @property
    def slack(self) -> list[Scalar]:
        """The two chances add up to at most 1."""
        return [1 - self.first - self.second]

    def autocovariances(self, n_lags: int) -> Floats:
        """Return those from lag 0 on, of a Poisson margin."""
        rho = [1.0, self.first]
        while len(rho) <= n_lags:
            rho.append(self.first * rho[-1] + self.second * rho[-2])
        return self.own_means[0] * np.array(rho[: n_lags + 1])
