"""Telling the user, in its first seconds, that a task will be slow."""

import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

from .._laws.scalars import Values
from .._models.parameters.draws import as_draws
from .._models.problem import Problem
from .._models.remedies import INGARCH, Remedy, advice
from .posterior import Posterior

_PATIENCE = 30.0  # seconds
_TO_JUDGE_BY = 3.0  # seconds of sampling
_TIMINGS = 3  # that must all be slow, since one may be by chance
_EARLY_DRAWS = 40  # of a chain, before it has a step size
_UNREPORTED_STEPS = 512  # half of the longest draw, whose steps count only when it ends
_USUAL_STEPS = 12  # of a later draw
_LAPLACE = Remedy("try a fit with method='laplace' (--method laplace)", method="laplace")


def _other_model(problem: Problem) -> Remedy:
    if problem.structure.n_series > 1:
        return Remedy("try INGARCH for each series, through fit_many")
    if problem.structure.signed:
        return Remedy("try a lower order, or INGARCH on the counts themselves")
    return INGARCH


def say_how_long(task: str, seconds: float, quicker: str = "") -> None:
    """Announce a task that will outlast the user's patience."""
    if seconds < _PATIENCE:
        return
    length = f"{round(seconds, -1):.0f} s" if seconds < 120 else f"{seconds / 60:,.0f} minutes"
    hint = f" For a quicker answer, {quicker}." if quicker else ""
    print(f"{task} will take about {length}.{hint} Ctrl-C stops it.", file=sys.stderr, flush=True)


def steps_left(chains: Sequence[Any]) -> float:
    """Estimate how many more steps the chains will take.

    A chain's first draws may take a hundred times as many as the rest, so they are counted apart.
    """
    early = [chain for chain in chains if 0 < chain.finished_draws <= _EARLY_DRAWS]
    settled = [
        chain.latest_num_steps for chain in chains if chain.finished_draws > 2 * _EARLY_DRAWS
    ]
    later = fmean(settled) if settled else _USUAL_STEPS
    first = fmean(c.total_num_steps / c.finished_draws for c in early) if early else later
    return sum(
        first * max(_EARLY_DRAWS - chain.finished_draws, 0)
        + later * (chain.total_draws - max(chain.finished_draws, _EARLY_DRAWS))
        for chain in chains
    )


def steps_done(chains: Sequence[Any], elapsed: float, seconds_per_step: float) -> float:
    """Estimate how many steps the chains have taken, though they may all be within a long draw."""
    under_way = min(elapsed / seconds_per_step, _UNREPORTED_STEPS)
    return max(sum(chain.total_num_steps for chain in chains), under_way, 1)


class Watch:
    """Hears the chains' progress, and speaks once if the run will outlast the user's patience."""

    def __init__(self, problem: Problem, rerun: bool, method: str) -> None:
        self._problem, self._rerun, self._method = problem, rerun, method
        self._began, self._has_spoken = time.monotonic(), False
        self._seconds_per_step = problem.process.evaluation_seconds()

    def __call__(self, chains: Sequence[Any]) -> None:
        """Take nutpie's report on each chain."""
        elapsed, problem = time.monotonic() - self._began, self._problem
        if self._has_spoken or elapsed < _TO_JUDGE_BY:
            return
        done = steps_done(chains, elapsed, self._seconds_per_step)
        expected = elapsed * (1 + steps_left(chains) / done)
        if expected < _PATIENCE:
            return
        self._has_spoken = True
        task = f"Sampling {problem.title}"
        if self._rerun:
            task += " again, since the last run was unhealthy,"
        chosen = problem.choices | {"method": self._method}
        say_how_long(task, expected, advice((_LAPLACE, _other_model(problem)), chosen))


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
    say_how_long(
        f"{task} {problem.title}", expected, advice([_other_model(problem)], problem.choices)
    )
