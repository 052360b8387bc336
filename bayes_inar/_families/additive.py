"""INAR and MGINAR: the survivors of every series at every lag, plus arrivals."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._data.areas import Areas
from .._estimators import arrivals, linear
from .._estimators.variances import with_regression
from .._kernels import layout
from .._kernels.layout import Floats
from .._laws import innovations, ranges
from .._laws.equations import Brooding
from .._laws.markov import Equation, MarkovLaw
from .._laws.scalars import Scalar, Values
from .._laws.thinnings import BINOMIAL, THINNINGS, thinning_named
from .._models.declaration import Declaration, Options
from .._models.parameters.coordinates import Coordinates, MeanCoordinates
from .._models.parameters.parameter import Parameter, Slots
from .._models.parameters.priors import Prior
from .._models.problem import Problem
from .._models.profile import Profile
from .._models.remedies import ADD_SEASON, Fault, try_model
from .._models.structure import Search, Solution, Structure
from .._processes.markov import (
    DependentProcess,
    IndependentProcess,
    MarkovProcess,
    UnbridgedProcess,
)
from .._support.errors import choice, whole_number
from . import common
from .masks import Mask, slots_of
from .neighbours import between_areas
from .stationary_slopes import SUM_BELOW_ONE, coordinates_for, stationary

MAX_LAGS, MAX_SERIES, MAX_SLOPES = 60, 12, 300
MAX_FREE_COUNT, _USUAL_FREE_COUNTS = 100, 10  # the second until there are data
ITERATED = "iterated"
_BROOD = Parameter(
    "brood", ranges.AT_LEAST_ONE, prior=Prior("LogNormal", mu=0, sigma=1), start=lambda mean: 0.5
)


def checked_thinning(name: Any) -> str:
    """Return the name of a thinning whose survivors can be added up."""
    return choice("thinning", name, [*THINNINGS, ITERATED])


def _symbol(thinning: str) -> str:
    return "⋆" if thinning == ITERATED else THINNINGS[thinning].symbol


def _of_thinning(thinning: str) -> tuple[tuple[Parameter, ...], str]:
    """Return a thinning's own parameters, and what an equation must say of it."""
    if thinning != ITERATED:
        return (), ""
    return (_BROOD,), (
        "\na ⋆ x: each case, with probability a / brood, leaves 1 + Geom(brood - 1) cases"
    )


def law(
    values: Values,
    innovation: str = "poisson",
    thinning: str = "binomial",
    slots: Slots | None = None,
) -> MarkovLaw:
    """Return the law. ``alpha`` runs through (lag, series, source), or through some slots of it."""
    r = len(values.get("lam", [None]))
    if "alpha" not in values:
        arriving = innovations.of_series(innovation, values, 0)
        return MarkovLaw([Equation(BINOMIAL, (layout.NO_SOURCE,), (0.0,), arriving)])
    slots = slots or Slots.of(np.ones((len(values["alpha"]) // r**2, r, r)))
    sources: list[list[tuple[int, Scalar]]] = [[] for _ in range(r)]
    for (lag, i, j), alpha in zip(slots.indices, values["alpha"], strict=True):
        sources[i].append((lag * r + j, alpha))
    most, equations = max(map(len, sources)), list[Equation]()
    for i, own in enumerate(sources):
        # The kernel needs equally many for each series.
        columns, alphas = zip(*own, *[(layout.NO_SOURCE, 0.0)] * (most - len(own)), strict=True)
        arriving = innovations.of_series(innovation, values, i)
        if thinning == ITERATED:
            equations.append(Brooding.of(columns, alphas, values["brood"][i], arriving))
        else:
            equations.append(Equation(thinning_named(thinning), columns, alphas, arriving))
    if "phi" in values:
        return MarkovLaw(equations, layout.SHARED_SHOCK, values["phi"][0])
    return MarkovLaw(equations)


def lag_list(order: Any, lags: Any, least_order: int = 1) -> list[int]:
    """Return the lags that ``order`` or ``lags`` asks for."""
    if order is not None and lags is not None:
        raise ValueError("Give order or lags, not both.")
    asked = order if lags is None else lags
    if asked is None:
        return [1]
    if isinstance(asked, str) or not hasattr(asked, "__iter__"):
        return list(range(1, whole_number("order", asked, least_order, MAX_LAGS) + 1))
    listed = [whole_number("A lag", lag) for lag in asked]
    if not 1 <= len(listed) <= MAX_LAGS or listed != sorted(set(listed)):
        raise ValueError(f"lags must list 1 to {MAX_LAGS} lags in rising order; got {listed}.")
    return listed


def require_poisson_for_shock(innovation: str) -> None:
    """Refuse an innovation that a shared shock cannot be part of."""
    if innovation != "poisson":
        raise ValueError(f"A shared shock needs innovation='poisson'; got {innovation!r}.")


def _excess_on_survivors(
    lagged: Floats, residuals: Floats, fit: linear.Autoregression
) -> tuple[Floats, Floats]:
    """Regress what binomial thinning leaves of the squared residuals on the expected survivors."""
    survivors = lagged @ fit.slopes.T
    excess = residuals**2 - lagged @ BINOMIAL.variance(fit.slopes).T
    return excess, np.dstack([np.ones_like(survivors), survivors])


def _estimate(problem: Problem, method: str, innovation: str, thinning: str) -> Solution:
    """Take alpha from the slopes, and the arrivals from the mean and variance that they leave."""
    structure, counting = problem.structure, THINNINGS.get(thinning, BINOMIAL)
    r, free = structure.n_series, np.ones((len(structure.lags), 1, 1), bool)
    if slots := structure["alpha"].slots:
        free = slots.spread(np.ones(len(slots.positions))) > 0

    def read(fit: linear.Autoregression, zeros: Floats | None = None) -> Values:
        variance = fit.noise.diagonal() - counting.variance(fit.slopes) @ fit.lag_means
        if zeros is None:
            values = arrivals.from_moments(innovation, fit.intercept, variance)
        else:
            values = arrivals.from_moments_and_zeros(fit.intercept, variance, zeros)
        alpha = fit.slopes.reshape(r, -1, r).transpose(1, 0, 2)
        shock = fit.noise[np.triu_indices(r, 1)].mean() if r > 1 else 0.0
        return values | {"alpha": list(alpha[free]), "phi": [shock]}

    def read_broods(fit: linear.Autoregression, coefficients: Floats) -> Values:
        excess = coefficients[:, 1]
        without = fit.noise - np.diag(excess * (fit.slopes @ fit.lag_means))
        return read(fit._replace(noise=without)) | {"brood": list(1 + excess / 2)}

    fit_by = linear.least_squares if method == "cls" else linear.yule_walker
    fitter = fit_by(problem, np.hstack(list(free)))
    if thinning == ITERATED:
        regressed_too = with_regression(problem, fitter, _excess_on_survivors)
        values = regressed_too.then(lambda found: read_broods(*found))
    elif innovation == "zinb":
        values = arrivals.with_zeros(problem, fitter, counting).then(lambda found: read(*found))
    else:
        values = fitter.then(read)
    if method != "cls":
        return linear.solve(problem, values)
    regressed = ("alpha",) if "zero" in problem.structure else ("alpha", "lam")
    return linear.solve(problem, values, regressed)


def _one_series(lags: Sequence[int], innovation: str, thinning: str) -> Structure:
    options: Options = {"innovation": innovation, "thinning": thinning}
    survivors = " + ".join(f"alpha[{lag}] {_symbol(thinning)} X_(t-{lag})" for lag in lags)
    alpha = common.alpha(SUM_BELOW_ONE).along("lag", len(lags))
    brood, legend = _of_thinning(thinning)
    methods = ("yw", "cls") if not brood or common.moments_fix_arrivals(innovation) else ()
    return Structure(
        process=DependentProcess if brood else MarkovProcess,
        equation=f"X_t = {survivors} + e_t,  {common.innovation_equation(innovation)}{legend}",
        parameters=(alpha, *common.innovation_parameters(innovation), *brood),
        law=partial(law, **options),
        coordinates=coordinates_for,
        n_dynamic=len(lags),
        estimators={name: partial(_estimate, method=name, **options) for name in methods},
        lags=tuple(lags),
        max_count=common.MAX_COUNT if len(lags) == 1 and not brood else common.MAX_SUMMED_COUNT,
        search=Search(one_peak=innovation == "poisson" and not brood, sources=len(lags)),
    )


def _with_free_innovation(usual: Structure, thinning: str, largest: int | None) -> Structure:
    """Give the arrivals a probability for each count up to the largest, under a Dirichlet prior.

    It is worth about three rows, whatever the number of counts.
    """
    if thinning == ITERATED:
        innovations.extra_parameters(innovations.FREE_NAME)  # It refuses.
    if (n := largest or _USUAL_FREE_COUNTS) > MAX_FREE_COUNT:
        raise ValueError(
            f"A free innovation has a limit of {MAX_FREE_COUNT} on counts; got {n:,}. Try "
            "innovation='negbin' or 'compoisson'."
        )
    prior = Prior("Beta", alpha=round(min(max(2 / n, 0.1), 1), 3), beta=1)
    chances = Parameter(
        "probability", SUM_BELOW_ONE, prior=prior, start=lambda mean: 1 / (mean + 2)
    )
    return replace(
        usual,
        process=UnbridgedProcess if usual.process is MarkovProcess else usual.process,
        equation=usual.equation.replace("poisson(lam)", "k with chance probability[k], or else 0"),
        parameters=(*usual.parameters[:-1], chances.along("arrivals", n)),
        law=partial(law, innovation=innovations.FREE_NAME, thinning=thinning),
        coordinates=Coordinates,
        estimators={},
        search=usual.search._replace(one_peak=False),
    )


def _inar(
    lags: Sequence[int], innovation: str, thinning: str, largest: int | None = None
) -> Structure:
    if innovation == innovations.FREE_NAME:
        return _with_free_innovation(_inar(lags, "poisson", thinning), thinning, largest)
    if lags:
        return _one_series(lags, innovation, thinning)
    return Structure(
        process=IndependentProcess,
        equation=f"X_t = e_t,  {common.innovation_equation(innovation)}",
        parameters=common.innovation_parameters(innovation),
        law=partial(law, innovation=innovation),
        coordinates=MeanCoordinates,
        n_dynamic=0,
        given_rows=0,
        max_count=common.MAX_COUNT,
        search=Search(one_peak=True),
    )


def _slopes(mask: Mask, n_lags: int, n_series: int) -> Parameter:
    """Return alpha: the whole array, or a vector of the entries that a mask leaves free."""
    if n_series > MAX_SERIES:
        raise ValueError(
            f"MGINAR has a limit of {MAX_SERIES} series; got {n_series:,}. fit_many fits each "
            "column by itself."
        )
    slots = slots_of(mask, n_lags, n_series)
    if (n_free := len(slots.positions)) > MAX_SLOPES:
        raise ValueError(
            f"MGINAR has a limit of {MAX_SLOPES} free entries of alpha; got {n_free}. Use fewer "
            "lags, or a mask."
        )
    free = replace(common.alpha(stationary(slots)).along("slope", n_free), slots=slots)
    if free.is_masked:
        return free
    return replace(free, dims=("lag", "series", "source"), shape=slots.shape)


def _several(
    n_series: int,
    lags: Sequence[int],
    innovation: str,
    thinning: str,
    shared_shock: bool,
    mask: Mask = None,
    neighbours: Options | None = None,
) -> Structure:
    if neighbours:
        return between_areas(Areas(**neighbours), innovation, thinning)
    if isinstance(mask, list):
        n_series = len(mask[0])
    alpha = _slopes(mask, len(lags), n_series)
    brood, legend = _of_thinning(thinning)
    each = (*common.innovation_parameters(innovation), *brood)
    parameters = [alpha, *(p.along("series", n_series) for p in each)]
    equation = (
        f"X_(i,t) = sum over j and l in {list(lags)} of alpha[l, i, j] "
        f"{_symbol(thinning)} X_(j,t-l) + e_(i,t),  "
        f"{common.innovation_equation(innovation)}"
    )
    if shared_shock:
        require_poisson_for_shock(innovation)
        parameters.append(common.PHI)
        equation += ", sharing a Poisson(phi) shock"
    single = _one_series(lags, innovation, thinning)
    return replace(
        single,
        equation=equation + legend,
        parameters=tuple(parameters),
        law=partial(law, innovation=innovation, thinning=thinning, slots=alpha.slots),
        n_dynamic=alpha.size,
        n_series=n_series,
        max_count=common.MAX_SUMMED_COUNT,
        search=single.search._replace(sources=math.ceil(alpha.size / n_series)),
    )


def _full_pair() -> Structure:
    general = _several(2, (1,), "poisson", "binomial", shared_shock=True)
    alpha = replace(general["alpha"], dims=("series", "source"), shape=(2, 2))
    equation = "X_(i,t) = sum over j of alpha[i, j] ∘ X_(j,t-1) + e_(i,t),  e_t ~ BP(lam, phi)"
    return replace(
        general,
        equation=equation,
        parameters=(alpha, *general.parameters[1:]),
        remedies={Fault.MORE_TOGETHER: (ADD_SEASON, try_model("BVNBIBINAR"))},
    )


def _inar_suits(data: Profile) -> list[Options]:
    """Fitted to each of several series, INAR is the baseline that a joint model must beat."""
    if data.has_negatives:
        return []
    if data.n_series > 1:
        return common.USUAL_ARRIVALS
    options: list[Options] = [*common.USUAL_ARRIVALS, {"innovation": "geometric"}]
    if data.has_zeros:
        options.append({"innovation": "zip"})
    if data.is_wide:
        options.append({"innovation": "negbin", "thinning": "poisson"})
    return options + [{"order": 2, **usual} for usual in common.USUAL_ARRIVALS]


def _mginar_suits(data: Profile) -> list[Options]:
    """Two series have models of their own without cross-lags; more have the diagonal mask."""
    if data.n_series == 1 or data.has_negatives:
        return []
    unlinked = [{"mask": "diagonal", "shared_shock": True}] if data.n_series > 2 else []
    return [*common.USUAL_ARRIVALS, *unlinked]


INAR = Declaration("INAR", _inar, _inar_suits)
MGINAR = Declaration("MGINAR", _several, _mginar_suits, any_width=True)
FULLBVPOIBINAR = Declaration("FULLBVPOIBINAR", _full_pair, common.suits_counts_of(2))
