"""Moving averages: one series whose arrivals reappear."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from .._estimators.averages import least_squares_estimate, moment_estimate
from .._kernels import layout
from .._laws import innovations, ranges
from .._laws.carrying import GeometricAverageLaw
from .._laws.cohorts import COHORTS, cohort_named
from .._laws.filtered import FilteredLaw
from .._laws.scalars import Values
from .._models.declaration import Declaration, Options
from .._models.parameters.coordinates import Coordinates, MeanCoordinates
from .._models.parameters.parameter import Parameter
from .._models.problem import Estimator
from .._models.profile import Profile
from .._models.remedies import Fault, Remedy, try_model
from .._models.structure import Search, Structure
from .._processes.filtered import CarryingProcess, FilteredProcess
from .._processes.filtering import MAX_COUNT, MAX_ROWS
from .._support.errors import whole_number
from . import common

_LARGEST_ORDER = 10
_SIGNED_STARTS = 3  # a peak for each sign of beta
_IF_ALTERNATING = (
    Remedy("try order 2", order=2),
    try_model("INGARCH", " with a season of 2 on the counts"),
)


def law(values: Values, innovation: str = "poisson", cohort: str = "renewal") -> FilteredLaw:
    """Return the law of INMA, or of INARMA if there is an ``alpha``."""
    arrivals, rule = innovations.of_series(innovation, values, 0), cohort_named(cohort)
    form = layout.MIXED_AVERAGE if "alpha" in values else layout.MOVING_AVERAGE
    (alpha,) = values.get("alpha", [0.0])
    return FilteredLaw(form, arrivals, alpha, values["beta"], cohort=rule)


def signed_law(values: Values, cohort: str = "renewal") -> FilteredLaw:
    """Return the law of INMAG, whose arrivals are positive with chance ``up``, or else half."""
    (nu,), (up,) = values["nu"], values.get("up", [0.5])
    size = (1 - nu) / nu
    arrivals = innovations.geometrics((up, size), (1 - up, size))
    return FilteredLaw(
        layout.SIGNED_AVERAGE, arrivals, 0.0, values["beta"], cohort=cohort_named(cohort)
    )


def geometric_law(values: Values) -> GeometricAverageLaw:
    """Return GINMA's law."""
    return GeometricAverageLaw(*values["beta"], *values["mu"])


def checked_order(order: Any) -> int:
    """Return the order of a moving average."""
    if (q := whole_number("order", order)) > _LARGEST_ORDER:
        raise ValueError(
            f"A moving average of order {q} is above the limit of {_LARGEST_ORDER}: its hidden "
            "state would not fit. INARMA, or INAR with more lags, has a longer memory."
        )
    return q


def checked_mixed_order(order: Any) -> list[int]:
    """Return the order (1, q) of INARMA."""
    if not isinstance(order, Sequence) or len(order) != 2 or order[0] != 1:
        raise ValueError(f"INARMA's order must be (1, q); got {order!r}.")
    return [1, checked_order(order[1])]


def _beta(order: int, cohort: str, signed: bool = False) -> Parameter:
    return Parameter("beta", COHORTS[cohort].domain(order, signed)).along("lag", order)


def _echoes(order: int, symbol: str, shift: int = 0) -> str:
    times = (f"e_(t-{j - shift})" if j > shift else "e_t" for j in range(1, order + 1))
    return " + ".join(f"beta[{j}] {symbol} {time}" for j, time in enumerate(times, 1))


def _structure(
    equation: str,
    slopes: Sequence[Parameter],
    arrivals: Sequence[Parameter],
    law: Callable[[Values], FilteredLaw],
) -> Structure:
    """Return the structure of a moving average, whose last slope is beta."""
    order, n_dynamic = slopes[-1].size, sum(parameter.size for parameter in slopes)
    estimators: dict[str, Estimator] = {}
    if len(arrivals) <= 2:  # The mean and the variance fix no more than that.
        estimators["mm"] = moment_estimate
        if n_dynamic == 1:
            estimators["cls"] = least_squares_estimate
    return Structure(
        process=FilteredProcess,
        equation=equation,
        parameters=(*slopes, *arrivals),
        law=law,
        coordinates=MeanCoordinates,
        n_dynamic=n_dynamic,
        estimators=estimators,
        lag_labels=range(1, order + 1),
        max_count=MAX_COUNT[min(order, 2)],
        max_rows=MAX_ROWS[min(order, 2)],
    )


def _inma(order: int, innovation: str, cohort: str = "renewal") -> Structure:
    equation = f"X_t = e_t + {_echoes(order, '∘')},  {common.innovation_equation(innovation)}"
    arrivals = common.innovation_parameters(innovation)
    own_law = partial(law, innovation=innovation, cohort=cohort)
    return _structure(equation, [_beta(order, cohort)], arrivals, own_law)


def _inarma(order: Sequence[int], innovation: str, cohort: str = "renewal") -> Structure:
    _, q = order
    equation = (
        f"X_t = Z_(t-{q}) + {_echoes(q, '∘', shift=1)}\n"
        f"Z_t = alpha ∘ Z_(t-1) + e_t,  {common.innovation_equation(innovation)}"
    )
    slopes = [common.alpha(ranges.BELOW_ONE), _beta(q, cohort)]
    arrivals = common.innovation_parameters(innovation)
    return _structure(
        equation, slopes, arrivals, partial(law, innovation=innovation, cohort=cohort)
    )


def _inmag(order: int, difference: bool, cohort: str = "renewal", drift: bool = False) -> Structure:
    sides = "P(e_t = ±k) = nu (1 - nu)^k / 2"
    arrivals = [Parameter("nu", ranges.INSIDE_UNIT, start=lambda size: 1 / (1 + size))]
    if drift:
        sides = "P(|e_t| = k) = nu (1 - nu)^k,  P(e_t > 0 | e_t ≠ 0) = up"
        arrivals.append(Parameter("up", ranges.PROBABILITY, start=lambda size: 0.5))
    equation = (
        f"{'X_t - X_(t-1)' if difference else 'X_t'} = e_t + {_echoes(order, '⊙')},  "
        f"P(e_t = 0) = nu,  {sides}"
    )
    beta = _beta(order, cohort, signed=True)
    return replace(
        _structure(equation, [beta], arrivals, partial(signed_law, cohort=cohort)),
        signed=True,
        differenced=difference,
        search=Search(random_starts=_SIGNED_STARTS),
        remedies={Fault.ALTERNATES: _IF_ALTERNATING},
    )


def _ginma() -> Structure:
    return Structure(
        process=CarryingProcess,
        equation="X_t = beta ∘ W_t + (W_(t-1) with probability 1 - beta, else 0),  W_t ~ Geom(mu)",
        parameters=(Parameter("beta", ranges.PROBABILITY), common.MU),
        law=geometric_law,
        coordinates=Coordinates,
        n_dynamic=1,
        estimators={"mm": moment_estimate},
        max_count=MAX_COUNT[1],
        max_rows=MAX_ROWS[1],
    )


def _suits_wide_and_small(data: Profile) -> list[Options]:
    return common.suits_small_counts(data) if data.is_wide else []


def _suits_negatives(data: Profile) -> list[Options]:
    return [{}] if data.has_negatives else []


INMA = Declaration("INMA", _inma, common.suits_small_counts)
INARMA = Declaration("INARMA", _inarma, common.suits_small_counts)
INMAG = Declaration("INMAG", _inmag, _suits_negatives)
GINMA = Declaration("GINMA", _ginma, _suits_wide_and_small)
