"""The time of each row, from the columns that tell it."""

import re
from itertools import takewhile
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._data.time_names import is_version, role_of
from ..cells import weeks as numbered
from ..cells.dates import BadDateError, financial_year, parse_dates
from ..cells.numbers import is_number
from ..cells.weeks import DAY
from ..options import Options, Remarks
from ..tables.table import Column
from .columns import CYCLES, Roles, as_integer, has_clock_codes, has_decimal_years, integers

_SMALLEST_CODE = 100_000  # such as 202401
_EARLIEST_CODE = 180_000  # for a column that may also number the rows
_SMALLEST_DAY_NUMBER = 10_000  # of a spreadsheet: a day in 1927
_SMALLEST_MILLISECOND = 300e9  # since 1970, as pandas writes JSON: in 1979
_SMALLEST_SECOND = _SMALLEST_MILLISECOND / 1000
_SMALLEST_YEAR = 1000
_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d))? ?([ap]m)?(?: ?[-–].*)?", re.I)
_IN_ORDER = 0.9  # the share of steps
_LATEST_START = 50  # A later week at the start of a year is the end of the year before.
_ROUNDED = 0.07  # how far a rounded decimal year may be off a whole month or day


class Clock(NamedTuple):
    """The time of each row, if the table gives it, and the columns that say so."""

    times: pd.Index | None
    columns: list[Column]


def _whole(column: Column) -> np.ndarray:
    """Return a part of the time. If most cells are empty, they were merged with the one above."""
    values = [as_integer(label) for label in column.labels]
    codes = column.codes
    if column.present[0] and column.present.mean() <= 0.5:
        codes = codes[np.maximum.accumulate(np.where(column.present, np.arange(len(codes)), 0))]
    bad = np.array([value is None for value in values])[codes]
    if bad.any():
        cell = column.labels[codes[bad.argmax()]]
        raise ValueError(
            f"{column.at(bad.argmax())} has no valid time in column {column.name!r}: {cell!r}."
        )
    return np.array([value or 0 for value in values])[codes]


def _dates(days: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(days.astype("datetime64[us]"))


def _require_valid(valid: np.ndarray, column: Column, parts: dict[str, np.ndarray]) -> None:
    if not valid.all():
        row = valid.argmin()
        shown = ", ".join(f"{name} {values[row]}" for name, values in parts.items())
        raise ValueError(f"{column.at(row)} has no valid date: {shown}.")


def _from_weeks(
    years: np.ndarray, weeks: np.ndarray, columns: list[Column], options: Options, remarks: Remarks
) -> pd.Index:
    given = (
        "iso" if remarks.facts.get("from_january") or options.weeks == "january" else options.weeks
    )
    system = given or numbered.system_of(years, weeks, (c.name for c in columns))
    if len(columns) > 1 and not given and weeks.max() == 52:
        turns = np.intersect1d(years[weeks == 52], years - 1)
        if (numbered.weeks_in(turns, system) == 53).any():
            remarks.notes.append(
                "Every year has 52 weeks, so they are numbered and not dated. weeks='iso' or "
                "'mmwr' (--weeks) dates them."
            )
            return pd.Index((years - years.min()) * 52 + weeks)
    valid = (weeks >= 1) & (weeks <= numbered.weeks_in(years, system))
    _require_valid(valid, columns[0], {"year": years, f"{system.upper()} week": weeks})
    remarks.facts["weeks"] = system
    if system == "mmwr":
        remarks.notes.append("The weeks are the CDC's (MMWR), dated by their Sunday.")
    return _dates(numbered.week_starts(years, weeks, system))


def _from_months(years: np.ndarray, parts: dict[str, Column]) -> pd.Index:
    shown, months = {"year": years}, np.ones_like(years)
    if "month" in parts:
        shown["month"] = months = _whole(parts["month"])
    elif "quarter" in parts:
        shown["quarter"] = _whole(parts["quarter"])
        months = 3 * shown["quarter"] - 2
    starts = ((years - 1970) * 12 + months - 1).astype("datetime64[M]")
    days = starts.astype("datetime64[D]")
    if "day" in parts:
        shown["day"] = _whole(parts["day"])
        days = days + (shown["day"] - 1) * DAY
    valid = (months >= 1) & (months <= 12) & (days.astype("datetime64[M]") == starts)
    _require_valid(valid & (years <= 9999), parts["year"], shown)
    return _dates(days)


def _calendar_years(
    years: np.ndarray, unit: str, parts: dict[str, Column], remarks: Remarks
) -> np.ndarray:
    """Move on the rows that the order shows to lie in the second half of a financial year."""
    values, cycle = _whole(parts[unit]), CYCLES[unit]
    pairs = pd.DataFrame({"year": years, "part": values}).drop_duplicates().to_numpy()
    if 2 * np.sum(np.diff(pairs[:, 1]) == -1) >= len(pairs):
        pairs = pairs[::-1]
    by_year, by_part = np.diff(pairs, axis=0).T
    turns = (by_year == 0) & (pairs[:-1, 1] >= cycle) & (pairs[1:, 1] == 1)
    if not turns.any() or np.mean((by_part == 1) | turns) < _IN_ORDER:
        return years
    start = pairs[np.argmax(pairs[:, 0] == pairs[turns.argmax(), 0]), 1]
    start = min([start, *pairs[1:, 1][by_year != 0]])
    if unit == "week" and start > _LATEST_START:
        return years
    remarks.doubts.append(
        f"By the rows' order, {parts['year'].name!r} is a financial year or a season, from {unit} "
        f"{start} on. It is taken for the year in which that begins; if it is the one in which it "
        "ends, every date is a year late."
    )
    return years + (values < start)


def _from_parts(parts: dict[str, Column], options: Options, remarks: Remarks) -> Clock | None:
    years = _whole(parts["year"])
    choices = (("month", "day"), ("week",), ("month",), ("quarter",), ())
    units = next(units for units in choices if set(units) <= set(parts))
    used = {role: parts[role] for role in ("year", *units)}
    columns = list(used.values())
    if not units and "row" in parts and len(parts["year"].labels) < len(years):
        return None
    if years.min() < _SMALLEST_YEAR:
        return None if units else Clock(pd.Index(years), columns)
    if units:
        years = _calendar_years(years, units[0], used, remarks)
    if "week" in used:
        return Clock(_from_weeks(years, _whole(used["week"]), columns, options, remarks), columns)
    return Clock(_from_months(years, used), columns)


def _from_decimal_years(column: Column) -> pd.Index:
    """Read months, days, or else any other even part of a year, whose rows are then numbered."""
    values = np.array([float(label.replace(",", ".")) for label in column.labels])
    years, fractions = values.astype(int), values % 1
    hundredths = (100 * fractions).round(6)
    months = 12 * (values - values.min())
    if np.isin(hundredths, np.arange(1, 13)).all():  # 2010.01 is January.
        months = 12 * years + hundredths.astype(int) - 1
    elif np.abs(months - months.round()).max() < _ROUNDED:
        months = np.floor(12 * values + _ROUNDED).astype(int)
    else:
        return _from_parts_of_years(values)[column.codes]
    return _dates((months - 12 * 1970).astype("datetime64[M]"))[column.codes]


def _from_parts_of_years(values: np.ndarray) -> pd.Index:
    starts, ends = ((values.astype(int) - 1970 + k).astype("datetime64[Y]") for k in (0, 1))
    starts, ends = starts.astype("datetime64[D]"), ends.astype("datetime64[D]")
    days = values % 1 * (ends - starts).astype(int)
    if np.abs(days - days.round()).max() < _ROUNDED:
        return _dates(starts + days.round().astype(int) * DAY)
    ordered = np.sort(values)
    gaps = np.diff(ordered)
    steps = np.r_[0, (gaps / np.median(gaps)).round().cumsum()].astype(int)
    return pd.Index(steps[np.searchsorted(ordered, values)] + 1)


def _week_codes(column: Column, options: Options) -> np.ndarray | None:
    """Return each label's year and week, if the column holds weeks."""
    first = column.labels[0]
    if numbered.year_and_week(first) is None:
        return None
    codes = [numbered.year_and_week(label) for label in column.labels]
    beyond_months = {code[1] for code in codes if code and code[1] > 12}
    named = role_of(column.name) == "week" or options.weeks is not None
    if not (numbered.is_week_code(first) or named or len(beyond_months) > 1):
        return None
    if None in codes:
        raise BadDateError(codes.index(None))
    return np.array(codes)


def _from_one_column(column: Column, options: Options, remarks: Remarks) -> pd.Index:
    starts = list(takewhile(bool, map(financial_year, column.labels)))
    if len(starts) == len(column.labels) > 1:
        remarks.notes.append("Each financial year is dated by 1 January of its first year.")
        return _dates((np.array(starts) - 1970).astype("datetime64[Y]"))[column.codes]
    if (codes := _week_codes(column, options)) is not None:
        years, weeks = codes[column.codes].T
        return _from_weeks(years, weeks, [column], options, remarks)
    if column.kind != "number":
        dates = parse_dates(column.labels, options.dayfirst)
        if column.zone is not None:  # Offsets alone do not say when the clock will change.
            dates = dates.tz_convert(column.zone) if dates.tz else dates.tz_localize(column.zone)
        return dates[column.codes]
    if has_decimal_years(column):
        return _from_decimal_years(column)
    if has_clock_codes(column):
        stamps = pd.to_datetime(
            [x.ljust(14, "0") for x in column.labels], format="%Y%m%d%H%M%S", errors="coerce"
        )
        if stamps.hasnans:
            raise BadDateError(int(stamps.isna().argmax()))
        return stamps.as_unit("us")[column.codes]
    values = _whole(column)
    if _SMALLEST_SECOND < values.min() < _SMALLEST_MILLISECOND:
        return _dates(values.astype("datetime64[s]"))
    if values.min() > _SMALLEST_MILLISECOND:
        return _dates(values.astype("datetime64[ms]"))
    if values.min() > _SMALLEST_CODE:
        digits = [str(as_integer(label)) for label in column.labels]
        spelled = ["-".join(filter(None, (d[:4], d[4:6], d[6:8]))) for d in digits]
        return parse_dates(spelled, None)[column.codes]
    if values.min() > _SMALLEST_DAY_NUMBER:
        return _dates(np.datetime64(column.conventions.epoch) + values * DAY)
    if values.min() >= _SMALLEST_YEAR:
        return _dates((values - 1970).astype("datetime64[Y]"))
    return pd.Index(values)


def _from_date_column(column: Column, options: Options, remarks: Remarks) -> Clock:
    try:
        times = _from_one_column(column, options, remarks)
    except BadDateError as error:
        place, cell = column.first_with(error.position), column.labels[error.position]
        raise ValueError(f"{place} has no valid date: {cell!r}.") from None
    return Clock(times.rename(column.name if column.named else None), [column])


def _seconds(column: Column) -> np.ndarray:
    """Return the time of day. Hours from 1 to 24 are named by their end."""
    if not any(":" in label for label in column.labels):
        hours = _whole(column)
        _require_valid(hours <= 24, column, {"hour": hours})
        return 3600 * (hours - (hours.max() == 24 and hours.min() > 0))
    seconds = []
    for j, label in enumerate(column.labels):
        if not (match := _CLOCK.fullmatch(label)):
            raise ValueError(f"{column.first_with(j)} has no valid time of day: {label!r}.")
        hour, minute, second = (int(part or 0) for part in match.groups()[:3])
        if match[4]:
            hour = hour % 12 + 12 * (match[4].lower() == "pm")
        seconds.append(3600 * hour + 60 * minute + second)
    return np.array(seconds)[column.codes]


def _with_hours(clock: Clock, hour: Column | None, options: Options) -> Clock:
    """Add the time of day to dates, if it is what tells their rows apart, or hours are wanted."""
    times = clock.times
    if hour is None or not isinstance(times, pd.DatetimeIndex) or not times.is_normalized:
        return clock
    if str(options.freq).lower() != "h" and (times.is_unique or not hour.present.all()):
        return clock
    exact = times + pd.to_timedelta(_seconds(hour), "s")
    return Clock(exact.as_unit("us").rename(times.name), [*clock.columns, hour])


def _from_counter(roles: Roles, groups: np.ndarray, options: Options, remarks: Remarks) -> Clock:
    """Take the first column that numbers the rows of each series."""
    for role, column in roles:
        if role == "week" and all(map(numbered.year_and_week, column.labels)):
            return _from_date_column(column, options, remarks)
        faulty = column.kind == "number" and not all(map(is_number, column.labels))
        values = _whole(column) if faulty else integers(column)
        if values is None:
            continue
        surely_time = options.time or (column.name.casefold() in ("t", "time") and len(roles) == 1)
        if surely_time or pd.Index(groups * len(column.labels) + column.codes).is_unique:
            day_numbers = role in ("month", "week", "day") and values.min() > _SMALLEST_DAY_NUMBER
            if day_numbers or values.min() > _EARLIEST_CODE:
                return _from_date_column(column, options, remarks)
            return Clock(pd.Index(values, name=column.name if column.named else None), [column])
    return Clock(None, [])


def read_clock(roles: Roles, groups: np.ndarray, options: Options, remarks: Remarks) -> Clock:
    """Read a column of dates, or else a year and its parts, or else numbers of the rows."""
    parts = dict(reversed(roles))
    clock_face = parts.pop("clock", None)  # It may be a duration, unless rows are added up.
    if clock_face and (options.events or options.freq or 2 * len(clock_face.labels) <= len(groups)):
        parts.setdefault("hour", clock_face)
    if dates := [column for role, column in roles if role == "date"]:
        first = min(dates, key=lambda column: is_version(column.name))
        return _with_hours(_from_date_column(first, options, remarks), parts.get("hour"), options)
    if "year" in parts and (clock := _from_parts(parts, options, remarks)):
        assert clock.times is not None
        clock = clock._replace(times=clock.times.rename("time"))
        return _with_hours(clock, parts.get("hour") if "day" in parts else None, options)
    return _from_counter(roles, groups, options, remarks)
