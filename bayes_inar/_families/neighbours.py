"""MGINAR between areas: two slopes for any number of them, as in an endemic-epidemic model."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from .._data.areas import Areas
from .._kernels import layout
from .._laws import innovations, ranges
from .._laws.markov import Equation, MarkovLaw
from .._laws.scalars import Scalar, Values
from .._laws.thinnings import THINNINGS, thinning_named
from .._models.parameters.coordinates import Coordinates, Take
from .._models.parameters.parameter import Parameter, Role
from .._models.parameters.priors import Prior
from .._models.structure import Search, Structure
from .._processes.markov import MarkovProcess
from . import common


def _rest(own: list[Scalar]) -> Scalar:
    return 1 - own[0]


# Among many areas some may owe all their cases to others. A prior that is flat near 0 keeps their
# logs from wandering.
_LAM = replace(common.LAM, prior=Prior("HalfCauchy", beta=2))
_OWN = Parameter("own", ranges.BELOW_ONE, role=Role.SLOPE)
_NEIGHBOUR = Parameter(
    "neighbour", ranges.capped("in [0, 1 - own)", "own", _rest, open_high=True), role=Role.SLOPE
)


class _Levels(Coordinates):
    """In place of ``lam`` stands the mean that the area would have among neighbours like itself.

    The data fix that whatever the slopes are, so a sampler's steps do not shorten with more areas.
    """

    def place_parameter(
        self, parameter: Parameter, values: Values, take: Take, typical: list[Scalar]
    ) -> Scalar:
        """Place ``lam`` once both slopes are known, and the others as usual."""
        if parameter.name == "lam":
            return 0.0
        log_volume = super().place_parameter(parameter, values, take, typical)
        if parameter.name != "neighbour":
            return log_volume
        arriving = 1 - values["own"][0] - values["neighbour"][0]
        gains = [factor / arriving for factor in typical]
        return log_volume + super().place_parameter(self.structure["lam"], values, take, gains)


def _law(
    values: Values,
    sources: Sequence[dict[int, float]],
    sizes: Sequence[float],
    innovation: str,
    thinning: str,
) -> MarkovLaw:
    (own,), (neighbour,), most = values["own"], values["neighbour"], max(map(len, sources))
    scaled = values | {"lam": [lam * size for lam, size in zip(values["lam"], sizes, strict=True)]}
    equations = []
    for i, weights in enumerate(sources):
        spare = most - len(weights)  # The kernel needs equally many sources for each series.
        columns = [i, *weights, *[layout.NO_SOURCE] * spare]
        alphas = [own, *(neighbour * weight for weight in weights.values()), *[0.0] * spare]
        arriving = innovations.of_series(innovation, scaled, i)
        equations.append(Equation(thinning_named(thinning), columns, alphas, arriving))
    return MarkovLaw(equations)


def between_areas(areas: Areas, innovation: str, thinning: str) -> Structure:
    """Return the structure. All areas share the slopes, the season and the arrivals' shape."""
    r, symbol = len(areas.names), THINNINGS[thinning].symbol
    each = common.innovation_parameters(innovation)
    shared = [_LAM.along("series", r) if p.name == "lam" else p for p in each]
    arrivals = common.innovation_equation(innovation)
    return Structure(
        process=MarkovProcess,
        equation=(
            f"X_(i,t) = own {symbol} X_(i,t-1) + sum over j of (neighbour · W[i, j]) {symbol} "
            f"X_(j,t-1) + e_(i,t),  {arrivals}\nEach row of W adds up to 1."
            + " lam is for an area of the average population."
            * bool(areas.sizes)
        ),
        parameters=(_OWN, _NEIGHBOUR, *shared),
        law=partial(
            _law,
            sources=areas.weights,
            sizes=areas.sizes or [1.0] * r,
            innovation=innovation,
            thinning=thinning,
        ),
        coordinates=_Levels,
        n_dynamic=2,
        n_series=r,
        shares_effects=True,
        max_count=common.MAX_COUNT if thinning == "poisson" else common.MAX_SUMMED_COUNT,
        search=Search(one_peak=True, sources=2),
    )
