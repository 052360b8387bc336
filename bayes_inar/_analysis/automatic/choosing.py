"""The automatic choice for one series."""

from ..._data.counts import Counts
from ..._data.covariates import Known
from ..._data.cycles import periods_of
from ..._data.design import Design
from ..._data.seasons import Calendar
from ..._inference.selection import Selection
from ..._inference.wishes import Wishes
from ..._models.problem import Problem
from .screening import Contest

_MOST_ROWS = 5000  # More would take minutes, and tell a forecast little that is new.


def _latest(counts: Counts, known: Known) -> tuple[Counts, Known]:
    """Return the last rows of a long series."""
    last = slice(-_MOST_ROWS, None)
    known = Design.of(Calendar(), known, counts.index).known.rows(last)
    return Counts(counts.values[last], counts.index[last], counts.names), known


def choose(counts: Counts, known: Known, wishes: Wishes) -> tuple[Problem, Selection]:
    """Return the problem to fit, and why."""
    season, harmonics, trend, remarks = wishes.season, wishes.harmonics, wishes.trend, []
    if len(counts) > _MOST_ROWS:
        remarks.append(f"It rests on the last {_MOST_ROWS:,} of {len(counts):,} rows.")
        counts, known = _latest(counts, known)
    contest = Contest(counts, known)
    periods = periods_of(counts.index) if season is None else list(Calendar(season).cycles)
    if harmonics is None:
        calendar = contest.choose_harmonics(periods, fewest=int(season is not None), trend=trend)
    else:
        calendar = Calendar(periods, harmonics, trend)
    remarks += [f"A cycle of {p:g} rows did not help." for p in periods if p not in calendar.cycles]
    return contest.decide(calendar, remarks)
