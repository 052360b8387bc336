"""Numbered weeks: ISO weeks, dated by their Monday, and the CDC's (MMWR), by their Sunday."""

import re
from collections.abc import Iterable

import numpy as np

DAY = np.timedelta64(1, "D")
_YEAR, _WEEK = r"(?P<y>[12]\d{3})", r"(?P<n>\d\d?)"
_WORD = r"(?:w|wk|kw|cw|ew|se|week|woche)\.? ?"
_CODES = [
    re.compile(pattern, re.I)
    for pattern in (
        rf"{_YEAR}[-/_ ]?{_WORD}{_WEEK}",
        rf"{_YEAR}[-/_ ]?s(?P<n>\d\d)",
        rf"{_WORD}{_WEEK}[-/_, ]+{_YEAR}",
    )
]
# These may also be months.
_BARE_CODES = [
    re.compile(pattern)
    for pattern in (rf"{_YEAR}[-/_ ]{_WEEK}", rf"{_YEAR}(?P<n>\d\d)", rf"{_WEEK}[-/.]{_YEAR}")
]
_FIRST_WEEKDAY = {"iso": 0, "mmwr": 6}
_THURSDAY = 3  # the weekday of 1970-01-01


def is_week_code(cell: str) -> bool:
    """Tell whether a cell spells a year and a week, and cannot be anything else."""
    return any(pattern.fullmatch(cell) for pattern in _CODES)


def year_and_week(cell: str) -> tuple[int, int] | None:
    """Read a cell that is known to stand for a week."""
    matches = (pattern.fullmatch(cell) for pattern in (*_CODES, *_BARE_CODES))
    return next(((int(match["y"]), int(match["n"])) for match in matches if match), None)


def _first_day(years: np.ndarray, system: str) -> np.ndarray:
    """Return the start of week 1, which in both systems is the week of 4 January."""
    fourth = (years - 1970).astype("datetime64[Y]").astype("datetime64[D]") + 3 * DAY
    return fourth - (fourth.astype(int) + _THURSDAY - _FIRST_WEEKDAY[system]) % 7 * DAY


def weeks_in(years: np.ndarray, system: str) -> np.ndarray:
    """Return the number of weeks in each year: 52 or 53."""
    return (_first_day(years + 1, system) - _first_day(years, system)).astype(int) // 7


def week_starts(years: np.ndarray, weeks: np.ndarray, system: str) -> np.ndarray:
    """Return the first day of each week."""
    return _first_day(years, system) + 7 * (weeks - 1) * DAY


def system_of(years: np.ndarray, weeks: np.ndarray, names: Iterable[str]) -> str:
    """Tell the system by where week 53 falls, or else by the columns' names."""
    long_years = np.unique(years[weeks == 53])
    possible = [system for system in _FIRST_WEEKDAY if (weeks_in(long_years, system) == 53).all()]
    if len(possible) == 1:
        return possible[0]
    return "mmwr" if any(re.search("mmwr|epi|cdc", name, re.I) for name in names) else "iso"
