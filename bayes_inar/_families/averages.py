"""Moving averages: one series whose arrivals reappear."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from .._estimators.averages import least_squares_estimate, moment_estimate
from .._kernels import layout
from .._laws import innovations, ranges
from .._laws.filtered import FilteredLaw
from .._laws.scalars import Scalar, Values, sign
from .._models.declaration import Declaration, Options
from .._models.parameters.coordinates import MeanCoordinates
from .._models.parameters.parameter import Parameter
from .._models.problem import Estimator
from .._models.profile import Profile
from .._models.remedies import Fault, Remedy, try_model
from .._models.structure import Search, Structure
from .._processes.filtered import FilteredProcess
from .._processes.filtering import MAX_COUNT, MAX_ROWS
from .._support.errors import whole_number
from . import common

_SIGNED_STARTS = 3  # a peak for each sign of beta
_IF_ALTERNATING = (
    Remedy("try order 2", order=2),
    try_model("INGARCH", " with a season of 2 on the counts"),
)


def law(values: Values, innovation: str = "poisson") -> FilteredLaw:
    """Return the law of INMA, or of INARMA if there is an ``alpha``."""
    arrivals = innovations.of_series(innovation, values, 0)
    if "alpha" in values:
        return FilteredLaw(layout.MIXED_AVERAGE, arrivals, values["alpha"][0], values["beta"])
    return FilteredLaw(layout.MOVING_AVERAGE, arrivals, 0.0, values["beta"])


def signed_law(values: Values) -> FilteredLaw:
    """Return the law of INMAG, whose geometric arrivals have either sign."""
    (nu,) = values["nu"]
    arrivals = innovations.free("geometric", (1 - nu) / nu)
    return FilteredLaw(layout.SIGNED_AVERAGE, arrivals, 0.0, values["beta"])


def checked_order(order: Any) -> int:
    """Return the order of a moving average."""
    if (q := whole_number("order", order)) > 2:
        raise ValueError(
            f"A moving average of order {q} is above the limit of 2: its hidden state would "
            "not fit. INARMA, or INAR with more lags, has a longer memory."
        )
    return q


def checked_mixed_order(order: Any) -> list[int]:
    """Return the order (1, q) of INARMA."""
    if not isinstance(order, Sequence) or len(order) != 2 or order[0] != 1:
        raise ValueError(f"INARMA's order must be (1, q); got {order!r}.")
    return [1, checked_order(order[1])]


def _beta(order: int, signed: bool = False) -> Parameter:
    """Return beta, within the values that can be attained.

    An individual reappears after one step with probability g1 and after two
    with g2, where g1 + g2 <= 1. So beta1 = g1 and beta2 = g1**2 + g2.
    """
    lowest = -1 if signed else 0

    def attainable(entries: list[Scalar], known: Values) -> ranges.Ranges:
        yield float(lowest), 1.0
        g1 = sign(entries[0]) * entries[0] if signed else entries[0]
        yield g1 * g1, g1 * g1 + 1 - g1

    rule = f"in [{lowest}, 1]"
    if order == 2:
        first, second = ("|beta[1]|", "|beta[2]|") if signed else ("beta[1]", "beta[2]")
        rule += f", with 0 <= {second} - beta[1]^2 <= 1 - {first}"
    domain = ranges.Domain(rule, attainable, mirrored_from=1 if signed else math.inf)
    return Parameter("beta", domain).along("lag", order)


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
        max_count=MAX_COUNT[order],
        max_rows=MAX_ROWS[order],
    )


def _inma(order: int, innovation: str) -> Structure:
    equation = f"X_t = e_t + {_echoes(order, '∘')},  {common.innovation_equation(innovation)}"
    arrivals = common.innovation_parameters(innovation)
    return replace(
        _structure(equation, [_beta(order)], arrivals, partial(law, innovation=innovation)),
    )


def _inarma(order: Sequence[int], innovation: str) -> Structure:
    _, q = order
    equation = (
        f"X_t = Z_(t-{q}) + {_echoes(q, '∘', shift=1)}\n"
        f"Z_t = alpha ∘ Z_(t-1) + e_t,  {common.innovation_equation(innovation)}"
    )
    slopes = [common.alpha(ranges.BELOW_ONE), _beta(q)]
    arrivals = common.innovation_parameters(innovation)
    return _structure(equation, slopes, arrivals, partial(law, innovation=innovation))


def _inmag(order: int, difference: bool) -> Structure:
    equation = (
        f"{'X_t - X_(t-1)' if difference else 'X_t'} = e_t + {_echoes(order, '⊙')},  "
        "P(e_t = 0) = nu,  P(e_t = ±k) = nu (1 - nu)^k / 2"
    )
    nu = Parameter("nu", ranges.INSIDE_UNIT, start=lambda size: 1 / (1 + size))
    return replace(
        _structure(equation, [_beta(order, signed=True)], [nu], signed_law),
        signed=True,
        differenced=difference,
        search=Search(random_starts=_SIGNED_STARTS),
        remedies={Fault.ALTERNATES: _IF_ALTERNATING},
    )


def _suits_negatives(data: Profile) -> list[Options]:
    return [{}] if data.has_negatives else []


INMA = Declaration("INMA", _inma, common.suits_small_counts)
INARMA = Declaration("INARMA", _inarma, common.suits_small_counts)
INMAG = Declaration("INMAG", _inmag, _suits_negatives)
