"""Dates as people write them."""

import re
import warnings

import pandas as pd

from ..._data.time_names import month_of
from ..._data.timeline import regular
from .weeks import is_week_code

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = "|".join(_MONTHS)
_WORD = re.compile(r"[^\s\d,./'-]+")
_FILLERS = ("de", "del", "of", "г", "р")  # noqa: RUF001
_EAST_ASIAN = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월](?: ?(\d\d?) ?[日일])?")
_TWO_YEARS = re.compile(r"(?:fy ?)?([12]\d{3}) ?[-/–] ?(\d\d|[12]\d{3})", re.I)
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?")
_CLOCK = r"(?:[ T,]+\d{1,2}:\d{2}.*)?"
_YEAR_FIRST = re.compile(rf"\d{{4}}([-/.])\d{{1,2}}\1\d{{1,2}}{_CLOCK}")
_YEAR_LAST = re.compile(rf"\d{{1,2}}([-/.]) ?\d{{1,2}}\1 ?(?:\d{{4}}|\d{{2}}){_CLOCK}")
_NAMED = re.compile(
    rf"(?:[a-z]{{3,9}},? )?[\d\s,./-]*(?:st|nd|rd|th)?\s?(?:{_MONTH})[\d\s,./'-]*(?:st|nd|rd|"
    rf"th)?[\d\s,]*{_CLOCK}",
    re.I,
)
# Spellings of a month or quarter, each with its year (y) and its number (n) or name.
_PERIODS = (
    ("month", r"(?P<y>\d{4})[-/ ]?[-/mM](?P<n>\d{1,2})"),
    ("month", r"(?P<n>0\d\d|\d{1,2})[-/.](?P<y>[12]\d{3})"),
    ("month", rf"(?P<n>{_MONTH})[\s,./'-]*(?P<y>\d{{4}}|\d{{2}})"),
    ("month", rf"(?P<y>\d{{4}}|\d{{2}})[\s/-]*(?P<n>{_MONTH})\.?"),
    ("quarter", r"(?P<y>\d{4})[-/ ]?q(?P<n>[1-4])"),
    ("quarter", r"q(?P<n>[1-4])[-/ ]?(?P<y>\d{4})"),
)
_SPELLINGS = [(unit, re.compile(pattern, re.I)) for unit, pattern in _PERIODS]


_DENSE = 1.5  # times on the regular axis for each one present


class BadDateError(ValueError):
    """One of the cells, at some position, is not a date."""

    def __init__(self, position: int) -> None:
        self.position = position


def _in_english(cell: str) -> str:
    """Write the name of a month in any language as three letters of English."""
    if match := _EAST_ASIAN.fullmatch(cell):
        return "-".join(filter(None, match.groups()))

    def translated(word: re.Match[str]) -> str:
        if number := month_of(word[0]):
            return _MONTHS[number - 1]
        return "" if word[0] in _FILLERS else word[0]

    return " ".join(_WORD.sub(translated, cell).split()).rstrip(" .")


def financial_year(cell: str) -> int | None:
    """Return the first year of a cell such as 2000/01, if the second is the one after it."""
    match = _TWO_YEARS.fullmatch(cell)
    return int(match[1]) if match and str(int(match[1]) + 1).endswith(match[2]) else None


def is_date(cell: str) -> bool:
    """Tell whether a cell is a date in some spelling."""
    if cell.isdigit() or not any(map(str.isdigit, cell)):
        return False
    patterns = (_YEAR_FIRST, _YEAR_LAST, _NAMED, *(pattern for _, pattern in _SPELLINGS))
    english = _in_english(cell)
    if any(pattern.fullmatch(english) for pattern in patterns):
        return True
    return is_week_code(cell) or bool(financial_year(cell))


def _full_year(digits: str) -> int:
    """Return a year of four digits. Those of two run from 1969 to 2068."""
    year = int(digits)
    if len(digits) > 2:
        return year
    return year + (2000 if year < 69 else 1900)


def _one_date(cell: str, dayfirst: bool) -> pd.Timestamp:
    cell = _in_english(cell)
    for unit, pattern in _SPELLINGS:
        if match := pattern.fullmatch(cell):
            number = month_of(match["n"]) or int(match["n"])
            month = number if unit == "month" else 3 * number - 2
            return pd.Timestamp(_full_year(match["y"]), month, 1)
    if _YEAR_LAST.fullmatch(cell):
        first, second, year, *clock = re.split(r"[-/.] ?|[ T,]+", cell, maxsplit=3)
        day, month = map(int, (first, second) if dayfirst else (second, first))
        date = pd.Timestamp(_full_year(year), month, day)
        return pd.Timestamp(f"{date.date()} {clock[0]}") if clock else date
    if not is_date(cell):
        raise ValueError
    return pd.Timestamp(cell)


def _on_one_clock(dates: list[pd.Timestamp]) -> list[pd.Timestamp]:
    """Undo offsets that change with the season: keep dates local, and make hours universal."""
    offsets = {date.utcoffset() for date in dates}
    if len(offsets) == 1:
        return dates
    if None in offsets or len({date.time() for date in dates}) == 1:
        return [date.tz_localize(None) for date in dates]
    return [date.tz_convert("UTC") for date in dates]


def _parse(cells: list[str], dayfirst: bool) -> pd.DatetimeIndex:
    if all(map(_ISO.fullmatch, cells)):
        index = pd.to_datetime(cells, format="ISO8601", errors="coerce")
        if index.hasnans:
            raise BadDateError(int(index.isna().argmax()))
        return index.as_unit("us")
    dates = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for position, cell in enumerate(cells):
            try:
                dates.append(_one_date(cell, dayfirst))
            except (ValueError, OverflowError):
                raise BadDateError(position) from None
    return pd.DatetimeIndex(_on_one_clock(dates)).as_unit("us")


def _is_dense(dates: pd.DatetimeIndex) -> bool:
    try:
        return len(regular(dates.unique().sort_values())) <= _DENSE * len(dates)
    except ValueError:
        return False


def parse_dates(cells: list[str], dayfirst: bool | None) -> pd.DatetimeIndex:
    """Parse cells. Day or month first is settled by validity, then by which gives even steps."""
    unclear = next(filter(None, map(_YEAR_LAST.fullmatch, cells)), None)
    if dayfirst is not None or not unclear or unclear[1] == ".":
        return _parse(cells, dayfirst is not False)
    readings, errors = [], []
    for order in (True, False):
        try:
            readings.append(_parse(cells, order))
        except BadDateError as error:
            errors.append(error)
    if not readings:
        raise max(errors, key=lambda error: error.position)
    if len(readings) == 2 and not readings[0].equals(readings[1]):
        example = cells[int((readings[0] != readings[1]).argmax())]
        readings = [dates for dates in readings if _is_dense(dates)]
        if len(readings) != 1:
            raise ValueError(
                f"Dates such as {example} may have the day or the month first. "
                "Settle it with dayfirst=True or False (--dayfirst or --monthfirst)."
            )
    return readings[0]
