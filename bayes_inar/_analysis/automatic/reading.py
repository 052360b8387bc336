"""What a CountETS makes of a series: which rows are no evidence of its level."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._data.finding_closures import runs_of
from ..._inference.blend import Doubt
from ..._kernels.layout import Floats, Ints
from ..._laws.scalars import Values
from ..._models.parameters.draws import at_most, select
from ..._models.parameters.effects import factors
from ..._models.problem import Problem
from ..._support.text import a_few, counted, label
from .last_rows import doubt_of
from .spikes import dumps

_DRAWS = 40  # that the judge uses
_SURE = 0.9  # the chance of a closure
_FEWEST_ZEROS, _FEWEST_AFTER = 3, 5  # rows before a launch, and after it
_LAUNCHED = 5  # the usual count just after a launch, at least
_SELDOM = 0.1  # the share of zeros after it, at most


class Reading(NamedTuple):
    """The rows of each kind."""

    before_launch: Ints
    dumps: Ints
    closures: Ints  # which CountETS can see for itself
    doubt: Doubt | None

    def set_aside(self, knows_closures: bool, for_fitting: bool = False) -> tuple[int, ...]:
        """Return the rows that a member takes for gaps. A fit sees those that are probably news."""
        rows = {*self.before_launch, *self.dumps}
        if self.doubt and not (for_fitting and self.doubt.chance < 0.5):
            rows.update(self.doubt.rows)
        return tuple(sorted(map(int, rows if knows_closures else {*rows, *self.closures})))

    def notes(self, problem: Problem) -> list[str]:
        """Name the rows that were set aside, but for those in doubt."""
        index, y, notes = problem.counts.index, problem.counts.values[:, 0], []
        if len(self.before_launch):
            last = label(index, self.before_launch[-1])
            notes.append(f"The zeros up to {last} are taken for the time before a launch.")
        if len(self.dumps):
            named = a_few(f"{label(index, row)} ({y[row]:,.0f})" for row in self.dumps[::-1])
            notes.append(f"Set aside as {counted(len(self.dumps), 'outlier')}: {named}.")
        return notes


def before_launch(values: Floats) -> Ints:
    """Return the first zeros, if the series then begins at once at a level far above them."""
    seen = np.flatnonzero(np.isfinite(values))
    zeros = runs_of(values[seen] == 0)
    n = zeros[0, 1] if len(zeros) and zeros[0, 0] == 0 else 0
    later = values[seen[n:]]
    if n < _FEWEST_ZEROS or len(later) < _FEWEST_AFTER:
        return seen[:0]
    launched = np.median(later[:_FEWEST_AFTER]) >= _LAUNCHED and np.mean(later == 0) < _SELDOM
    return seen[: n if launched else 0]


def _scale(problem: Problem, draws: Values) -> Floats:
    """Return what the calendar, covariates and exposure make of each row."""
    if not problem.design:
        return np.ones(len(problem.counts))
    matrix = problem.matrix
    (scale,) = factors(select(draws, np.s_[:, None]), matrix[:, :-1], matrix[:, -1], 1)
    return np.median(np.atleast_2d(scale), axis=0)


def read(judge: Problem, draws: Values) -> Reading:
    """Go through all the rows of a CountETS, whatever it had set aside."""
    draws, problem = at_most(draws, _DRAWS), replace(judge, set_aside=())
    early = before_launch(problem.values[:, 0])
    problem = replace(problem, set_aside=tuple(early))
    spikes = dumps(problem.values[:, 0], _scale(problem, draws))
    doubt = doubt_of(
        replace(problem, set_aside=(*early, *spikes[spikes < problem.times[-3:][0]])), draws
    )
    later = doubt.rows if doubt else []
    spikes = np.setdiff1d(spikes, later)
    problem = replace(problem, set_aside=(*early, *spikes, *later))
    closures = problem.times[problem.process.anomalies(draws)[:, 0] > _SURE]
    return Reading(early, spikes, closures, doubt)
