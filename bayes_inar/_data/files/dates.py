"""Dates as people write them."""

import calendar
import re
import warnings

import pandas as pd

from ..timeline import regular

MONTHS = {
    name.casefold(): m
    for m in range(1, 13)
    for name in (calendar.month_name[m], calendar.month_abbr[m])
} | {"sept": 9}
_MONTH = "|".join(sorted(MONTHS, key=len, reverse=True))
_CLOCK = r"(?:[ T,]+\d{1,2}:\d{2}.*)?"
_YEAR_FIRST = re.compile(rf"\d{{4}}([-/.])\d{{1,2}}\1\d{{1,2}}{_CLOCK}")
_YEAR_LAST = re.compile(rf"\d{{1,2}}([-/.]) ?\d{{1,2}}\1 ?(?:\d{{4}}|\d{{2}}){_CLOCK}")
_NAMED = re.compile(
    rf"(?:[a-z]{{3,9}},? )?[\d\s,./-]*(?:st|nd|rd|th)?\s?(?:{_MONTH})[\d\s,./'-]*(?:st|nd|rd|"
    rf"th)?[\d\s,]*{_CLOCK}",
    re.I,
)
# Spellings of a month, quarter or week, each with its year (y) and its number (n) or name.
_PERIODS = (
    ("month", r"(?P<y>\d{4})[-/ ]?[-/mM](?P<n>\d{1,2})"),
    ("month", r"(?P<n>\d{1,2})[-/.](?P<y>[12]\d{3})"),
    ("month", rf"(?P<n>{_MONTH})[\s,./'-]*(?P<y>\d{{4}}|\d{{2}})"),
    ("month", rf"(?P<y>\d{{4}}|\d{{2}})[\s/-]*(?P<n>{_MONTH})\.?"),
    ("quarter", r"(?P<y>\d{4})[-/ ]?q(?P<n>[1-4])"),
    ("quarter", r"q(?P<n>[1-4])[-/ ]?(?P<y>\d{4})"),
    ("week", r"(?P<y>\d{4})[-/ ]?w(?P<n>\d{1,2})"),
)
_SPELLINGS = [(unit, re.compile(pattern, re.I)) for unit, pattern in _PERIODS]


def is_date(cell: str) -> bool:
    """Tell whether a cell is a date in some spelling."""
    patterns = (_YEAR_FIRST, _YEAR_LAST, _NAMED, *(pattern for _, pattern in _SPELLINGS))
    return any(pattern.fullmatch(cell) for pattern in patterns) and any(map(str.isdigit, cell))


def period_start(unit: str, year: int, number: int) -> pd.Timestamp:
    """Return the first day of a month, a quarter or an ISO week."""
    if unit == "week":
        return pd.Timestamp.fromisocalendar(year, number, 1)
    return pd.Timestamp(year, number if unit == "month" else 3 * number - 2, 1)


def _one_date(cell: str, dayfirst: bool) -> pd.Timestamp:
    for unit, pattern in _SPELLINGS:
        if match := pattern.fullmatch(cell):
            year, number = int(match["y"]), match["n"].casefold()
            year += 0 if year > 99 else 2000 if year < 69 else 1900
            return period_start(unit, year, MONTHS.get(number) or int(number))
    if _YEAR_LAST.fullmatch(cell):
        first, second, digits, *clock = re.split(r"[-/.] ?|[ T,]+", cell, maxsplit=3)
        day, month = (first, second) if dayfirst else (second, first)
        century = "" if len(digits) == 4 else "20" if digits < "69" else "19"
        cell = " ".join([f"{century}{digits}-{int(month):02}-{int(day):02}", *clock])
        pd.Timestamp.fromisoformat(cell[:10])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return pd.Timestamp(cell)


def _parse(cells: list[str], lines: list[int], dayfirst: bool) -> pd.DatetimeIndex:
    dates = []
    for cell, line in zip(cells, lines, strict=True):
        try:
            if not is_date(cell):
                raise ValueError
            dates.append(_one_date(cell, dayfirst))
        except (ValueError, OverflowError):
            raise ValueError(f"Line {line} has no valid date: {cell!r}.") from None
    offsets = {date.utcoffset() for date in dates}
    # Offsets that change with the season mean one clock: local for dates, universal for hours.
    if len(offsets) > 1 and (None in offsets or len({date.time() for date in dates}) == 1):
        dates = [date.tz_localize(None) for date in dates]
    elif len(offsets) > 1:
        dates = [date.tz_convert("UTC") for date in dates]
    return pd.DatetimeIndex(dates).as_unit("us")


def _is_dense(dates: pd.DatetimeIndex) -> bool:
    try:
        return len(regular(dates.unique().sort_values())) <= 1.5 * len(dates)
    except ValueError:
        return False


def parse_dates(cells: list[str], lines: list[int], dayfirst: bool | None) -> pd.DatetimeIndex:
    """Parse a column. Day or month first is settled by validity, then by which gives even steps."""
    unclear = [match for cell in cells if (match := _YEAR_LAST.fullmatch(cell))]
    if dayfirst is not None or not unclear or unclear[0][1] == ".":
        return _parse(cells, lines, dayfirst is not False)
    readings, errors = [], []
    for order in (True, False):
        try:
            readings.append(_parse(cells, lines, order))
        except ValueError as error:
            errors.append(error)
    if not readings:
        raise max(errors, key=lambda error: int(str(error).split()[1]))
    if len(readings) == 2 and not readings[0].equals(readings[1]):
        readings = [dates for dates in readings if _is_dense(dates)]
        if len(readings) != 1:
            raise ValueError(
                f"Dates such as {unclear[-1][0]} may have the day or the month first. "
                "Settle it with dayfirst=True or False (--dayfirst or --monthfirst)."
            )
    return readings[0]
