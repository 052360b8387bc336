"""GINAR, NGINAR and NBINAR: one series whose arrivals are chosen to keep a given margin."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from .._estimators import arrivals, linear
from .._laws import innovations, ranges
from .._laws.equations import BetaThinned
from .._laws.innovations import Innovation
from .._laws.markov import Equation, MarkovLaw
from .._laws.scalars import Scalar, Values
from .._laws.thinnings import BINOMIAL, NEGBIN, Thinning
from .._models.declaration import Declaration
from .._models.parameters.coordinates import Coordinates
from .._models.structure import Structure
from .._processes.markov import DependentProcess, MarkovProcess
from . import common


class Margin(NamedTuple):
    """A margin of mean ``mu``, and the arrivals and slopes that keep it under a thinning."""

    name: str
    thinning: Thinning
    arrivals: Callable[[Scalar, Scalar], Innovation]  # of the slope and mu
    slopes: ranges.Domain


def _keep_poisson(alpha: Scalar, mu: Scalar) -> Innovation:
    return innovations.named("poisson", mu * (1 - alpha))


def _keep_geometric(alpha: Scalar, mu: Scalar) -> Innovation:
    return innovations.geometrics((alpha, 0.0), (1 - alpha, mu))


def _keep_geometric_under_negbin(alpha: Scalar, mu: Scalar) -> Innovation:
    weight = alpha * mu / (mu - alpha)
    return innovations.geometrics((weight, alpha), (1 - weight, mu))


def _largest_negbin_slope(mu: list[Scalar]) -> Scalar:
    return mu[0] / (1 + mu[0])


_SMALL_SLOPES = ranges.capped("in [0, mu / (1 + mu)]", "mu", _largest_negbin_slope)

POISSON = Margin("Poisson(mu)", BINOMIAL, _keep_poisson, ranges.BELOW_ONE)
GEOMETRIC = Margin("Geom(mu)", BINOMIAL, _keep_geometric, ranges.BELOW_ONE)
NEGBIN_GEOMETRIC = Margin("Geom(mu)", NEGBIN, _keep_geometric_under_negbin, _SMALL_SLOPES)


def _law(margin: Margin, values: Values) -> MarkovLaw:
    (alpha,), (mu,) = values["alpha"], values["mu"]
    return MarkovLaw([Equation(margin.thinning, (0,), (alpha,), margin.arrivals(alpha, mu))])


def _read(fit: linear.Autoregression) -> Values:
    return {"alpha": list(fit.slopes[0]), "mu": list(fit.stationary_mean)}


def _structure(margin: Margin) -> Structure:
    return Structure(
        process=MarkovProcess,
        equation=f"X_t = alpha {margin.thinning.symbol} X_(t-1) + e_t,  margin {margin.name}",
        parameters=(common.alpha(margin.slopes), common.MU),
        law=partial(_law, margin),
        coordinates=Coordinates,
        n_dynamic=1,
        estimators=linear.estimators(_read, regressed=("alpha",)),
    )


def _negbin_law(values: Values) -> MarkovLaw:
    return MarkovLaw([BetaThinned.of(*values["alpha"], *values["mu"], *values["dispersion"])])


def _read_negbin(fit: linear.Autoregression) -> Values:
    margin = arrivals.from_moments("negbin", fit.stationary_mean, fit.lag_covariance[0])
    return _read(fit) | {"dispersion": margin["dispersion"]}


def _negbin() -> Structure:
    return Structure(
        process=DependentProcess,
        equation=(
            "X_t = A_t ∘ X_(t-1) + e_t,  A_t ~ Beta(alpha / dispersion, (1 - alpha) / dispersion)\n"
            "margin negbin(mu, dispersion)"
        ),
        parameters=(common.alpha(ranges.BELOW_ONE), common.MU, common.DISPERSION),
        law=_negbin_law,
        coordinates=Coordinates,
        n_dynamic=1,
        estimators=linear.estimators(_read_negbin, regressed=("alpha",)),
        max_count=common.MAX_SUMMED_COUNT,
    )


NBINAR = Declaration("NBINAR", _negbin, common.suits_wide_counts)
GINAR = Declaration("GINAR", partial(_structure, GEOMETRIC), common.suits_counts_of(1))
NGINAR = Declaration("NGINAR", partial(_structure, NEGBIN_GEOMETRIC), common.suits_counts_of(1))
