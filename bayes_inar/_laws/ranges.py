"""The values that a parameter may take, as a range for each entry in turn.

A range may depend on the parameters and entries before it. So validation,
sampling and optimisation all follow from one statement of each constraint, and
the last two meet it by construction.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import repeat

from .scalars import Scalar, Values

type Ranges = Iterator[tuple[Scalar, Scalar]]
type Cap = Callable[[list[Scalar]], Scalar]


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


def _constant(low: float, high: float, entries: list[Scalar], known: Values) -> Ranges:
    return repeat((low, high))


def _up_to(cap: Cap, needs: str, entries: list[Scalar], known: Values) -> Ranges:
    return repeat((0.0, cap(known[needs])))


def _fixed(rule: str, low: float, high: float, **options: bool) -> Domain:
    return Domain(rule, partial(_constant, low, high), (), **options)


def between(low: float, high: float) -> Domain:
    """Return a range with both its ends."""
    return _fixed(f"in [{low:g}, {high:g}]", low, high)


def above(low: float) -> Domain:
    """Return a range without an upper end."""
    return _fixed(f"above {low:g}", low, math.inf, open_low=True)


def capped(rule: str, needs: str, cap: Cap, **options: bool) -> Domain:
    """Return the range from zero to a function of another parameter."""
    return Domain(rule, partial(_up_to, cap, needs), (needs,), **options)


REAL = _fixed("finite", -math.inf, math.inf)
POSITIVE = _fixed("above 0", 0.0, math.inf, open_low=True)
NON_NEGATIVE = _fixed("at least 0", 0.0, math.inf)
AT_LEAST_ONE = _fixed("at least 1", 1.0, math.inf)
PROBABILITY = between(0.0, 1.0)
BELOW_ONE = _fixed("in [0, 1)", 0.0, 1.0, open_high=True)
INSIDE_UNIT = _fixed("in (0, 1)", 0.0, 1.0, open_low=True, open_high=True)


def _sharing(total: float, entries: list[Scalar], known: Values) -> Ranges:
    while True:
        yield 0.0, total - sum(entries)


def sum_below(total: float) -> Domain:
    """Return the domain of chances that leave room for others."""
    rule = f"at least 0, with a sum below {total:.6g}"
    return Domain(rule, partial(_sharing, total), open_high=True, joint=True)
