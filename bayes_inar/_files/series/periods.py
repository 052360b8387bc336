"""Placing records on a regular time axis, and adding them up by period."""

import numpy as np
import pandas as pd

from ..._data.timeline import MAX_ROWS, following, regular
from ..._support.text import counted, label
from ..formats.grid import require_few_cells
from ..options import Options, Remarks
from .groups import cells_of
from .records import Records

_DENSE = 0.8  # Rows at this share of their times come from a source that has one for each.
_EXPECTED_EVENTS = 5  # The chance of none in a span that should have so many is below 1%.


def _added(records: Records, rows: np.ndarray, n_times: int) -> tuple[np.ndarray, np.ndarray]:
    """Return sums as (time, value, series), NaN without a record; and the number of records."""
    n_series, n_values = len(records.groups.names), records.values.shape[1]
    require_few_cells(n_times * n_series * n_values, "With its gaps, the result would have")
    cells, size = rows * n_series + records.groups.codes, n_times * n_series
    found = np.bincount(cells, minlength=size).reshape(n_times, n_series)
    sums = np.empty((n_times, n_values, n_series))
    for j, values in enumerate(records.values.T):
        sums[:, j] = np.where(found, np.bincount(cells, values, size).reshape(found.shape), np.nan)
    return sums, found


def _as_they_are(records: Records, options: Options) -> tuple[pd.Index, np.ndarray]:
    codes, distinct = pd.factorize(records.times, sort=True)
    if records.clock.times is None:
        if distinct[-1] >= MAX_ROWS:
            raise ValueError(f"It has more than the limit of {MAX_ROWS:,} rows.")
        index = pd.RangeIndex(distinct[-1] + 1)
    elif options.events and isinstance(distinct, pd.DatetimeIndex):
        raise ValueError("Name the period to count the events in, with freq= (--freq): D, W or M.")
    else:
        index = regular(distinct.rename(records.times.name))
    positions = (
        np.arange(len(index)) if len(index) == len(distinct) else index.get_indexer(distinct)
    )
    return index, _added(records, positions[codes], len(index))[0]


def _period_rule(options: Options) -> str:
    rule = str(options.freq)
    if rule.upper() == "W" and options.weeks == "mmwr":
        return "W-SAT"
    return {"H": "h", "d": "D", "w": "W", "m": "M", "q": "Q", "y": "Y"}.get(rule, rule)


def periods_of(times: pd.Index, options: Options) -> pd.PeriodIndex:
    """Return the period of ``freq`` that each time lies in."""
    if not isinstance(times, pd.DatetimeIndex):
        raise ValueError("freq needs a column of dates, and there is none.")
    try:
        periods = times.tz_localize(None).to_period(_period_rule(options))
    except (ValueError, AttributeError):
        raise ValueError(f"Unknown freq {options.freq!r}. Use h, D, W, M, Q or Y.") from None
    if periods.freq.n != 1:
        raise ValueError(
            f"freq takes no multiple such as {options.freq!r}. Use h, D, W, M, Q or Y."
        )
    return periods


def _source_axis(distinct: pd.DatetimeIndex) -> pd.DatetimeIndex | None:
    """Return every time at which the source should have a row, if it is that regular."""
    try:
        axis = regular(distinct)
    except ValueError:
        return None
    return axis if len(distinct) > 2 and len(distinct) >= _DENSE * len(axis) else None


def _partial_ends(axis: pd.DatetimeIndex, options: Options) -> list[int]:
    """Return which of the first and the last period reach beyond a regular source's rows."""
    beyond = pd.DatetimeIndex([axis[0] - axis.freq, axis[-1] + axis.freq])
    same = periods_of(beyond, options) == periods_of(axis[[0, -1]], options)
    return [end for end, partial in zip((0, -1), same, strict=True) if partial]


def _stops_early(times: pd.DatetimeIndex, last: pd.Period) -> bool:
    """Tell whether irregular rows end so long before their last period that it seems cut off."""
    clock = times.tz_localize(None)
    covered = clock.max().normalize() + pd.Timedelta(days=1)
    rate = len(clock) / (covered - clock.min()).total_seconds()
    return bool(rate * (last.end_time - covered).total_seconds() > _EXPECTED_EVENTS)


def _short_periods(
    records: Records, rows: np.ndarray, expected: np.ndarray, ends: list[int]
) -> np.ndarray:
    """Flag the (period, series) that have rows at some of the source's times, but not at all."""
    n_series = len(records.groups.names)
    once = ~pd.Index(cells_of(records.times, records.groups)).duplicated()
    cells = rows[once] * n_series + records.groups.codes[once]
    found = np.bincount(cells, minlength=len(expected) * n_series).reshape(-1, n_series)
    short = (found > 0) & (found < expected[:, None])
    short[ends] = False
    return short


def _latest_only(records: Records, rows: np.ndarray) -> Records:
    """Keep of a running total only its last value in each period."""
    cells = rows * len(records.groups.names) + records.groups.codes
    ticks = pd.Series(records.times.asi8)
    earlier = (ticks < ticks.groupby(cells).transform("max")).to_numpy()
    values = records.values.copy()
    values[earlier, : records.n_counts] = 0.0
    return records._replace(values=values)


def _period_axis(periods: pd.PeriodIndex, options: Options) -> pd.DatetimeIndex:
    """Return the periods' first days: of every one for events, or else at the rows' own step."""
    if not options.events:
        return regular(periods.unique().sort_values().to_timestamp())
    if periods.asi8.max() - periods.asi8.min() >= MAX_ROWS:
        raise ValueError(f"The events span more than the limit of {MAX_ROWS:,} periods.")
    starts = pd.period_range(periods.min(), periods.max()).to_timestamp()
    return regular(pd.DatetimeIndex(starts, freq=None))


def _by_period(records: Records, options: Options, remarks: Remarks) -> tuple[pd.Index, np.ndarray]:
    codes, distinct = pd.factorize(records.times, sort=True)
    periods = periods_of(distinct, options)
    if periods.freqstr == "h" and options.events and (distinct == distinct.normalize()).all():
        raise ValueError("The events have no time of day, so they cannot be counted by the hour.")
    if periods.freqstr.startswith("W"):
        remarks.facts["weeks"] = options.weeks or "iso"
    index = _period_axis(periods, options).rename(records.times.name)
    rows = index.get_indexer(periods.to_timestamp())[codes]
    sums, found = _added(
        _latest_only(records, rows) if options.cumulative else records, rows, len(index)
    )
    if options.events:
        remarks.notes.append(
            f"Counted {counted(len(rows), 'event')} in {counted(len(index), 'period')}."
        )
    elif found.max() > 1 and not options.cumulative:
        remarks.notes.append(
            f"Added up {counted(len(rows), 'row')} into {counted(len(index), 'period')}."
        )

    axis = None if options.events else _source_axis(distinct)
    if axis is None:
        finer = not periods.is_unique
        if options.partial is None and finer and _stops_early(records.times, periods[-1]):
            remarks.doubts.append(
                f"The rows end on {label(distinct, -1)}, so the last period looks incomplete. "
                "partial='drop' (--partial drop) leaves it out, and 'keep' keeps it."
            )
        return _without_ends(
            index, sums, [-1] if options.partial == "drop" else [], options, remarks
        )
    ends = _partial_ends(axis, options)
    expected = np.bincount(index.get_indexer(periods_of(axis, options).to_timestamp()) + 1)[1:]
    if not options.cumulative:
        _settle_short(sums, _short_periods(records, rows, expected, ends), options, remarks)
    return _without_ends(index, sums, [] if options.partial == "keep" else ends, options, remarks)


def _settle_short(sums: np.ndarray, short: np.ndarray, options: Options, remarks: Remarks) -> None:
    if not short.any() or options.missing == "zero":
        return
    found = counted(int(short.sum()), "period")
    if options.missing == "gap":
        sums[np.broadcast_to(short[:, None], sums.shape)] = np.nan
        remarks.notes.append(f"Made gaps of {found} with rows missing.")
    else:
        remarks.doubts.append(
            f"In {found} some rows are missing, and the others were added up. missing='zero' "
            "(--missing) says that the missing ones are zero, and 'gap' makes gaps of such periods."
        )


def _without_ends(
    index: pd.Index, sums: np.ndarray, ends: list[int], options: Options, remarks: Remarks
) -> tuple[pd.Index, np.ndarray]:
    if not ends:
        return index, sums
    kept = slice(int(0 in ends), -1 if -1 in ends else None)
    if not len(index[kept]):
        raise ValueError("No period is complete. partial='keep' (--partial keep) keeps them.")
    starts = " and ".join(label(index, end) for end in ends)
    text = f"Left out the incomplete period{'s' * (len(ends) - 1)} from {starts}."
    if options.partial is None:
        remarks.doubts.append(f"{text} partial='keep' (--partial keep) keeps such periods.")
    else:
        remarks.notes.append(text)
    return index[kept], sums[kept]


def _is_under_way(index: pd.Index) -> bool:
    """Tell whether today lies within the last period, if that is longer than a day."""
    if not isinstance(index, pd.DatetimeIndex) or len(index) < 2:
        return False
    start, end = index[-1], following(index, 1)[0]
    return end - start > pd.Timedelta(days=3) and start <= pd.Timestamp.now(index.tz) < end


def on_axis(records: Records, options: Options, remarks: Remarks) -> tuple[pd.Index, np.ndarray]:
    """Return a regular time axis, and the values on it as (time, value, series)."""
    if options.freq is not None:
        return _by_period(records, options, remarks)
    index, values = _as_they_are(records, options)
    if options.partial is None and _is_under_way(index) and np.isfinite(values[-1, 0]).any():
        remarks.doubts.append(
            f"The period from {label(index, -1)} has not ended, so its count may be incomplete. "
            "partial='drop' (--partial drop) leaves it out, and 'keep' keeps it."
        )
    return _without_ends(index, values, [-1] if options.partial == "drop" else [], options, remarks)
