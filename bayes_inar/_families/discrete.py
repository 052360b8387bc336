"""DAR and DARMA: one series whose counts are fresh draws, or exact repeats of earlier ones."""

from collections.abc import Sequence
from functools import partial

from .._estimators import arrivals, linear
from .._estimators.averages import moment_estimate
from .._laws import innovations, ranges
from .._laws.carrying import DiscreteLaw
from .._laws.equations import Repeating
from .._laws.markov import MarkovLaw
from .._laws.scalars import Values
from .._models.declaration import Declaration, Options
from .._models.parameters.coordinates import MeanCoordinates
from .._models.parameters.parameter import Parameter
from .._models.profile import Profile
from .._models.structure import Search, Structure
from .._processes.filtered import CarryingProcess
from .._processes.filtering import MAX_COUNT, MAX_ROWS
from .._processes.markov import DependentProcess
from . import common
from .stationary_slopes import SUM_BELOW_ONE


def law(values: Values, innovation: str) -> MarkovLaw:
    """Return DAR's law."""
    return MarkovLaw([Repeating.of(values["alpha"], innovations.of_series(innovation, values, 0))])


def mixed_law(values: Values, innovation: str) -> DiscreteLaw:
    """Return DARMA's law."""
    fresh = innovations.of_series(innovation, values, 0)
    return DiscreteLaw(values["alpha"][0], values["beta"][0], fresh)


def _read(innovation: str, fit: linear.Autoregression) -> Values:
    margin = arrivals.from_moments(innovation, fit.sample_mean, fit.lag_covariance[0, :1])
    return margin | {"alpha": list(fit.slopes[0])}


def _dar(lags: Sequence[int], innovation: str) -> Structure:
    repeats = ", ".join(f"X_(t-{lag}) with probability alpha[{lag}]" for lag in lags)
    alpha = common.alpha(SUM_BELOW_ONE).along("lag", len(lags))
    estimators = linear.estimators(partial(_read, innovation), regressed=("alpha",))
    return Structure(
        process=DependentProcess,
        equation=f"X_t = {repeats}, else e_t,  {common.innovation_equation(innovation)}",
        parameters=(alpha, *common.innovation_parameters(innovation)),
        law=partial(law, innovation=innovation),
        coordinates=MeanCoordinates,
        n_dynamic=len(lags),
        estimators=estimators if common.moments_fix_arrivals(innovation) else {},
        lags=tuple(lags),
        search=Search(sources=len(lags)),
    )


def _darma(innovation: str) -> Structure:
    chances = common.alpha(ranges.BELOW_ONE), Parameter("beta", ranges.PROBABILITY)
    return Structure(
        process=CarryingProcess,
        equation=(
            "X_t = e_t with probability beta, else Z_(t-1)\n"
            "Z_t = Z_(t-1) with probability alpha, else e_t,  "
            f"{common.innovation_equation(innovation)}"
        ),
        parameters=(*chances, *common.innovation_parameters(innovation)),
        law=partial(mixed_law, innovation=innovation),
        coordinates=MeanCoordinates,
        n_dynamic=2,
        estimators={"mm": moment_estimate} if common.moments_fix_arrivals(innovation) else {},
        max_count=MAX_COUNT[1],
        max_rows=MAX_ROWS[1],
    )


def _suits(data: Profile) -> list[Options]:
    if not (data.is_counts_of(1) and data.repeats):
        return []
    return [{"innovation": "negbin" if data.is_wide else "poisson"}]


def _mixed_suits(data: Profile) -> list[Options]:
    return _suits(data) if common.suits_small_counts(data) else []


DAR = Declaration("DAR", _dar, _suits)
DARMA = Declaration("DARMA", _darma, _mixed_suits)
