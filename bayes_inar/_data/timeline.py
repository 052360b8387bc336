"""The time axis: finding its step, filling absent dates, and going on past its end."""

import re

import numpy as np
import pandas as pd

from .._support.text import label
from .time_names import month_of, role_of

MAX_ROWS = 1_000_000
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
# For a weekday without rows to be closed, and not missed by chance.
_WEEKS_TO_TELL, _MOSTLY = 3, 0.8
_YEARS_AHEAD = 30  # that a forecast of days may reach
_ISO_DATE = re.compile(r"\d{4}-\d{2}(-\d{2}([ T].+)?)?")


def holds_dates(index: pd.Index) -> bool:
    """Tell whether an index holds dates or periods, of whatever type."""
    return isinstance(_typed(index), pd.DatetimeIndex | pd.PeriodIndex)


def _typed(index: pd.Index) -> pd.Index:
    """Turn dates, periods and durations of any other type into pandas' own kinds of index."""
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
        return index
    if isinstance(index, pd.CategoricalIndex):
        return _typed(index.categories.take(index.codes).where(index.codes >= 0).rename(index.name))
    if isinstance(index.dtype, pd.ArrowDtype) and index.dtype.kind in "Mm":
        index = index.astype(object).where(index.notna(), pd.NaT)
    kind = pd.api.types.infer_dtype(index, skipna=True)
    if kind == "string" and all(_ISO_DATE.fullmatch(str(x)) for x in index):
        return pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601"))
    makers = {"period": pd.PeriodIndex, "timedelta": pd.TimedeltaIndex}
    makers |= dict.fromkeys(("date", "datetime", "datetime64"), pd.DatetimeIndex)
    return makers[kind](index.tolist(), name=index.name) if kind in makers else index


def _time_level(index: pd.MultiIndex) -> pd.Index:
    """Return the one level that varies, or row numbers if all are parts of the time."""
    levels = [index.get_level_values(j) for j in range(index.nlevels)]
    varying = [level for level in levels if level.nunique() > 1]
    dated = [level for level in varying if holds_dates(level)]
    for level in dated:
        if level.is_unique:
            return level
    if len(varying) == 1:
        return varying[0]
    for level in varying:
        unnamed_part = level.name is None and level.dtype.kind == "i" and not dated
        months = all(month_of(str(label)) for label in level.unique())
        part = role_of(str(level.name)) and level.name != "id"
        if not (holds_dates(level) or unnamed_part or months or part):
            position = next(j for j, each in enumerate(levels) if each is level)
            name = position if level.name is None else level.name
            raise ValueError(
                f"The index has several series, which its level {name!r} tells apart. Give each a "
                f"column with unstack({name!r}), or with read_counts(table, by=...)."
            )
    return pd.RangeIndex(len(index))


def _days_lack_midnights(index: pd.DatetimeIndex) -> bool:
    """Tell whether these are starts of days, in a zone whose clocks change at midnight.

    pandas cannot step across such a change, so the dates go on without their zone.
    """
    days = index.tz_localize(None).normalize()
    just_before = (index - pd.Timedelta(1, index.unit)).tz_localize(None)
    if not (len(days) and (just_before < days).all()):
        return False
    ahead = pd.date_range(days.min(), days.max() + pd.DateOffset(years=_YEARS_AHEAD))
    return ahead.tz_localize(index.tz, ambiguous="NaT", nonexistent="NaT").hasnans


def as_times(index: pd.Index) -> pd.Index:
    """Return an index of dates, periods or integers; other labels become row numbers."""
    index = _typed(_time_level(index) if isinstance(index, pd.MultiIndex) else index)
    if isinstance(index, pd.DatetimeIndex) and index.tz and _days_lack_midnights(index):
        return index.tz_localize(None).normalize()
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
        return index
    if index.inferred_type == "integer" and not index.hasnans:
        return index if isinstance(index, pd.RangeIndex) else index.astype("int64")
    if index.inferred_type == "floating" and (index % 1 == 0).all():
        return index.astype("int64")
    return pd.RangeIndex(len(index))


def _even_step(index: pd.Index, ticks: np.ndarray) -> int:
    """Return the usual distance between rows, of which every other must be a multiple."""
    distances = np.diff(ticks)
    if not distances.size:
        return 1
    sizes, frequencies = np.unique(distances, return_counts=True)
    step = int(sizes[np.argmax(frequencies)])
    if not np.any(distances % sizes[0]) and frequencies[0] * 4 >= frequencies.max():
        step = int(sizes[0])
    uneven = np.flatnonzero(distances % step)
    if uneven.size:
        raise ValueError(
            f"The rows are unevenly spaced: from {label(index, uneven[0])} to "
            f"{label(index, uneven[0] + 1)} is not a multiple of the usual step. Assign each row "
            "to a period, with freq= in read_counts (--freq) or with to_period() in pandas. If "
            "each row is one case, add events=True (--events)."
        )
    if (ticks[-1] - ticks[0]) // step >= MAX_ROWS:
        raise ValueError(f"With its gaps the series has more than the limit of {MAX_ROWS:,} rows.")
    return step


def _once_a_month(clock: pd.DatetimeIndex) -> pd.DateOffset | None:
    """Return a step such as each month's first working day or second Monday, if they keep one."""
    if len(clock) < 4 or (np.diff(clock.month) % 12 != 1).any() or len(set(np.diff(clock))) < 2:
        return None
    week, weekday = min((clock.day[0] - 1) // 7, 3), clock.day_of_week[0]
    steps = (
        pd.offsets.BMonthBegin(),
        pd.offsets.BMonthEnd(),
        pd.offsets.WeekOfMonth(week=week, weekday=weekday),
        pd.offsets.LastWeekOfMonth(weekday=weekday),
    )
    return next((step for step in steps if all(map(step.is_on_offset, clock))), None)


def _date_step(index: pd.DatetimeIndex) -> pd.DateOffset:
    if index.freq is not None and index.freq.n > 0:
        return index.freq
    clock = index.tz_localize(None)
    if (clock - clock.normalize()).nunique() > 1:
        return pd.tseries.frequencies.to_offset(
            pd.Timedelta(_even_step(index, index.asi8), index.unit)
        )
    month_ends = (clock.day == clock.days_in_month).all()
    if month_ends or (clock.day.nunique() == 1 and clock.day[0] <= 28):
        months = _even_step(index, np.asarray(clock.year * 12 + clock.month))
        if month_ends:
            return pd.offsets.MonthEnd(months)
        return pd.offsets.MonthBegin(months) if clock.day[0] == 1 else pd.DateOffset(months=months)
    if uneven := _once_a_month(clock) or _working_week(clock):
        return uneven
    days = clock.to_numpy().astype("datetime64[D]").astype(np.int64)
    return pd.offsets.Day(_even_step(index, days))


def _working_week(clock: pd.DatetimeIndex) -> pd.DateOffset | None:
    """Return the step of dates that never fall on some weekdays, and mostly do on the others."""
    weekdays, span = np.unique(clock.day_of_week), (clock[-1] - clock[0]).days
    if not 1 < len(weekdays) < 7 or span < 14:
        return None
    closed_days_are_clear = (
        span >= _WEEKS_TO_TELL * 7 and len(clock) >= _MOSTLY * len(weekdays) * span / 7
    )
    if closed_days_are_clear and weekdays.tolist() != [0, 1, 2, 3, 4]:
        return pd.offsets.CustomBusinessDay(weekmask=" ".join(_WEEKDAYS[day] for day in weekdays))
    daily = (clock[1:] - clock[:-1]).days.min() == 1
    return pd.offsets.BusinessDay() if daily and weekdays.max() < 5 else None


def regular(index: pd.Index) -> pd.Index:
    """Return every time from the first to the last of a sorted index without repeats."""
    if isinstance(index, pd.DatetimeIndex):
        step = _date_step(index)
        return pd.date_range(index[0], index[-1], freq=step, name=index.name, unit=index.unit)
    if isinstance(index, pd.PeriodIndex):
        step = _even_step(index, index.asi8)
        ordinals = np.arange(index.asi8[0], index.asi8[-1] + 1, step)
        return pd.PeriodIndex.from_ordinals(ordinals, freq=index.freq, name=index.name)
    if isinstance(index, pd.TimedeltaIndex):
        step = pd.Timedelta(_even_step(index, index.asi8), index.unit)
        return pd.timedelta_range(index[0], index[-1], freq=step, name=index.name)
    return pd.RangeIndex(
        index[0], index[-1] + 1, _even_step(index, index.to_numpy()), name=index.name
    )


def on_timeline(frame: pd.DataFrame) -> pd.DataFrame:
    """Put the rows in time order, with a row of NaN for each absent time."""
    index = as_times(frame.index)
    if index.hasnans:
        raise ValueError(f"Row {np.flatnonzero(index.isna())[0]} has no date.")
    if index.has_duplicates:
        raise ValueError(
            f"The time {label(index, np.flatnonzero(index.duplicated())[0])} is repeated. Add up "
            "or drop its rows. read_counts splits a long table with by=, and counts a list of "
            "events with events=True."
        )
    ordered = index.is_monotonic_increasing or index.is_monotonic_decreasing
    if index.dtype.kind == "i" and not ordered:
        raise ValueError(
            "The integer index is out of order. Use sort_index() if it holds times, "
            "or reset_index(drop=True) if the rows are already in time order."
        )
    frame = frame.set_axis(index).sort_index()
    full = regular(frame.index)
    return frame.set_axis(full) if len(full) == len(frame) else frame.reindex(full)


def following(index: pd.Index, steps: int) -> pd.Index:
    """Return the times after the end of a `regular` index."""
    if isinstance(index, pd.DatetimeIndex):
        return extended(index[-1:], steps)[1:]
    if isinstance(index, pd.PeriodIndex):
        last, step = index.asi8[-1], index.asi8[-1] - index.asi8[-2]
        ordinals = last + step * np.arange(1, steps + 1)
        return pd.PeriodIndex.from_ordinals(ordinals, freq=index.freq, name=index.name)
    return pd.Index(index[-1] + (index[-1] - index[-2]) * np.arange(1, steps + 1), name=index.name)


def extended(index: pd.Index, steps: int) -> pd.Index:
    """Return a `regular` index with more times at its end."""
    if isinstance(index, pd.DatetimeIndex):
        n = len(index) + steps
        return pd.date_range(index[0], periods=n, freq=index.freq, name=index.name, unit=index.unit)
    return index.append(following(index, steps))


def plain(index: pd.Index) -> pd.Index:
    """Return local times without periods or a zone, which netCDF and plots both take."""
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    return index.tz_localize(None) if isinstance(index, pd.DatetimeIndex) else index
