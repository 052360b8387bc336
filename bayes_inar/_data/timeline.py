"""The time axis: finding its step, filling absent dates, and going on past its end."""

import re

import numpy as np
import pandas as pd

from .._support.text import label

MAX_ROWS = 1_000_000
_ISO_DATE = re.compile(r"\d{4}-\d{2}(-\d{2}([ T].+)?)?")


def as_times(index: pd.Index) -> pd.Index:
    """Return an index of dates, periods or integers; other labels become row numbers."""
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
        return index
    if isinstance(index, pd.MultiIndex):
        return pd.RangeIndex(len(index))
    if index.inferred_type == "integer" and not index.hasnans:
        return index if isinstance(index, pd.RangeIndex) else index.astype("int64")
    if index.inferred_type == "floating" and (index % 1 == 0).all():
        return index.astype("int64")
    iso = index.inferred_type == "string" and all(_ISO_DATE.fullmatch(str(x)) for x in index)
    if iso or index.inferred_type in ("date", "datetime"):
        return pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601" if iso else None))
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
            "to a period, with freq= in read_counts (--freq) or with to_period() in pandas."
        )
    if (ticks[-1] - ticks[0]) // step >= MAX_ROWS:
        raise ValueError(f"With its gaps the series has more than the limit of {MAX_ROWS:,} rows.")
    return step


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
    days = _even_step(index, clock.to_numpy().astype("datetime64[D]").astype(np.int64))
    if days == 1 and clock.day_of_week.max() < 5 and (clock[-1] - clock[0]).days >= 14:
        return pd.offsets.BusinessDay()
    return pd.offsets.Day(days)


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
            "or drop its rows, or use reset_index(drop=True) if the index does not hold times."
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
        return pd.date_range(index[-1], periods=steps + 1, freq=index.freq, name=index.name)[1:]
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
