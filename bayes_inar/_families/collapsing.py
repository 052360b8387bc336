"""RCINAR: one series that has survivors only at times."""

from functools import partial

from .._estimators.averages import moment_estimate
from .._estimators.gmm import gmm_estimate
from .._kernels import layout
from .._laws import innovations, ranges
from .._laws.innovations import Innovation
from .._laws.markov import Equation, MarkovLaw
from .._laws.scalars import Scalar, Values
from .._laws.thinnings import BINOMIAL
from .._models.declaration import Declaration
from .._models.parameters.coordinates import MeanCoordinates
from .._models.problem import Estimator
from .._models.structure import Search, Structure
from .._processes.markov import UnbridgedProcess
from . import common


def at_times(column: int, alpha: Scalar, p: Scalar, arrivals: Innovation) -> Equation:
    """Return the equation of a series that thins a lag with probability p, and else nothing."""
    return Equation(BINOMIAL, (column, layout.NO_SOURCE), (alpha, 0.0), arrivals, (p, 1 - p))


def law(values: Values, innovation: str) -> MarkovLaw:
    """Return the law."""
    arrivals = innovations.of_series(innovation, values, 0)
    return MarkovLaw([at_times(0, values["alpha"][0], values["p"][0], arrivals)])


def _structure(innovation: str) -> Structure:
    arrivals = common.innovation_parameters(innovation)
    estimators: dict[str, Estimator] = {}
    if len(arrivals) == 1:  # The variance then tells alpha from p.
        estimators["mm"] = moment_estimate
    elif common.moments_fix_arrivals(innovation):
        estimators["gmm"] = gmm_estimate
    return Structure(
        process=UnbridgedProcess,
        equation=(
            "X_t = (alpha ∘ X_(t-1) with probability p, else 0) + e_t,  "
            f"{common.innovation_equation(innovation)}"
        ),
        parameters=(common.alpha(ranges.PROBABILITY), common.P, *arrivals),
        law=partial(law, innovation=innovation),
        coordinates=MeanCoordinates,
        n_dynamic=1,
        estimators=estimators,
        search=Search(random_starts=common.MIXTURE_STARTS),
    )


RCINAR = Declaration("RCINAR", _structure, common.suits_wide_counts)
