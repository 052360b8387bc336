"""BAR: one series of counts out of n."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._estimators import linear
from .._kernels.layout import Floats
from .._laws import ranges
from .._laws.equations import Bounded, Renewed
from .._laws.markov import MarkovLaw
from .._laws.scalars import Scalar, Values, log, smallest
from .._models.declaration import Declaration, Options
from .._models.parameters.coordinates import Coordinates
from .._models.parameters.effects import Standardisation
from .._models.parameters.form import Form
from .._models.parameters.parameter import Parameter
from .._models.problem import Problem
from .._models.profile import Profile
from .._models.remedies import Fault, Remedy, try_model
from .._models.structure import Structure
from .._processes.markov import DependentProcess, UnbridgedProcess
from .._support.errors import choice, whole_number
from . import common

CHECK_N = Remedy("check n")
REMEDIES = {
    Fault.TOO_SPREAD: (try_model("NBINAR", " if the places fill together"), try_model("INGARCH")),
    Fault.TOO_STEADY: (Remedy("see whether n is smaller, as when some places never change"),),
    Fault.MORE_MEMORY: (try_model("INAR", " with more lags or a season"), try_model("INGARCH")),
    Fault.ALTERNATES: (
        try_model("INAR", " with a season of 2"),
        try_model("INMAG", " with difference=True"),
    ),
    Fault.FEW_ZEROS: (Remedy("see whether zeros were left out, or some places are always taken"),),
    Fault.WRONG_SHAPE: (CHECK_N, try_model("INAR")),
    Fault.WRONG_MARGIN: (CHECK_N, try_model("NBINAR", " for a wide margin")),
}


def checked_places(n: object) -> int:
    """Return how many places the counts are out of."""
    return whole_number("n", n, high=common.MAX_SUMMED_COUNT)


def checked_thinning(name: Any) -> str:
    """Return the name of a thinning of places."""
    return choice("thinning", name, ("binomial", "hypergeometric"))


def law(values: Values, n: int) -> MarkovLaw:
    """Return BAR's law: under hypergeometric thinning if there is a ``p``."""
    if "p" in values:
        return MarkovLaw([Renewed.of(n, *values["alpha"], *values["p"])])
    return MarkovLaw([Bounded.of(n, *values["alpha"], *values["beta"])])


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


def share_coordinates(structure: Form) -> Coordinates:
    """Return the sampler's coordinates, which are plain if a prior has bounds of its own."""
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


def chances_from(n: Any, fit: linear.Autoregression) -> Values:
    """Return each series' alpha and beta, from its slope and intercept."""
    beta = fit.intercept / n
    return {"alpha": list(fit.slopes.diagonal() + beta), "beta": list(beta)}


def _read_renewed(n: int, fit: linear.Autoregression) -> Values:
    return {"alpha": [fit.slopes[0, 0]], "p": list(fit.stationary_mean / n)}


def needs_n(name: str) -> str:
    """Say that a model was not told its n."""
    return f"{name} needs n, the number that the counts are out of: {name}(n=24), say."


def _structure(n: int | None = None, thinning: str = "binomial") -> Structure:
    places = n or 1
    binomial = Structure(
        process=UnbridgedProcess,
        equation=f"X_t = alpha ∘ X_(t-1) + beta ∘ ({n or 'n'} - X_(t-1))",
        parameters=(common.alpha(ranges.PROBABILITY), Parameter("beta", ranges.PROBABILITY)),
        law=partial(law, n=places),
        coordinates=share_coordinates,
        n_dynamic=1,
        estimators=linear.estimators(partial(chances_from, places), regressed=("alpha", "beta")),
        max_count=places,
        places=(places,),
        lacking="" if n else needs_n("BAR"),
        remedies=REMEDIES,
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


def _suits(data: Profile) -> list[Options]:
    if not data.is_counts_of(1) or not data.places or data.places > common.MAX_SUMMED_COUNT:
        return []
    return [{"n": data.places}]


BAR = Declaration("BAR", _structure, _suits)
