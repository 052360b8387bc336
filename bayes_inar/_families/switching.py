"""Two series, each of which thins one of the two last counts, picked at random."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from .._estimators import arrivals as by_moments
from .._estimators import linear
from .._estimators.gmm import gmm_estimate
from .._laws import innovations, ranges
from .._laws.innovations import Innovation
from .._laws.markov import Equation, MarkovLaw
from .._laws.scalars import Scalar, Values, ratio, smallest
from .._laws.thinnings import BINOMIAL, thinning_named
from .._models.declaration import Declaration, Options
from .._models.parameters.coordinates import Coordinates
from .._models.parameters.parameter import Parameter
from .._models.problem import Problem
from .._models.profile import Profile
from .._models.sample_moments import CLEAR, variances_of_means
from .._models.structure import Search, Solution, Structure
from .._processes.markov import MarkovProcess
from . import common
from .margins import GEOMETRIC, NEGBIN_GEOMETRIC, POISSON, Margin

_WEIGHTS = (common.P, Parameter("q", ranges.PROBABILITY))
_SLOPE_AND_WEIGHT = (("alpha", "p"), ("beta", "q"))  # of each series
_REGRESSED = ("alpha", "beta", "p", "q")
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


def free_law(values: Values, innovation: str, thinning: str) -> MarkovLaw:
    """Return the law with an innovation of each series' own."""
    equations = []
    for i, (slope, weight) in enumerate(_SLOPE_AND_WEIGHT):
        (a,), (w,) = values[slope], values[weight]
        arrivals = innovations.of_series(innovation, values, i)
        equations.append(Equation(thinning_named(thinning), (0, 1), (a, a), arrivals, (w, 1 - w)))
    return MarkovLaw(equations)


def _has_one_mean(problem: Problem) -> bool:
    return "mu" in problem.structure and problem.structure["mu"].size == 1


def _read_slopes(fit: linear.Autoregression) -> Values:
    """Take a series' slope from the sum of its row, and its weight from the first share."""
    alpha, beta = fit.slopes.sum(axis=1)
    p, q = fit.slopes[:, 0] / (alpha, beta)
    return {"alpha": [alpha], "beta": [beta], "p": [p], "q": [q]}


def _read(problem: Problem, fit: linear.Autoregression) -> Values:
    mu = [fit.sample_mean.mean()] if _has_one_mean(problem) else list(fit.stationary_mean)
    return _read_slopes(fit) | {"mu": mu}


def _read_free(innovation: str, thinning: str, fit: linear.Autoregression) -> Values:
    """Leave to the arrivals the variance that thinning and switching do not explain."""
    slopes, apart = _read_slopes(fit), np.array([1, -1])
    survivors = free_law(slopes | {"lam": [0.0, 0.0]}, "poisson", thinning).equations
    at_mean = np.array([equation.moments(fit.lag_means)[1] for equation in survivors])
    switching = fit.slopes.prod(axis=1) * (apart @ fit.lag_covariance @ apart)
    variance = fit.noise.diagonal() - at_mean - switching
    return slopes | by_moments.from_moments(innovation, fit.intercept, variance)


def _yule_walker(problem: Problem) -> Solution:
    return linear.solve(problem, linear.yule_walker(problem).then(partial(_read, problem)))


def _least_squares(problem: Problem) -> Solution:
    fitter = linear.least_squares(problem, common_mean=_has_one_mean(problem))
    return linear.solve(problem, fitter.then(partial(_read, problem)), _REGRESSED)


def _remarks(problem: Problem) -> Iterator[str]:
    means, error = np.nanmean(problem.values, axis=0), variances_of_means(problem.values).sum()
    unlike = means.max() > _UNLIKE_MEANS * means.min() and np.ptp(means) > CLEAR * np.sqrt(error)
    if unlike and _has_one_mean(problem):
        yield (
            f"{problem.title} gives both series one mean, but theirs are {means[0]:.3g} and "
            f"{means[1]:.3g}. BVGGINAR and BVNBIBINAR give each its own."
        )


def _structure(
    law: Callable[[Values], MarkovLaw],
    slopes: tuple[Parameter, Parameter],
    levels: Sequence[Parameter],
    ending: str,
    symbols: str = "∘∘",
) -> Structure:
    return Structure(
        process=MarkovProcess,
        equation=(
            f"X_t = alpha {symbols[0]} (X_(t-1) with probability p, else Y_(t-1)) + e_t\n"
            f"Y_t = beta {symbols[1]} (X_(t-1) with probability q, else Y_(t-1)) + f_t,  "
            f"{ending}"
        ),
        parameters=(*slopes, *_WEIGHTS, *levels),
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
    return _structure(
        partial(_equal_law, (first, second)), slopes, [common.MU], f"margins {first.name}", symbols
    )


_FIRST_SLOPE = ranges.capped(
    "in [0, min(1, m1 / m2)]", "mu", lambda m: smallest([1.0, m[0] / m[1]])
)
_SECOND_SLOPE = ranges.capped(
    "in [0, min(1, m2 / m1)]", "mu", lambda m: smallest([1.0, m[1] / m[0]])
)


def _two_means() -> Structure:
    slopes = common.alpha(_FIRST_SLOPE), Parameter("beta", _SECOND_SLOPE)
    mu = common.MU.along("series", 2)
    return _structure(_unequal_law, slopes, [mu], "margins Geom(mu[X]) and Geom(mu[Y])")


def _two_slopes() -> Structure:
    """Yule-Walker cannot tell a slope from its weight here."""
    alpha = common.alpha(ranges.BELOW_ONE).along("source", 2)
    beta = Parameter("beta", ranges.BELOW_ONE).along("source", 2)
    margins = "margins Geom(mu); alpha and beta depend on the source"
    structure = _structure(_unequal_law, (alpha, beta), [common.MU], margins)
    return replace(structure, estimators={"gmm": gmm_estimate})


def _free(innovation: str, thinning: str) -> Structure:
    slopes = common.alpha(ranges.BELOW_ONE), Parameter("beta", ranges.BELOW_ONE)
    arrivals = [p.along("series", 2) for p in common.innovation_parameters(innovation)]
    law = partial(free_law, innovation=innovation, thinning=thinning)
    ending = f"f_t and {common.innovation_equation(innovation)}, each with its own"
    structure = _structure(law, slopes, arrivals, ending, 2 * thinning_named(thinning).symbol)
    estimators = linear.estimators(partial(_read_free, innovation, thinning), _REGRESSED)
    return replace(
        structure, estimators=estimators if common.moments_fix_arrivals(innovation) else {}
    )


def _free_suits(data: Profile) -> list[Options]:
    return [{"innovation": "negbin" if data.is_wide else "poisson"}] if data.is_counts_of(2) else []


_PAIRS = common.suits_counts_of(2)

BVPOINAR = Declaration("BVPOINAR", partial(_equal, POISSON, POISSON), _PAIRS)
BVNGINAR = Declaration("BVNGINAR", partial(_equal, NEGBIN_GEOMETRIC, NEGBIN_GEOMETRIC), _PAIRS)
BVMIXGINAR = Declaration("BVMIXGINAR", partial(_equal, GEOMETRIC, NEGBIN_GEOMETRIC), _PAIRS)
BVEGINAR = Declaration("BVEGINAR", partial(_equal, GEOMETRIC, GEOMETRIC), _PAIRS)
BVGGINAR = Declaration("BVGGINAR", _two_means, _PAIRS)
BVDCINAR = Declaration("BVDCINAR", _two_slopes, _PAIRS)
BVRCINAR = Declaration("BVRCINAR", _free, _free_suits)
