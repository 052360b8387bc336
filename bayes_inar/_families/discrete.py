"""DAR, DARMA and NDARMA: counts that are fresh draws, or exact repeats of earlier ones."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from .._estimators import arrivals, linear
from .._estimators.averages import moment_estimate
from .._laws import innovations, ranges
from .._laws.carrying import DiscreteLaw
from .._laws.copying import CopyingLaw
from .._laws.equations import Repeating
from .._laws.markov import MarkovLaw
from .._laws.scalars import Scalar, Values
from .._models.declaration import Declaration, Options
from .._models.parameters.coordinates import MeanCoordinates
from .._models.parameters.parameter import Parameter
from .._models.profile import Profile
from .._models.structure import Search, Structure
from .._processes.filtered import CarryingProcess, CopyingProcess
from .._processes.filtering import MAX_COUNT, MAX_ROWS
from .._processes.markov import DependentProcess
from .._support.errors import whole_number
from . import common
from .stationary_slopes import SUM_BELOW_ONE

MAX_ORDER = 4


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


def checked_order(name: str, order: Any) -> list[int]:
    """Return the order of DARMA or NDARMA as a list."""
    if isinstance(order, str) or np.shape(order) != (2,):
        raise ValueError(f"The order of {name} is a pair, such as (1, 2); got {order!r}.")
    least = int(name == "DARMA")
    p, q = (whole_number(f"Each order of {name}", n, least, MAX_ORDER) for n in order)
    if name == "DARMA" and p != 1:
        raise ValueError(f"DARMA's order is (1, q + 1); got {(p, q)}. NDARMA takes more lags.")
    if not p + q:
        raise ValueError("NDARMA needs a lag. INAR(0) is the model without any.")
    return [p, q]


def copying_law(values: Values, innovation: str, p: int | None = None) -> CopyingLaw:
    """Return the law of NDARMA with p lagged counts, or else of a longer DARMA."""
    fresh = innovations.of_series(innovation, values, 0)
    if p is None:
        return CopyingLaw.of_darma(values["alpha"][0], values["beta"][0], values["delay"], fresh)
    return CopyingLaw.of_ndarma(values.get("alpha", []), values.get("beta", []), fresh)


def _copying(
    equation: str, chances: Sequence[Parameter], innovation: str, p: int | None, **labels: Any
) -> Structure:
    return Structure(
        process=CopyingProcess,
        equation=f"{equation},  {common.innovation_equation(innovation)}",
        parameters=(*chances, *common.innovation_parameters(innovation)),
        law=partial(copying_law, innovation=innovation, p=p),
        coordinates=MeanCoordinates,
        n_dynamic=sum(chance.size for chance in chances),
        max_count=MAX_COUNT[1],
        max_rows=MAX_ROWS[1],
        is_constant=True,
        **labels,
    )


def _longer_darma(innovation: str, q: int) -> Structure:
    equation = (
        f"X_t = e_(t-D) with probability beta, else Z_(t-{q + 1})\n"
        "D = j with probability delay[j], else 0\n"
        "Z_t = Z_(t-1) with probability alpha, else e_t"
    )
    delay = Parameter("delay", SUM_BELOW_ONE).along("lag", q)
    chances = common.alpha(ranges.BELOW_ONE), Parameter("beta", ranges.PROBABILITY), delay
    return _copying(equation, chances, innovation, None, lag_labels=range(1, q + 1))


def _left_by_alpha(entries: list[Scalar], known: Values) -> ranges.Ranges:
    while True:
        yield 0.0, 1.0 - sum(known["alpha"]) - sum(entries)


def _ndarma(innovation: str, order: Sequence[int]) -> Structure:
    p, q = order
    rest = ranges.Domain("at least 0, with a sum below 1 - sum(alpha)", _left_by_alpha, ("alpha",))
    chances = [common.alpha(SUM_BELOW_ONE).along("lag", p)] * bool(p)
    chances += [Parameter("beta", rest if p else SUM_BELOW_ONE).along("delay", q)] * bool(q)
    equation = "X_t = X_(t-l) with probability alpha[l], e_(t-j) with probability beta[j], else e_t"
    return _copying(equation, chances, innovation, p, lags=tuple(range(1, max(p, 1) + 1)))


def _darma(innovation: str, order: Sequence[int] = (1, 1)) -> Structure:
    if order[1] > 1:
        return _longer_darma(innovation, order[1] - 1)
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


def _ndarma_suits(data: Profile) -> list[Options]:
    return [options | {"order": (1, 1)} for options in _mixed_suits(data)]


DAR = Declaration("DAR", _dar, _suits)
DARMA = Declaration("DARMA", _darma, _mixed_suits)
NDARMA = Declaration("NDARMA", _ndarma, _ndarma_suits)
