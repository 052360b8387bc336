"""The automatic choice for one series."""

from ..._data.counts import Counts
from ..._data.covariates import Known
from ..._data.cycles import periods_of
from ..._data.seasons import Calendar
from ..._inference.selection import Selection
from ..._inference.wishes import Wishes
from ..._models.problem import Problem
from .screening import Contest


def choose(counts: Counts, known: Known, wishes: Wishes) -> tuple[Problem, Selection]:
    """Return the problem to fit, and why."""
    season, harmonics, trend, remarks = wishes.season, wishes.harmonics, wishes.trend, []
    contest = Contest(counts, known)
    periods = periods_of(counts.index) if season is None else list(Calendar(season).cycles)
    if harmonics is None:
        calendar = contest.choose_harmonics(periods, fewest=int(season is not None), trend=trend)
    else:
        calendar = Calendar(periods, harmonics, trend)
    remarks += [f"A cycle of {p:g} rows did not help." for p in periods if p not in calendar.cycles]
    return contest.decide(calendar, remarks)
