"""The values that a parameter may take, as a range for each entry in turn.

A range may depend on the parameters and entries before it. So validation,
sampling and optimisation all follow from one statement of each constraint, and
the last two meet it by construction.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count

from .scalars import Scalar, Values, largest, sign, smallest

type Ranges = Iterator[tuple[Scalar, Scalar]]


@dataclass(frozen=True)
class Domain:
    """A constraint.

    ``ranges(entries, known)`` yields the next entry's range; its caller appends
    that entry to ``entries`` before asking again.
    """

    rule: str
    ranges: Callable[[list[Scalar], Values], Ranges]
    needs: tuple[str, ...] = ()  # the parameters that the ranges read
    open_low: bool = False
    open_high: bool = False
    joint: bool = False  # "uniform" means on the whole region, not range by range
    mirrored_from: float = math.inf  # from this entry on, the range is of the absolute value


def _fixed(rule: str, low: float, high: float, **options: bool) -> Domain:
    return Domain(rule, lambda entries, known: ((low, high) for _ in count()), (), **options)


def capped(rule: str, needs: str, cap: Callable[[list[Scalar]], Scalar], **options: bool) -> Domain:
    """Return the range from zero to a function of another parameter."""
    return Domain(
        rule, lambda _, known: ((0.0, cap(known[needs])) for _ in count()), (needs,), **options
    )


REAL = _fixed("finite", -math.inf, math.inf)
POSITIVE = _fixed("above 0", 0.0, math.inf, open_low=True)
NON_NEGATIVE = _fixed("at least 0", 0.0, math.inf)
PROBABILITY = _fixed("in [0, 1]", 0.0, 1.0)
BELOW_ONE = _fixed("in [0, 1)", 0.0, 1.0, open_high=True)
INSIDE_UNIT = _fixed("in (0, 1)", 0.0, 1.0, open_low=True, open_high=True)
GEOMETRIC_SLOPE = capped("in [0, mu / (1 + mu)]", "mu", lambda mu: mu[0] / (1 + mu[0]))
FIRST_SLOPE = capped("in [0, min(1, m1 / m2)]", "mu", lambda m: smallest([1.0, m[0] / m[1]]))
SECOND_SLOPE = capped("in [0, min(1, m2 / m1)]", "mu", lambda m: smallest([1.0, m[1] / m[0]]))
SHOCK = capped("in [0, min(lam))", "lam", smallest, open_high=True)


def stationary(n_series: int) -> Domain:
    """Return the coefficients (lag, series, source) of a stationary additive model.

    With A their sum over lags, the spectral radius is below 1 while
    inverse(I - A) stays finite. Raising A[i, j] by a changes that inverse by a
    rank-one term with denominator 1 - a * inverse[j, i], which gives the range.
    """

    def one_series(entries: list[Scalar], known: Values) -> Ranges:
        while True:
            yield 0.0, 1.0 - sum(entries)

    def several(entries: list[Scalar], known: Values) -> Ranges:
        every = range(n_series)
        inverse: list[list[Scalar]] = [[float(i == j) for j in every] for i in every]
        for position in count():
            i, j = position // n_series % n_series, position % n_series
            yield 0.0, 1 / largest([inverse[j][i], 1.0])
            gain = entries[-1] / (1 - entries[-1] * inverse[j][i])
            inverse = [[row[b] + gain * row[i] * inverse[j][b] for b in every] for row in inverse]

    if n_series == 1:
        return Domain("at least 0, with a sum below 1", one_series, open_high=True, joint=True)
    rule = "in [0, 1), with a spectral radius below 1"
    return Domain(rule, several, open_high=True, joint=True)


def reappearances(order: int, signed: bool) -> Domain:
    """Return the attainable beta of a moving average of order 1 or 2.

    An individual reappears after one step with probability g1 and after two
    with g2, where g1 + g2 <= 1. So beta1 = g1 and beta2 = g1**2 + g2.
    """

    def ranges(entries: list[Scalar], known: Values) -> Ranges:
        yield (-1.0 if signed else 0.0), 1.0
        first = sign(entries[0]) * entries[0] if signed else entries[0]
        yield first * first, first * first + 1 - first

    first, second = ("|beta[1]|", "|beta[2]|") if signed else ("beta[1]", "beta[2]")
    rule = f"in [{-1 if signed else 0}, 1]"
    if order == 2:
        rule += f", with 0 <= {second} - beta[1]^2 <= 1 - {first}"
    return Domain(rule, ranges, mirrored_from=1 if signed else math.inf)
