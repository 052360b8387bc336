"""The outcome of one check of a fit."""

import math
from typing import NamedTuple

from ..._models.problem import Problem
from ..._models.remedies import Fault
from ..._support.text import amount

_CORRELATION_THAT_MATTERS = 0.2


class Size(NamedTuple):
    """How large a misfit is."""

    words: str
    weight: float  # It matters from 1 on.


def as_ratio(what: str, seen: float, expected: float, matters: float) -> Size:
    """Measure a positive value against the expected one. So large a ratio ``matters``."""
    weight = abs(math.log(max(seen, 1e-9) / max(expected, 1e-9))) / math.log(matters)
    return Size(f"{what} is {amount(seen)}, where the model expects {amount(expected)}", weight)


def as_share(what: str, seen: float, expected: float, matters: float = 0.05) -> Size:
    """Measure a share against the expected one."""
    words = f"{seen:.0%} of the counts {what}, where the model expects {expected:.0%}"
    return Size(words, abs(seen - expected) / matters)


def as_correlation(what: str, seen: float, expected: float) -> Size:
    """Measure a correlation against the expected one."""
    words = f"{what} is {seen:z.2f}, where the model expects {expected:z.2f}"
    return Size(words, abs(seen - expected) / _CORRELATION_THAT_MATTERS)


class Finding(NamedTuple):
    """A test's outcome, and what a failure would mean."""

    check: str
    statistic: float
    pvalue: float
    fault: Fault
    size: Size
    is_test: bool = True  # if not, the p-value is only an upper bound, and is not shown


def suffixes(problem: Problem) -> list[str]:
    """Return what a check's name ends in for each series: nothing, if there is only one."""
    names = problem.counts.names
    return [f" [{name}]" for name in names] if len(names) > 1 else [""]
