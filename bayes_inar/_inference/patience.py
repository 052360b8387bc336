"""Telling the user, in its first seconds, that a task will be slow."""

import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .._laws.scalars import Values
from .._models.parameters.draws import as_draws
from .._models.problem import Problem
from .posterior import Posterior

_PATIENCE = 30.0  # seconds
_TO_JUDGE_BY = 3.0  # seconds of sampling
_TIMINGS = 3  # that must all be slow, since one may be by chance


def _quicker(problem: Problem) -> str:
    structure = problem.structure
    if structure.n_series > 1:
        return "INGARCH for each series, through fit_many, is quicker."
    if structure.signed:
        return "A lower order is quicker, as is INGARCH on the counts themselves."
    if problem.specification.name == "INGARCH":
        return "auto, which fits the last rows only, is quicker."
    return "INGARCH is quicker, at any size of count."


def _say(task: str, seconds: float, problem: Problem) -> None:
    length = f"{round(seconds, -1):.0f} s" if seconds < 120 else f"{seconds / 60:,.0f} minutes"
    print(
        f"{task} will take about {length}. {_quicker(problem)} Ctrl-C stops it.",
        file=sys.stderr,
        flush=True,
    )


class Watch:
    """Hears the chains' progress, and speaks once if the run will outlast the user's patience."""

    def __init__(self, problem: Problem, rerun: bool) -> None:
        self._problem, self._rerun = problem, rerun
        self._began, self._has_spoken = time.monotonic(), False

    def __call__(self, chains: Sequence[Any]) -> None:
        """Take nutpie's report on each chain."""
        elapsed = time.monotonic() - self._began
        done = max(sum(chain.finished_draws for chain in chains), 1)
        expected = elapsed * sum(chain.total_draws for chain in chains) / done
        if self._has_spoken or elapsed < _TO_JUDGE_BY or expected < _PATIENCE:
            return
        self._has_spoken = True
        task = f"Sampling {self._problem.title}"
        if self._rerun:
            task += " again, since the last run was unhealthy,"
        _say(task, expected, self._problem)


def _seconds_to_score(problem: Problem, values: Values) -> float:
    began = time.thread_time()
    problem.pointwise(as_draws(values))
    return time.thread_time() - began


def announce_if_slow(task: str, posterior: Posterior, evaluations: int, series: int = 0) -> None:
    """Speak before a task of so many evaluations, and so many new series, if it will be slow."""
    problem, centre = posterior.problem, posterior.centre
    for _ in range(_TIMINGS):
        expected = evaluations * _seconds_to_score(problem, centre)
        expected += series * _seconds_to_score(replace(problem), centre)  # with its rows cut anew
        if expected < _PATIENCE:
            return
    _say(f"{task} {problem.title}", expected, problem)
