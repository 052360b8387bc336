"""The outcome of one check of a fit."""

from typing import NamedTuple

from ..._models.problem import Problem
from ..._models.remedies import Fault


class Finding(NamedTuple):
    """A test's outcome, and what a failure would mean."""

    check: str
    statistic: float
    pvalue: float
    fault: Fault
    is_test: bool = True  # if not, the p-value is only an upper bound, and is not shown


def suffixes(problem: Problem) -> list[str]:
    """Return what a check's name ends in for each series: nothing, if there is only one."""
    names = problem.counts.names
    return [f" [{name}]" for name in names] if len(names) > 1 else [""]
