"""Calendars whose periods are uneven: retail months, and years with an odd week."""

import re

import numpy as np
import pandas as pd

from ..._data.time_names import role_of, words_of
from ..._data.timeline import regular
from ..._support.text import counted
from ..cells import weeks
from ..options import Options, Remarks
from ..tables.table import Column, Table
from ..times.columns import integers
from .records import Records

_UNKNOWN_WEEK = 99  # Eurostat's, for the deaths of no known week
_FEWEST_PERIODS = 6


def _years_and_weeks(table: Table) -> np.ndarray | None:
    """Return those of each row, as (row, 2), if the table numbers its weeks."""
    by_role: dict[str | None, Column] = {role_of(c.name): c for c in reversed(table.columns)}
    for column in table.columns:
        if weeks.is_week_code(column.labels[0]):
            return np.array([weeks.year_and_week(x) or (0, 0) for x in column.labels])[column.codes]
    found = (integers(by_role[role]) for role in ("year", "week") if role in by_role)
    parts = [x for x in found if x is not None]
    return np.transpose(parts) if len(parts) == 2 else None


def without_odd_weeks(table: Table, options: Options, remarks: Remarks) -> Table:
    """Leave out week 99, and the short 53rd of weeks that are counted from 1 January."""
    if options.time == [] or (found := _years_and_weeks(table)) is None:
        return table
    years, numbers = found.T
    is_odd = numbers == _UNKNOWN_WEEK
    if is_odd.any() and not (numbers == _UNKNOWN_WEEK - 1).any():
        remarks.notes.append("Left out week 99, which holds the cases of no known week.")
    else:
        is_odd[:] = False
    if options.weeks == "january" or (
        not options.weeks and 1 in np.diff(np.unique(years[numbers == 53]))
    ):
        is_odd |= numbers == 53
        remarks.notes.append(
            "The weeks count from 1 January. Each is dated by the ISO week of its number, and the "
            "short 53rd is left out."
        )
        remarks.facts["from_january"] = True
    return table.take(np.flatnonzero(~is_odd)) if is_odd.any() and not is_odd.all() else table


def with_retail_months(records: Records, options: Options, remarks: Remarks) -> Records:
    """Date periods of four and five weeks by the months that they stand for."""
    if not isinstance(records.times, pd.DatetimeIndex) or options.events:
        return records
    codes, days = pd.factorize(records.times.tz_localize(None), sort=True)
    lengths = np.diff(days) / np.timedelta64(7, "D")
    if len(days) < _FEWEST_PERIODS or not np.isin(lengths, (4, 5, 6)).all():
        return records
    if not 4.2 < lengths.mean() < 4.5 or not np.abs(days.day - 16).min() >= 5:
        return records
    try:
        regular(days)  # Each month's first Monday keeps its dates.
    except ValueError:
        name = words_of(records.clock.columns[0].name)
        are_starts = re.search("start|begin|from", name) or (
            "end" not in name and days.day_of_week[0] in (0, 6)
        )
        first = (days[0] + pd.Timedelta(days=14 if are_starts else -14)).to_period("M")
        months = pd.period_range(first, periods=len(days)).to_timestamp().as_unit("us")
        remarks.notes.append(
            f"The {counted(len(days), 'period')} have four or five weeks, as in a retail calendar. "
            "Each is dated by the month that it stands for."
        )
        return records._replace(times=months[codes].rename(records.times.name))
    return records
