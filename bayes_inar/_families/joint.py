"""Two series that thin their own past, always or at times, and whose arrivals move together."""

from functools import partial

import numpy as np

from .._estimators import linear
from .._kernels import layout
from .._laws import innovations, ranges
from .._laws.markov import Equation, MarkovLaw
from .._laws.scalars import Values
from .._laws.thinnings import BINOMIAL
from .._models.declaration import Declaration
from .._models.parameters.coordinates import MeanCoordinates
from .._models.parameters.parameter import Parameter
from .._models.problem import Problem
from .._models.structure import Search, Solution, Structure
from .._processes.markov import MarkovProcess
from . import common
from .collapsing import at_times

_OWN_PAST = np.eye(2, dtype=bool)


def law(values: Values) -> MarkovLaw:
    """Return the law: with a shock ``phi`` or a ``dispersion``, and with chances ``p`` or none."""
    kind, equations = "poisson" if "phi" in values else "negbin", []
    for i, alpha in enumerate(values["alpha"]):
        arrivals = innovations.of_series(kind, values, i)
        if "p" in values:
            equations.append(at_times(i, alpha, values["p"][i], arrivals))
        else:
            equations.append(Equation(BINOMIAL, (i,), (alpha,), arrivals))
    if "phi" in values:
        return MarkovLaw(equations, layout.SHARED_SHOCK, values["phi"][0])
    return MarkovLaw(equations, layout.SHARED_GAMMA)


def _read(structure: Structure, fit: linear.Autoregression) -> Values:
    u, lam, mean, shared = fit.slopes.diagonal(), fit.intercept, fit.lag_means, fit.noise[0, 1]
    dispersion = shared / lam.prod() if "dispersion" in structure else 0.0
    values = {"alpha": list(u), "lam": list(lam), "phi": [shared], "dispersion": [dispersion]}
    if "p" not in structure:
        return values
    # The slope is u = alpha * p, and the variance tells the two apart.
    variance, arriving = fit.noise.diagonal() / (1 - u**2), lam * (1 + dispersion * lam)
    alpha = (variance + (u * mean) ** 2 - u * mean - arriving) / (u * (variance + mean**2 - mean))
    return values | {"alpha": list(alpha), "p": list(u / alpha)}


def _moments(problem: Problem) -> Solution:
    fitter = linear.yule_walker(problem, _OWN_PAST)
    return linear.solve(problem, fitter.then(partial(_read, problem.structure)))


def _least_squares(problem: Problem) -> Solution:
    fitter = linear.least_squares(problem, _OWN_PAST)
    return linear.solve(problem, fitter.then(partial(_read, problem.structure)), ("alpha", "lam"))


def _structure(shared: Parameter, random: bool) -> Structure:
    arrivals = "BP" if shared is common.PHI else "BNB"
    survivors, each = "alpha[i] ∘ X_(i,t-1)", [common.alpha(ranges.BELOW_ONE), common.LAM]
    if random:
        survivors += " with probability p[i], else 0"
        each = [common.alpha(ranges.PROBABILITY), common.P, common.LAM]
    return Structure(
        process=MarkovProcess,
        equation=f"X_(i,t) = ({survivors}) + e_(i,t),  e_t ~ {arrivals}(lam, {shared.name})",
        parameters=(*(p.along("series", 2) for p in each), shared),
        law=law,
        coordinates=MeanCoordinates,
        n_dynamic=2,
        estimators={"mm": _moments} if random else {"yw": _moments, "cls": _least_squares},
        n_series=2,
        max_count=common.MAX_SUMMED_COUNT,
        search=Search(random_starts=common.MIXTURE_STARTS if random else 0),
    )


_PAIRS = common.suits_counts_of(2)

BVPOIBINAR = Declaration("BVPOIBINAR", partial(_structure, common.PHI, random=False), _PAIRS)
BVNBIBINAR = Declaration("BVNBIBINAR", partial(_structure, common.DISPERSION, random=False), _PAIRS)
BVDPINAR = Declaration("BVDPINAR", partial(_structure, common.PHI, random=True), _PAIRS)
BVDNBINAR = Declaration("BVDNBINAR", partial(_structure, common.DISPERSION, random=True), _PAIRS)
