"""BAR: one series of counts out of n."""

from collections.abc import Sequence
from functools import partial

from .._estimators import linear
from .._laws import ranges
from .._laws.equations import Bounded
from .._laws.markov import MarkovLaw
from .._laws.scalars import Scalar, Values, log, smallest
from .._models.declaration import Declaration, Options
from .._models.parameters.coordinates import Coordinates
from .._models.parameters.effects import Standardisation
from .._models.parameters.form import Form
from .._models.parameters.parameter import Parameter
from .._models.profile import Profile
from .._models.remedies import Fault, Remedy, try_model
from .._models.structure import Structure
from .._processes.markov import UnbridgedProcess
from .._support.errors import whole_number
from . import common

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


def law(values: Values, n: int) -> MarkovLaw:
    """Return the law."""
    return MarkovLaw([Bounded.of(n, *values["alpha"], *values["beta"])])


class _ShareAndFlow(Coordinates):
    """The sampler moves in the share of places taken, which the data fix whatever alpha is.

    The other coordinate places the share that empties at a step, and so also fills, in its range.
    """

    def own_from_reals(
        self, reals: Sequence[Scalar], units: Standardisation
    ) -> tuple[list[Scalar], Scalar]:
        """Return alpha and beta, and the log of the map's slope."""
        (taken, fraction), log_slope = super().own_from_reals(reals, units)
        room = smallest([taken, 1 - taken])
        flow = fraction * room
        log_slope = log_slope + log(flow * room) - 2 * log(taken * (1 - taken))
        return [1 - flow / taken, flow / (1 - taken)], log_slope

    def own_to_reals(self, own: Sequence[float], units: Standardisation) -> list[float]:
        """Undo `own_from_reals`."""
        alpha, beta = own
        return super().own_to_reals([beta / (1 - alpha + beta), max(1 - alpha, beta)], units)


def _coordinates(structure: Form) -> Coordinates:
    narrowed = any(parameter.is_narrowed(0.0, 1.0) for parameter in structure.parameters)
    return Coordinates(structure) if narrowed else _ShareAndFlow(structure)


def _read(n: int, fit: linear.Autoregression) -> Values:
    beta = fit.intercept[0] / n
    return {"alpha": [fit.slopes[0, 0] + beta], "beta": [beta]}


def _structure(n: int | None = None) -> Structure:
    places = n or 1
    return Structure(
        process=UnbridgedProcess,
        equation=f"X_t = alpha ∘ X_(t-1) + beta ∘ ({n or 'n'} - X_(t-1))",
        parameters=(common.alpha(ranges.PROBABILITY), Parameter("beta", ranges.PROBABILITY)),
        law=partial(law, n=places),
        coordinates=_coordinates,
        n_dynamic=1,
        estimators=linear.estimators(partial(_read, places), regressed=("alpha", "beta")),
        max_count=places,
        bounded=True,
        lacking="" if n else "BAR needs n, the number that the counts are out of: BAR(n=24), say.",
        remedies=_REMEDIES,
    )


def _suits(data: Profile) -> list[Options]:
    if not data.is_counts_of(1) or not data.places or data.places > common.MAX_SUMMED_COUNT:
        return []
    return [{"n": data.places}]


BAR = Declaration("BAR", _structure, _suits)
