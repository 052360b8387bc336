"""Which columns tell the time, so that none of them is taken for counts."""

import re
from collections.abc import Collection
from functools import lru_cache
from itertools import takewhile

import numpy as np
import pandas as pd

from ..._data.time_names import month_of, role_of
from ..tables.table import Column

type Roles = list[tuple[str, Column]]

_YEARS = (1500, 2200)
_FEWEST_ROWS = 4  # to tell a role by values
_CODE = re.compile(r"(19|20)\d\d((0[1-9]|1[0-2])[0-3]\d|0[1-9]|[1-4]\d|5[0-3])")
_CLOCK_CODE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d([01]\d|2[0-3])([0-5]\d){0,2}")
_DECIMAL_YEAR = re.compile(r"(1[5-9]|2[01])\d\d([.,]\d+)?")
_CLOCK = re.compile(r"\d\d?:\d\d.*")
CYCLES = {"quarter": 4, "month": 12, "week": 52}
# A short name such as MO or DOM may be a place's, unless its values are within these limits.
_CODE_LENGTH, _LIMITS = 3, {"month": (1, 12), "day": (1, 31), "hour": (0, 24)}
# How often a cycle must turn by one: where a time is expected, and anywhere else.
_LIKELY, _SURE = 0.8, 0.97


@lru_cache(maxsize=4096)
def as_integer(cell: str) -> int | None:
    """Read a part of a time: a whole number, the name of a month, or Q3 or W12."""
    if month := month_of(cell):
        return month
    match = re.fullmatch(r"(?:q|w|kw ?)?(\d{1,13})([.,]0+)?", cell, re.I)
    return int(match[1]) if match else None


def integers(column: Column) -> np.ndarray | None:
    """Return a column as whole numbers, if all its cells are."""
    values = list(takewhile(lambda value: value is not None, map(as_integer, column.labels)))
    return np.array(values)[column.codes] if len(values) == len(column.labels) else None


def has_decimal_years(column: Column) -> bool:
    """Tell whether a column holds times such as 2010.25."""
    return all(map(_DECIMAL_YEAR.fullmatch, column.labels)) and integers(column) is None


def has_clock_codes(column: Column) -> bool:
    """Tell whether a column holds times such as 2025050513, with or without minutes and seconds."""
    return all(map(_CLOCK_CODE.fullmatch, column.labels))


def _cycle_of(values: np.ndarray, share: float) -> str | None:
    for role, cycle in CYCLES.items():
        if values.min() >= 1 and values.max() in (cycle, cycle + (role == "week")):
            turns = np.diff(values) % cycle
            if max(np.mean(turns == 1), np.mean(turns == cycle - 1)) > share:
                return role
    return None


def _role_by_values(column: Column, leading: bool, after_year: bool) -> str | None:
    if column.kind == "text" and all(_CLOCK.fullmatch(x) for x in column.labels if x):
        return "clock"
    if len(column.codes) < _FEWEST_ROWS:
        return None
    if has_clock_codes(column):
        return "date"
    if (values := integers(column)) is None:
        return "date" if leading and has_decimal_years(column) else None
    if month_of(column.labels[0]):
        return "month"
    steps = np.diff(values if values[-1] >= values[0] else values[::-1])
    rising = bool((steps >= 0).all() and steps.any())
    if (rising and leading and _CODE.fullmatch(column.labels[0])) or _all_codes(column):
        return "date"
    longest_step = 10 if leading else 1
    if (
        rising
        and _YEARS[0] <= values.min() <= values.max() <= _YEARS[1]
        and steps.max() <= longest_step
    ):
        return "year"
    if (steps == 1).all() or (leading and (steps > 0).all() and np.mean(steps == 1) > 0.7):
        return "row"
    return _cycle_of(values, _LIKELY if leading or after_year else _SURE)


def _all_codes(column: Column) -> bool:
    """Tell whether a column of a long table holds codes such as 202213, mostly one apart."""
    if len(column.labels) < _FEWEST_ROWS or not all(map(_CODE.fullmatch, column.labels)):
        return False
    return bool(np.mean(np.diff(np.sort(np.array(column.labels, int))) == 1) > _LIKELY)


def _role_by_name(column: Column) -> str | None:
    role = role_of(column.name)
    if role and has_clock_codes(column):
        return "date"
    if role in ("row", "hour") and all(map(_CLOCK.fullmatch, column.labels)):
        return "hour"
    if role in ("row", "year") and has_decimal_years(column):
        return "date"
    values = integers(column) if role in _LIMITS and len(column.name) <= _CODE_LENGTH else None
    if role and values is not None:
        low, high = _LIMITS[role]
        return role if low <= values.min() and values.max() <= high else None
    return role


def _is_day_of_month(column: Column) -> bool:
    values = integers(column)
    return (
        values is not None and len(column.labels) >= 28 and 1 <= values.min() <= values.max() <= 31
    )


def _with_day(roles: Roles, others: list[Column]) -> Roles:
    """Beside a year and a month, find the day under the name "date", or by its values."""
    parts = dict(reversed(roles))
    if "day" in parts or not {"year", "month"} <= set(parts):
        return roles
    if "date" in parts:
        days = integers(parts["date"])
        if days is None or days.max() > 31:
            return roles
        return [("day" if column is parts["date"] else role, column) for role, column in roles]
    for column in filter(_is_day_of_month, others):
        turns = np.diff(np.asarray(integers(column)))
        ends_vary = len(np.unique(turns[np.abs(turns) > 1])) > 1  # unlike the numbers of 30 shops
        if np.mean(np.abs(turns) == 1) > _LIKELY and ends_vary:
            return [*roles, ("day", column)]
    return roles


def find_roles(columns: list[Column], wanted: Collection[str]) -> Roles:
    """Return the columns that hold times or parts of them. Numbers asked for as counts never do."""
    roles: Roles = []
    for position, column in enumerate(columns):
        role = _role_by_name(column)
        ambiguous = role is None or column.name.casefold() == "data"  # Italian, or just data
        if column.kind == "date":
            role = "date"
        elif column.name.casefold() in wanted or (ambiguous and len(columns) == 1):
            continue
        elif ambiguous:
            after_year = any(earlier == "year" for earlier, _ in roles)
            role = _role_by_values(column, leading=position == 0, after_year=after_year)
        if role:
            roles.append((role, column))
    taken = {column for _, column in roles}
    others = [c for c in columns if c not in taken and c.name.casefold() not in wanted]
    return _with_day(roles, others)


def roles_as_named(columns: list[Column]) -> Roles:
    """Return the roles of columns that are known to tell the time."""
    found = {column: role for role, column in find_roles(columns, ())}
    for column in columns:
        if column not in found:
            counted = integers(column) is not None and not _CODE.fullmatch(column.labels[0])
            found[column] = "row" if counted else "date"
    return [(found[column], column) for column in columns]


def _keeps_step(values: np.ndarray, times: pd.DatetimeIndex) -> bool:
    """Tell whether values are a part of the times, counted from whatever start."""
    parts = [
        (times.year, 10_000),
        (times.quarter, 4),
        (times.month, 12),
        (times.isocalendar()["week"], 52),
        (times.day, 31),
        (times.day_of_year, 366),
        (times.day_of_week, 7),
        (times.hour, 24),
    ]
    for part, cycle in parts:
        is_exact = np.array_equal(values, part) and values.all()
        both_vary = len(np.unique(part)) > 1 and 0 < np.ptp(values) <= cycle
        offsets = (values - np.asarray(part, int)) % cycle
        if is_exact or (both_vary and np.bincount(offsets).max() > _LIKELY * len(values)):
            return True
    return False


def repeats_the_time(column: Column, times: pd.Index | None) -> bool:
    """Tell whether a column that the clock does not use holds times or row numbers all the same.

    Its name cannot tell: ID, MO and HR are places too.
    """
    if column.kind != "number" or not role_of(column.name):
        return True  # It got its role by its values.
    if (values := integers(column)) is None:
        return has_decimal_years(column)
    if np.all(np.diff(values) > 0) or np.all(np.diff(values) < 0):
        return True
    if isinstance(times, pd.DatetimeIndex) and _keeps_step(values, times):
        return True
    if times is not None:  # Of a long table, take each time once.
        by_time = pd.Series(values).groupby(times).agg(["min", "max"])
        if (by_time["min"] < by_time["max"]).any():
            return False
        column = column.take(pd.Series(np.arange(len(values))).groupby(times).first().to_numpy())
    return _role_by_values(column, leading=True, after_year=True) is not None
