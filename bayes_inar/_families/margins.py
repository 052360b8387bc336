"""GINAR and NGINAR: one series whose arrivals are chosen to keep a given margin."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from .._estimators import linear
from .._laws import innovations, ranges
from .._laws.innovations import Innovation
from .._laws.markov import Equation, MarkovLaw
from .._laws.scalars import Scalar, Values
from .._laws.thinnings import BINOMIAL, NEGBIN, Thinning
from .._models.coordinates import Coordinates
from .._models.declaration import Declaration
from .._models.problem import Problem
from .._models.structure import Solution, Structure
from .._processes.markov import MarkovProcess
from . import common


class Margin(NamedTuple):
    """A margin of mean ``mu``, and the arrivals and slopes that keep it under a thinning."""

    name: str
    thinning: Thinning
    arrivals: Callable[[Scalar, Scalar], Innovation]  # of the slope and mu
    slopes: ranges.Domain


def _keep_poisson(alpha: Scalar, mu: Scalar) -> Innovation:
    return innovations.free("poisson", mu * (1 - alpha))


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


def _yule_walker(problem: Problem) -> Solution:
    return linear.solve(problem, linear.yule_walker(problem).then(_read))


def _least_squares(problem: Problem) -> Solution:
    return linear.solve(problem, linear.least_squares(problem).then(_read), regressed=("alpha",))


def _structure(margin: Margin) -> Structure:
    return Structure(
        process=MarkovProcess,
        equation=f"X_t = alpha {margin.thinning.symbol} X_(t-1) + e_t,  margin {margin.name}",
        parameters=(common.alpha(margin.slopes), common.MU),
        law=partial(_law, margin),
        coordinates=Coordinates,
        n_dynamic=1,
        estimators={"yw": _yule_walker, "cls": _least_squares},
    )


GINAR = Declaration("GINAR", partial(_structure, GEOMETRIC), common.suits_counts_of(1))
NGINAR = Declaration("NGINAR", partial(_structure, NEGBIN_GEOMETRIC), common.suits_counts_of(1))
