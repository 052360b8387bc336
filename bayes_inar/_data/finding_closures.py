"""Telling closed times from quiet ones. A row is silent if it is zero or absent.

A time is closed if it has been silent for longer than the quietest open times would be by chance.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .closures import Closures, Spell, minutes_of
from .days import dates_of, day_numbers, days_a_row, places_in_the_year
from .holidays import Holidays

_BY_CHANCE = 1e-3
_QUIETEST = 0.9  # the quantile of the open times' shares of silence
_FEWEST_EVER, _FEWEST_IN_A_ROW = 2, 3  # Christmas and New Year fall on the same weekday.
_BUSY = 5  # A time whose counts are usually this large is never zero by chance.
_SELDOM = 0.06  # of all days
_MONDAY = 4  # the first after 1970 began, as a day's number


class _Run(NamedTuple):
    """The cycles in which one place was silent."""

    place: int
    first: int
    last: int
    from_the_start: bool
    to_the_end: bool


def runs_of(flags: np.ndarray) -> np.ndarray:
    """Return where each run of true values starts and stops, as (run, 2)."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def _closed_runs(totals: pd.DataFrame) -> Iterator[_Run]:
    """Find the runs in a table of counts by cycle and place, with NaN where there is no row."""
    values = totals.to_numpy()

    @cache
    def silence_when_open(first: int, last: int) -> float:
        rows, busy = (
            np.isfinite(values[first : last + 1]).sum(axis=0),
            (values[first : last + 1] > 0).sum(axis=0),
        )
        if not busy.any():
            return 1.0
        shares = 1 - busy[busy > 0] / rows[busy > 0]
        return max(float(np.quantile(shares, _QUIETEST)), 1 / (2 + busy.sum()))

    for place, column in zip(totals.columns, values.T, strict=True):
        cycles = np.flatnonzero(np.isfinite(column))
        own = column[cycles]
        is_busy = not own.any() or np.median(own[own > 0]) >= _BUSY
        for start, stop in runs_of(own == 0):
            length, lasts = stop - start, stop == len(own)
            if length < (_FEWEST_EVER if length == len(own) else _FEWEST_IN_A_ROW):
                continue
            silence = silence_when_open(cycles[start], cycles[stop - 1])
            if not is_busy:
                silence = max(silence, (np.sum(own == 0) - length + 1) / (len(own) - length + 2))
            if silence**length * (1 if lasts else values.size) < _BY_CHANCE:
                first, last = totals.index[cycles[[start, stop - 1]]]
                yield _Run(place, first, last, start == 0, lasts)


def _spells(counts: np.ndarray, dates: pd.DatetimeIndex) -> Iterator[Spell]:
    """Look at whole weekdays, then at each time of every day, and then at each time of the week."""
    days, weekdays, minutes = day_numbers(dates), np.asarray(dates.day_of_week), minutes_of(dates)
    weeks, closed = (days - _MONDAY) // 7, np.zeros(len(counts), bool)
    views: list[tuple[np.ndarray, Any, Any]] = [(weeks, weekdays, None)]
    if days_a_row(dates) < 1:
        views += [(days, None, minutes), (weeks, weekdays, minutes)]
    for cycles, weekday, minute in views:
        places = np.add(0 if weekday is None else weekday, 0 if minute is None else 7 * minute)
        totals = pd.Series(counts[~closed]).groupby([cycles[~closed], places[~closed]]).sum()
        for run in list(_closed_runs(totals.unstack())):
            rows = np.flatnonzero(
                (places == run.place) & (cycles >= run.first) & (cycles <= run.last)
            )
            closed[rows] = True
            yield Spell(
                None if weekday is None else int(weekday[rows[0]]),
                None if minute is None else int(minute[rows[0]]),
                None if run.from_the_start else dates[rows[0]].isoformat(),
                None if run.to_the_end else dates[rows[-1]].isoformat(),
            )


def _closed_days(counts: np.ndarray, days: np.ndarray, named: dict[str, np.ndarray]) -> list[str]:
    """Return the names whose rows are silent every year, if other days seldom are."""
    silent = {name: rows for name, rows in named.items() if rows.any() and not counts[rows].any()}
    repeats = {name: len(np.unique(days[rows])) for name, rows in silent.items()}
    repeats = {name: n for name, n in repeats.items() if n >= _FEWEST_EVER}
    totals = pd.Series(counts).groupby(days).sum()
    n_silent = int(np.sum(totals == 0))
    # Many silent days are no dates of the calendar: they may be the years before a launch.
    if n_silent < _SELDOM * len(totals):
        n_silent -= sum(repeats.values())
    silence = (max(n_silent, 0) + 1) / (len(totals) + 2)
    return [name for name, n in repeats.items() if silence**n * len(named) < 10 * _BY_CHANCE]


def find_closures(y: np.ndarray, index: pd.Index, holidays: Holidays | None = None) -> Closures:
    """Return the closures of one series, whose rows are days or shorter."""
    dates, counts = dates_of(index), np.nan_to_num(y)
    if dates is None or len(dates) < 2 or days_a_row(dates) > 1 or (counts < 0).any():
        return Closures()
    closures = Closures(tuple(_spells(counts, dates)))
    codes, places = pd.factorize(places_in_the_year(dates))
    by_date = {place: codes == j for j, place in enumerate(places)}
    for named in (holidays.rows_by_name(index) if holidays else {}, by_date):
        is_open = ~closures.rows(index, holidays)
        own = {name: rows[is_open] for name, rows in named.items()}
        found = _closed_days(counts[is_open], day_numbers(dates)[is_open], own)
        closures = Closures(closures.spells, (*closures.days, *found))
    return closures
