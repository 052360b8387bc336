"""`read_reports`: from a file with the dates of events and of their reports, in whatever shape."""

import re
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from .._data.reports import Reports
from .._data.time_names import is_version, words_of
from .._data.timeline import regular
from .._support.errors import flag, whole_number
from .._support.text import a_few, counted
from .options import Names, Options, Remarks, listed
from .reading import plain_table, reading
from .series import oddities
from .series.groups import advice_to_split, doubt_twins, groups_of, named, selected
from .series.periods import periods_of
from .series.records import Records, records_of
from .series.repeats import is_named_as_counts, keys_to_split_by
from .tables.table import Column, Table, pick, without
from .times.clock import read_clock

_DELAY = re.compile(
    r"(?:(?:value|delay|lag|d|w|day|week) ?)?(>|gt)? ?(\d+) ?(?:[dw]|days?|weeks?)?(\+)?"
)
_FEWEST_DELAYS = 2
_OF_COUNTS_ALONE = (
    *("covariates", "groups", "events", "across", "partial", "negative", "suppressed"),
    *("future", "censored", "repeated", "fractions"),
)


def _delays(table: Table) -> dict[str, int]:
    """Return the columns of a triangle, with the delay that each one's name tells."""
    matches = {
        c.name: _DELAY.fullmatch(words_of(c.name)) for c in table.columns if c.kind == "number"
    }
    found = {name: int(match[2]) + bool(match[1]) for name, match in matches.items() if match}
    return found if len(found) >= _FEWEST_DELAYS and min(found.values()) <= 1 else {}


def _column_of_reports(table: Table, reported: str | None, time: Names) -> Column | None:
    if reported is not None:
        return pick(table.columns, [reported])[0]
    dates = [column for column in table.columns if column.kind == "date"]
    others = without(dates, pick(table.columns, listed(time)))
    if by_name := [column for column in others if is_version(column.name)]:
        return by_name[0] if time or len(table.columns) > 1 else None
    if len(others) > (1 if time else 2):
        raise ValueError(
            f"It has the dates {a_few(repr(c.name) for c in dates)}. Name the event's with time= "
            "(--time) and the report's with reported= (--reported)."
        )
    if time or len(others) < 2:
        return others[0] if time and others else None
    both = np.flatnonzero(others[0].present & others[1].present)
    first, second = (_dates_in(column.take(both), Options()) for column in others)
    return others[int(np.mean(second >= first) >= 0.5)]


def _dates_in(column: Column, options: Options) -> pd.DatetimeIndex:
    """Return each row's day, or NaT."""
    present, days = (
        np.flatnonzero(column.present),
        np.full(len(column.codes), "NaT", "datetime64[us]"),
    )
    if present.size:
        times = read_clock([("date", column.take(present))], present, options, Remarks()).times
        if not isinstance(times, pd.DatetimeIndex):
            raise ValueError(f"The column {column.name!r} holds no dates.")
        days[present] = times.tz_localize(None).normalize()
    return pd.DatetimeIndex(days)


def _times(records: Records, options: Options) -> tuple[pd.DatetimeIndex, Any]:
    """Return each record's row, by its date, and the step between rows."""
    if not isinstance(records.times, pd.DatetimeIndex):
        raise ValueError(
            "Reports need the date of each event. Name its column with time= (--time)."
        )
    codes, days = pd.factorize(records.times.tz_localize(None).normalize(), sort=True)
    if options.freq is not None:
        if str(options.freq).lower() == "h":
            raise ValueError("Reports are counted by the day or longer. Use freq D, W, M, Q or Y.")
        periods = periods_of(days, options)
        axis = pd.period_range(periods[0], periods[-1] + 3).to_timestamp()
        return periods.to_timestamp()[codes], regular(pd.DatetimeIndex(axis, freq=None)).freq
    is_daily = len(days) < 3 or (np.diff(days) < np.timedelta64(7, "D")).any()
    return days[codes], pd.offsets.Day() if is_daily else regular(days).freq


def _of_triangle(
    table: Table, delays: dict[str, int], options: Options, remarks: Remarks
) -> tuple[pd.DataFrame, Any, Records]:
    """Read a column for each delay. An empty cell has not been reported yet."""
    records = _records(table, replace(options, columns=list(delays)), None, remarks)
    times, step = _times(records, options)
    names = np.array(records.groups.names, object)[records.groups.codes]
    parts = [
        pd.DataFrame({"time": times, "reported": times + delay * step, "series": names, "added": x})
        for delay, x in zip(delays.values(), records.values.T, strict=False)
    ]
    rows = pd.concat(parts, ignore_index=True).dropna()
    # Zeros may stand for what is still to come, so the last number above zero dates the table.
    last = max(
        rows["time"].max() + min(delays.values()) * step, rows["reported"][rows["added"] != 0].max()
    )
    if options.cumulative:
        last = rows["reported"].max()
    return rows[rows["reported"] <= last], step, records


def _records(table: Table, options: Options, reported: Column | None, remarks: Remarks) -> Records:
    """Give each column its part. A report's date tells rows apart, as a series' name does."""
    extra = [reported.name] if reported else []
    by = [] if options.by is True else listed(options.by)
    records = records_of(table, replace(options, by=[*by, *extra]), remarks)
    if options.by is True and (found := keys_to_split_by(records)):
        remarks.notes.append(f"Split the series by {' and '.join(repr(k.name) for k in found)}.")
        return _records(table, replace(options, by=[key.name for key in found]), reported, remarks)
    keys = pick(table.columns, by)
    if records.unsplit:
        raise ValueError(
            f"{named(records.unsplit)} its rows apart. {advice_to_split(records.unsplit, keys)}"
        )
    if records.values.shape[1] > len(records.names):
        raise ValueError("A nowcast needs exact counts, and some of these are ranges.")
    oddities.require_counts(records, replace(options, signed=not options.cumulative, freq=None))
    doubt_twins(groups := groups_of(keys, table.n_rows), remarks)
    return records._replace(groups=groups, keys=keys)


def _of_two_dates(
    table: Table, reported: Column, options: Options, remarks: Remarks
) -> tuple[pd.DataFrame, Any, Records]:
    """Read a row for each case, or for each count that was added or published."""
    if options.columns is None:
        taken = pick(
            table.columns,
            [*listed(options.time), *([] if options.by is True else listed(options.by))],
        )
        numbers = [c for c in without(table.columns, [reported, *taken]) if c.kind == "number"]
        counts = [c.name for c in numbers if is_named_as_counts(c.name) or options.cumulative]
        options = replace(options, columns=counts or None, events=not counts)
        remarks.notes.extend(["Took each row for one case."] * (not counts))
    dated = pick(table.columns, listed(options.time)) or [
        column for column in without(table.columns, [reported]) if column.kind == "date"
    ]
    if options.events and dated and (n := int(np.sum(~dated[0].present))):
        remarks.doubts.append(f"Left out {counted(n, 'case')} without a date in {dated[0].name!r}.")
        table = table.take(np.flatnonzero(dated[0].present))
        (reported,) = pick(table.columns, [reported.name])
    records = _records(table, options, reported, remarks)
    (times, step), dates = _times(records, options), _dates_in(reported, options)
    # A week or a month may be dated by its end, and be reported on before that.
    too_early = times - step
    if options.freq is not None:
        too_early = records.times.tz_localize(None).normalize() - pd.Timedelta(days=1)
    is_early = np.asarray(dates <= too_early)
    if is_early.any():
        row = int(is_early.argmax())
        remarks.doubts.append(
            f"Left out {counted(int(is_early.sum()), 'report')} dated before the event. "
            f"{reported.at(row)} has {dates[row].date()} for {records.times[row].date()}."
        )
    parts, groups = [], np.array(records.groups.names, object)
    for name, added in zip(records.names, records.values.T, strict=True):
        names = (
            groups + f"/{name}" * (records.n_counts > 1)
            if records.keys
            else np.array([name], object)
        )
        series = pd.Categorical.from_codes(records.groups.codes, names)
        own = pd.DataFrame({"time": times, "reported": dates, "series": series, "added": added})
        parts.append(own[~is_early & ~np.isnan(added)])
    return pd.concat(parts, ignore_index=True), step, records


def _as_additions(rows: pd.DataFrame, options: Options) -> pd.DataFrame:
    """Return a row for each series, time and date of report, with what that report added."""
    if rows.empty:
        raise ValueError("It has no counts.")
    groups = rows.groupby(["series", "time", "reported"], dropna=False, observed=True, sort=False)
    if options.cumulative and options.freq is None and (repeats := groups.size()).max() > 1:
        series, time, date = repeats.idxmax()
        raise ValueError(f"The snapshot of {date.date()} has {time.date()} twice for {series!r}.")
    table = (
        groups["added"]
        .sum()
        .reset_index()
        .sort_values("reported", na_position="first", kind="stable")
    )
    if options.cumulative:
        table["added"] -= table.groupby(["series", "time"], observed=True)["added"].shift(
            fill_value=0
        )
    return table.sort_index()


def read_reports(
    path: Any,
    columns: Names = None,
    *,
    time: Names = None,
    reported: str | None = None,
    by: Names | Literal[True] = None,
    snapshots: bool = False,
    max_delay: int | None = None,
    freq: str | None = None,
    **reading_options: Any,
) -> Reports:
    """Read counts that come in late, by the time of their event and the date of their report.

    The table may be a line list with a row for each case; what was added on each date, which may be
    negative; dated snapshots of all the counts; or a triangle with a column for each delay, named
    as in ``d0, d1, …`` or ``value_0w, value_1w, …``. A row without a report date is complete.

    Parameters
    ----------
    path : str, path or DataFrame
    columns : str or list of str, optional
        The counts. Unless given, any column that is named as counts are; else each row is a case.
    time, reported : str, optional
        The columns of the two dates, if they are not plain from the table.
    by : str or list of str, optional
        The columns that name the series.
    snapshots : bool
        Whether each count is all that was known on its date, and not what that date added.
    max_delay : int, optional
        The rows after which a count is final. It is otherwise found from the data.
    freq : {"D", "W", "M", "Q", "Y"}, optional
        Count the events in such periods.
    **reading_options
        ``where``, ``exclude``, ``weeks``, ``tz``, ``dayfirst``, ``decimal``, ``sheet`` and
        ``encoding``, as for `read_counts`.

    Examples
    --------
    >>> import pandas as pd
    >>> cases = pd.DataFrame({"onset": ["2024-03-01", "2024-03-02"], "reported": "2024-03-04"})
    >>> bi.read_reports(cases, time="onset").to_frame()
    """
    if unknown := [
        key
        for key in reading_options
        if key not in Options.__annotations__ or key in _OF_COUNTS_ALONE
    ]:
        raise ValueError(f"read_reports has no option {unknown[0]!r}.")
    if max_delay is not None:
        whole_number("max_delay", max_delay)
    with reading(path) as remarks:
        given: dict[str, Any] = {"columns": columns, "time": time, "by": by, "freq": freq}
        given |= reading_options
        given["cumulative"] = flag("snapshots", snapshots) or given.get("cumulative")
        options = Options(**given)
        table = selected(plain_table(path, options, remarks), options, remarks)
        if dates := _column_of_reports(table, reported, time):
            rows, step, records = _of_two_dates(table, dates, options, remarks)
        elif delays := _delays(table):
            rows, step, records = _of_triangle(table, delays, options, remarks)
            rows["series"] = rows["series"].replace("", "count")
        else:
            raise ValueError(
                "It has no second column of dates, and no column for each delay. Name the date of "
                "the report with reported= (--reported)."
            )
        added = _as_additions(rows, options)
    date = added["reported"].fillna(added["time"]).max()
    named_by = "/".join(key.name for key in records.keys) or None
    return Reports(
        added,
        step,
        bool(options.cumulative),
        date,
        max_delay,
        records.times.name,
        named_by,
        tuple(remarks.notes),
    )
