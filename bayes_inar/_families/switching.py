"""Two series, each of which thins one of the two last counts, picked at random."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from .._estimators import linear
from .._estimators.gmm import gmm_estimate
from .._laws import innovations, ranges
from .._laws.innovations import Innovation
from .._laws.markov import Equation, MarkovLaw
from .._laws.scalars import Scalar, Values, ratio, smallest
from .._laws.thinnings import BINOMIAL
from .._models.coordinates import Coordinates
from .._models.declaration import Declaration
from .._models.problem import Problem
from .._models.structure import Parameter, Search, Solution, Structure
from .._models.suitability import CLEAR, variances_of_means
from .._processes.markov import MarkovProcess
from . import common
from .margins import GEOMETRIC, NEGBIN_GEOMETRIC, POISSON, Margin

_WEIGHTS = (Parameter("p", ranges.PROBABILITY), Parameter("q", ranges.PROBABILITY))
_SLOPE_AND_WEIGHT = (("alpha", "p"), ("beta", "q"))  # of each series
_UNLIKE_MEANS = 1.5  # a smaller ratio does little harm, even where it is clear


def _equal_law(margins: tuple[Margin, Margin], values: Values) -> MarkovLaw:
    """Return the law with one mean, and one slope for each series."""
    (mu,), equations = values["mu"], []
    for margin, (slope, weight) in zip(margins, _SLOPE_AND_WEIGHT, strict=True):
        (a,), (w,) = values[slope], values[weight]
        arrivals = margin.arrivals(a, mu)
        equations.append(Equation(margin.thinning, (0, 1), (a, a), arrivals, (w, 1 - w)))
    return MarkovLaw(equations)


def _keep_geometric(mu: Scalar, s1: Scalar, s2: Scalar, w: Scalar) -> Innovation:
    """Keep a geometric margin if survivors are Geom(s1) with probability w, else Geom(s2)."""
    c = (1 - w) * s1 + w * s2
    none, full = ratio(s1 * s2, mu * c), ratio((mu - s1) * (mu - s2), mu * (mu - c))
    return innovations.geometrics((none, 0.0), (full, mu), (1 - none - full, c))


def _unequal_law(values: Values) -> MarkovLaw:
    """Return the law with two means, or with a slope for each source."""
    m1, m2 = values["mu"][0], values["mu"][-1]
    equations = []
    for mu, (slope, weight) in zip((m1, m2), _SLOPE_AND_WEIGHT, strict=True):
        a1, a2, (w,) = values[slope][0], values[slope][-1], values[weight]
        arrivals = _keep_geometric(mu, a1 * m1, a2 * m2, w)
        equations.append(Equation(BINOMIAL, (0, 1), (a1, a2), arrivals, (w, 1 - w)))
    return MarkovLaw(equations)


def _has_one_mean(problem: Problem) -> bool:
    return problem.structure["mu"].size == 1


def _read(problem: Problem, fit: linear.Autoregression) -> Values:
    """Take a series' slope from the sum of its row, and its weight from the first share."""
    alpha, beta = fit.slopes.sum(axis=1)
    p, q = fit.slopes[:, 0] / (alpha, beta)
    mu = [fit.sample_mean.mean()] if _has_one_mean(problem) else list(fit.stationary_mean)
    return {"alpha": [alpha], "beta": [beta], "p": [p], "q": [q], "mu": mu}


def _yule_walker(problem: Problem) -> Solution:
    return linear.solve(problem, linear.yule_walker(problem).then(partial(_read, problem)))


def _least_squares(problem: Problem) -> Solution:
    fitter = linear.least_squares(problem, common_mean=_has_one_mean(problem))
    regressed = ("alpha", "beta", "p", "q")
    return linear.solve(problem, fitter.then(partial(_read, problem)), regressed)


def _remarks(problem: Problem) -> Iterator[str]:
    means, error = np.nanmean(problem.values, axis=0), variances_of_means(problem.values).sum()
    unlike = means.max() > _UNLIKE_MEANS * means.min() and np.ptp(means) > CLEAR * np.sqrt(error)
    if _has_one_mean(problem) and unlike:
        yield (
            f"{problem.title} gives both series one mean, but theirs are {means[0]:.3g} and "
            f"{means[1]:.3g}. BVGGINAR and BVNBIBINAR give each its own."
        )


def _structure(
    law: Callable[[Values], MarkovLaw],
    slopes: tuple[Parameter, Parameter],
    mu: Parameter,
    margins: str,
    symbols: str = "∘∘",
) -> Structure:
    return Structure(
        process=MarkovProcess,
        equation=(
            f"X_t = alpha {symbols[0]} (X_(t-1) with probability p, else Y_(t-1)) + e_t\n"
            f"Y_t = beta {symbols[1]} (X_(t-1) with probability q, else Y_(t-1)) + f_t,  "
            f"margins {margins}"
        ),
        parameters=(*slopes, *_WEIGHTS, mu),
        law=law,
        coordinates=Coordinates,
        n_dynamic=4,
        estimators={"yw": _yule_walker, "cls": _least_squares},
        n_series=2,
        search=Search(random_starts=common.MIXTURE_STARTS),
        legend="X is {0} and Y is {1}.",
        remarks=_remarks,
    )


def _equal(first: Margin, second: Margin) -> Structure:
    slopes = common.alpha(first.slopes), Parameter("beta", second.slopes)
    symbols = first.thinning.symbol + second.thinning.symbol
    return _structure(partial(_equal_law, (first, second)), slopes, common.MU, first.name, symbols)


_FIRST_SLOPE = ranges.capped(
    "in [0, min(1, m1 / m2)]", "mu", lambda m: smallest([1.0, m[0] / m[1]])
)
_SECOND_SLOPE = ranges.capped(
    "in [0, min(1, m2 / m1)]", "mu", lambda m: smallest([1.0, m[1] / m[0]])
)


def _two_means() -> Structure:
    slopes = common.alpha(_FIRST_SLOPE), Parameter("beta", _SECOND_SLOPE)
    mu = common.MU.along("series", 2)
    return _structure(_unequal_law, slopes, mu, "Geom(mu[X]) and Geom(mu[Y])")


def _two_slopes() -> Structure:
    """Yule-Walker cannot tell a slope from its weight here."""
    alpha = common.alpha(ranges.BELOW_ONE).along("source", 2)
    beta = Parameter("beta", ranges.BELOW_ONE).along("source", 2)
    margins = "Geom(mu); alpha and beta depend on the source"
    structure = _structure(_unequal_law, (alpha, beta), common.MU, margins)
    return replace(structure, estimators={"gmm": gmm_estimate})


_PAIRS = common.suits_counts_of(2)

BVPOINAR = Declaration("BVPOINAR", partial(_equal, POISSON, POISSON), _PAIRS)
BVNGINAR = Declaration("BVNGINAR", partial(_equal, NEGBIN_GEOMETRIC, NEGBIN_GEOMETRIC), _PAIRS)
BVMIXGINAR = Declaration("BVMIXGINAR", partial(_equal, GEOMETRIC, NEGBIN_GEOMETRIC), _PAIRS)
BVEGINAR = Declaration("BVEGINAR", partial(_equal, GEOMETRIC, GEOMETRIC), _PAIRS)
BVGGINAR = Declaration("BVGGINAR", _two_means, _PAIRS)
BVDCINAR = Declaration("BVDCINAR", _two_slopes, _PAIRS)
