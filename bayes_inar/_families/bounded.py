"""BAR and BVBAR: one series of counts out of n, and two."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._estimators import linear
from .._estimators.variances import with_regression
from .._kernels.layout import Floats
from .._laws import ranges
from .._laws.equations import Bounded, Renewed
from .._laws.markov import MarkovLaw
from .._laws.pairs import PairedLaw, covariance_range, n_pairs, spread_of
from .._laws.scalars import Scalar, Values, log, smallest
from .._models.declaration import Declaration, Options
from .._models.parameters.coordinates import Coordinates
from .._models.parameters.effects import Standardisation
from .._models.parameters.form import Form
from .._models.parameters.parameter import Parameter
from .._models.problem import Problem
from .._models.profile import Profile
from .._models.remedies import Fault, Remedy, try_model
from .._models.structure import Solution, Structure
from .._processes.markov import DependentProcess, PairedProcess, UnbridgedProcess
from .._support.errors import choice, whole_number
from . import common

_MOST_PAIRED_PLACES = 500
_CHECK_N = Remedy("check n")
_REMEDIES = {
    Fault.TOO_SPREAD: (try_model("NBINAR", " if the places fill together"), try_model("INGARCH")),
    Fault.TOO_STEADY: (Remedy("see whether n is smaller, as when some places never change"),),
    Fault.MORE_MEMORY: (try_model("INAR", " with more lags or a season"), try_model("INGARCH")),
    Fault.ALTERNATES: (
        try_model("INAR", " with a season of 2"),
        try_model("INMAG", " with difference=True"),
    ),
    Fault.FEW_ZEROS: (Remedy("see whether zeros were left out, or some places are always taken"),),
    Fault.WRONG_SHAPE: (_CHECK_N, try_model("INAR")),
    Fault.WRONG_MARGIN: (_CHECK_N, try_model("NBINAR", " for a wide margin")),
}


def checked_places(n: object) -> int:
    """Return how many places the counts are out of."""
    return whole_number("n", n, high=common.MAX_SUMMED_COUNT)


def checked_pair_of_places(n: Any) -> list[int]:
    """Return how many places each of two series has."""
    both = list(n) if isinstance(n, list | tuple | np.ndarray) else [n, n]
    if len(both) != 2:
        raise ValueError(f"n must be one number, or one for each of the 2 series; got {n!r}.")
    return [whole_number("n", each, high=_MOST_PAIRED_PLACES) for each in both]


def checked_thinning(name: Any) -> str:
    """Return the name of a thinning of places."""
    return choice("thinning", name, ("binomial", "hypergeometric"))


def law(values: Values, n: int) -> MarkovLaw:
    """Return BAR's law: under hypergeometric thinning if there is a ``p``."""
    if "p" in values:
        return MarkovLaw([Renewed.of(n, *values["alpha"], *values["p"])])
    return MarkovLaw([Bounded.of(n, *values["alpha"], *values["beta"])])


def paired_law(values: Values, n: Sequence[int]) -> PairedLaw:
    """Return BVBAR's law."""
    equations = [Bounded.of(n[i], values["alpha"][i], values["beta"][i], i) for i in range(2)]
    return PairedLaw(equations, correlations=(*values["phi_alpha"], *values["phi_beta"]))


class _ShareAndFlow(Coordinates):
    """The sampler moves in the share of places taken, which the data fix whatever alpha is.

    The other coordinate places the share that empties at a step, and so also fills, in its range.
    """

    def own_from_reals(
        self, reals: Sequence[Scalar], units: Standardisation
    ) -> tuple[list[Scalar], Scalar]:
        """Return each alpha and beta, any other coordinates, and the log of the map's slope."""
        (own, log_slope), r = super().own_from_reals(reals, units), self.structure.n_series
        for i in range(r):
            taken, room = own[i], smallest([own[i], 1 - own[i]])
            flow = own[r + i] * room
            log_slope = log_slope + log(flow * room) - 2 * log(taken * (1 - taken))
            own[i], own[r + i] = 1 - flow / taken, flow / (1 - taken)
        return own, log_slope

    def own_to_reals(self, own: Sequence[float], units: Standardisation) -> list[float]:
        """Undo `own_from_reals`."""
        r = self.structure.n_series
        alpha, beta, others = np.split(own, [r, 2 * r])
        taken, fraction = beta / (1 - alpha + beta), np.maximum(1 - alpha, beta)
        return super().own_to_reals([*taken, *fraction, *others], units)


def _coordinates(structure: Form) -> Coordinates:
    narrowed = any(structure[name].is_narrowed(0.0, 1.0) for name in ("alpha", "beta"))
    return Coordinates(structure) if narrowed else _ShareAndFlow(structure)


def _always_renewed(problem: Problem, peak: Values) -> Floats:
    """Return how many places were drawn anew for sure, but for one that rounding may free."""
    (term,) = problem.terms
    return np.array([max(np.abs(np.diff(term.data)).max() - 1, 0)], float)


class _UpToTheLargestChange(Coordinates):
    """Keeps ``alpha`` where the data are possible. A sampler would diverge at that wall."""

    needs_anchor = True

    def _ceiling(self, units: Standardisation) -> float:
        return 1 - units.anchor[0] / self.structure.places[0]

    def own_from_reals(
        self, reals: Sequence[Scalar], units: Standardisation
    ) -> tuple[list[Scalar], Scalar]:
        """Return alpha and p, and the log of the map's slope."""
        (fraction, p), log_slope = super().own_from_reals(reals, units)
        return [fraction * self._ceiling(units), p], log_slope + log(self._ceiling(units))

    def own_to_reals(self, own: Sequence[float], units: Standardisation) -> list[float]:
        """Undo `own_from_reals`. A start beyond the ceiling is brought within it."""
        return super().own_to_reals([min(own[0] / self._ceiling(units), 0.99), own[1]], units)


def _renewed_coordinates(structure: Form) -> Coordinates:
    narrowed = structure["alpha"].is_narrowed(0.0, 1.0)
    return Coordinates(structure) if narrowed else _UpToTheLargestChange(structure)


def _read(n: Any, fit: linear.Autoregression) -> Values:
    beta = fit.intercept / n
    return {"alpha": list(fit.slopes.diagonal() + beta), "beta": list(beta)}


def _read_renewed(n: int, fit: linear.Autoregression) -> Values:
    return {"alpha": [fit.slopes[0, 0]], "p": list(fit.stationary_mean / n)}


def _lacking(name: str) -> str:
    return f"{name} needs n, the number that the counts are out of: {name}(n=24), say."


def _structure(n: int | None = None, thinning: str = "binomial") -> Structure:
    places = n or 1
    binomial = Structure(
        process=UnbridgedProcess,
        equation=f"X_t = alpha ∘ X_(t-1) + beta ∘ ({n or 'n'} - X_(t-1))",
        parameters=(common.alpha(ranges.PROBABILITY), Parameter("beta", ranges.PROBABILITY)),
        law=partial(law, n=places),
        coordinates=_coordinates,
        n_dynamic=1,
        estimators=linear.estimators(partial(_read, places), regressed=("alpha", "beta")),
        max_count=places,
        places=(places,),
        lacking="" if n else _lacking("BAR"),
        remedies=_REMEDIES,
    )
    if thinning == "binomial":
        return binomial
    # A search starts where no place need be kept, so that any change of the count is possible.
    alpha = replace(common.alpha(ranges.BELOW_ONE), start=lambda mean: 0.5 / places)
    return replace(
        binomial,
        process=DependentProcess,
        equation=(
            f"X_t = Hypergeometric({n or 'n'}, X_(t-1), M_t) + Binomial({n or 'n'} - M_t, p)\n"
            f"M_t = {n or 'n'} alpha, rounded down or up at random"
        ),
        parameters=(alpha, Parameter("p", ranges.INSIDE_UNIT)),
        coordinates=_renewed_coordinates,
        anchor=_always_renewed,
        estimators=linear.estimators(partial(_read_renewed, places), regressed=("alpha", "p")),
    )


def _correlation(of: str) -> Parameter:
    """Return the correlation within a pair of places that have the chances of a parameter."""

    def attainable(entries: list[Scalar], known: Values) -> ranges.Ranges:
        (low, high), spread = covariance_range(*known[of]), spread_of(*known[of])
        yield low / spread, high / spread

    rule = f"a correlation that two events of chances {of} can have"
    return Parameter(f"phi_{of}", ranges.Domain(rule, attainable, needs=(of,)))


def _estimate_pair(problem: Problem, method: str) -> Solution:
    """Take the chances from each series' own slope, and the correlations from the residuals."""
    places = problem.structure.places

    def on_pairs(lagged: Floats, residuals: Floats, fit: Any) -> tuple[Floats, Floats]:
        return residuals.prod(axis=1, keepdims=True), n_pairs(lagged, places)[:, None]

    def read(fit: linear.Autoregression, covariances: Floats) -> Values:
        chances = _read(places, fit)
        every = zip(chances, covariances[0], strict=True)
        return chances | {f"phi_{of}": [own / spread_of(*chances[of])] for of, own in every}

    fit_by = linear.least_squares if method == "cls" else linear.yule_walker
    fitter = with_regression(problem, fit_by(problem, np.eye(2, dtype=bool)), on_pairs)
    with np.errstate(invalid="ignore"):  # A chance outside its range has no correlation.
        regressed = ("alpha", "beta") if method == "cls" else ()
        return linear.solve(problem, fitter.then(lambda found: read(*found)), regressed)


def _pair(n: Sequence[int] | None = None) -> Structure:
    places = tuple(n or (1, 1))
    chances = common.alpha(ranges.INSIDE_UNIT), Parameter("beta", ranges.INSIDE_UNIT)
    return Structure(
        process=PairedProcess,
        equation=(
            f"X_t = alpha ⊗ X_(t-1) + beta ⊗ ({list(n) if n else 'n'} - X_(t-1))\n"
            "a ⊗ x: x[i] thinned by a[i], with the correlation phi_a in each of min(x) pairs"
        ),
        parameters=(
            *(p.along("series", 2) for p in chances),
            *map(_correlation, ("alpha", "beta")),
        ),
        law=partial(paired_law, n=places),
        coordinates=_coordinates,
        n_dynamic=2,
        estimators={name: partial(_estimate_pair, method=name) for name in ("yw", "cls")},
        n_series=2,
        max_count=max(places),
        places=places,
        lacking="" if n else _lacking("BVBAR"),
        remedies=_REMEDIES,
    )


def _suits(data: Profile) -> list[Options]:
    if not data.is_counts_of(1) or not data.places or data.places > common.MAX_SUMMED_COUNT:
        return []
    return [{"n": data.places}]


def _suits_unasked(data: Profile) -> list[Options]:
    """Suit nothing: only the user knows that two series both have a bound."""
    return []


BAR = Declaration("BAR", _structure, _suits)
BVBAR = Declaration("BVBAR", _pair, _suits_unasked)
