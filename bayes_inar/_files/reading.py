"""`read_counts`: from a file or a frame, in whatever shape, to a dated table of counts."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._support.errors import UnsplitError, warn
from .._support.text import counted
from .formats.sources import open_source
from .options import Names, Options, Remarks, listed
from .series import oddities
from .series.groups import label_of_each, selected, series_labels
from .series.periods import on_axis
from .series.records import Records, records_of
from .series.repeats import check_repeats, localised
from .tables.across import VALUE, Melted, melt_columns, melt_grid
from .tables.frames import table_of
from .tables.layout import find_table
from .tables.table import Table, pick, positions_of

MAX_SERIES = 100_000


class _Shared(dict[str, str]):
    """An attribute of a frame, which pandas would otherwise copy for every column that is read."""

    def __deepcopy__(self, memo: Any) -> "_Shared":
        return self


def _table(source: Any, options: Options, remarks: Remarks) -> Table | Melted:
    opened, forced = open_source(source, options), options.across is True
    may_be_across = forced or (options.across is None and not options.events and not options.time)
    if isinstance(opened, pd.DataFrame):
        table, header = table_of(opened)
        melted = melt_columns(table.columns, header, forced, remarks) if may_be_across else None
        return melted or table
    melted = melt_grid(opened, forced, remarks) if may_be_across else None
    return melted or find_table(opened, remarks)


def _series_names(records: Records) -> list[str]:
    """Name each column of the result: the counts of every series, and then the covariates."""
    if not records.keys:
        return records.names
    groups, several = records.groups.names, len(records.counts) > 1
    names = [
        f"{group}/{name}" if several or j >= records.n_counts else group
        for j, name in enumerate(records.names)
        for group in groups
    ]
    if len(set(names)) < len(names):
        raise ValueError("Two series get the same name, since their labels hold a slash.")
    return names


def _with_zeros(frame: pd.DataFrame, keep_future: bool, remarks: Remarks) -> pd.DataFrame:
    """Fill the gaps with zeros, but for last rows that only give future covariates."""
    values = frame.to_numpy(copy=True)
    end = len(frame.loc[: frame.last_valid_index()]) if keep_future else len(frame)
    if n := int(np.isnan(values[:end]).sum()):
        remarks.notes.append(f"Filled {counted(n, 'missing count')} with zero.")
    values[:end] = np.nan_to_num(values[:end])
    return pd.DataFrame(values, frame.index, frame.columns)


def _as_integers(counts: pd.DataFrame) -> pd.DataFrame:
    """Give the columns without gaps a type of whole numbers."""
    whole = counts.notna().all().to_numpy()
    if whole.all():
        return counts.astype("int64")
    parts = [counts.loc[:, whole].astype("int64"), counts.loc[:, ~whole]]
    return pd.concat(parts, axis="columns", sort=False)[counts.columns]


def _settled(
    counts: pd.DataFrame, records: Records, options: Options, remarks: Remarks
) -> pd.DataFrame:
    """Apply what the options say of the counts, and doubt what they leave open."""
    if options.events:
        return counts.fillna(0)
    if options.cumulative:
        totals = counts.ffill().fillna(0) if options.missing == "zero" else counts
        return oddities.differenced(totals, options, remarks)
    if options.cumulative is None:
        oddities.doubt_running_totals(counts, records, options, remarks)
    if options.missing == "zero":
        return _with_zeros(counts, keep_future=bool(options.covariates), remarks=remarks)
    if options.missing is None and options.negative != "gap":
        oddities.doubt_blanks(counts, remarks)
    return counts


def _from_table(table: Table, options: Options, remarks: Remarks) -> pd.DataFrame:
    records = records_of(table, options, remarks)
    n_series = len(records.groups.names) * records.n_counts
    if n_series > MAX_SERIES:
        raise ValueError(f"It has {n_series:,} series, above the limit of {MAX_SERIES:,}.")
    if options.tz is not None:
        records = localised(records, options.tz)
    check_repeats(records, options, remarks)
    oddities.require_counts(records, options)
    oddities.doubt_totals(records, options, remarks)
    if options.missing == "zero" and options.freq is not None and not options.cumulative:
        own = records.values[:, : records.n_counts]
        own[np.isnan(own)] = 0.0
    corrections = records.values[:, : records.n_counts]
    corrections[:] = oddities.without_negatives(corrections, options, remarks)

    index, values = on_axis(records, options, remarks)
    names = pd.Index(_series_names(records), name="/".join(k.name for k in records.keys) or None)
    frame = pd.DataFrame(values.reshape(len(index), -1), index, names)
    counts = _as_integers(_settled(frame.iloc[:, :n_series], records, options, remarks))
    if n_series < len(names):
        covariates = frame.iloc[-len(counts) :, n_series:]
        counts = pd.concat([counts, covariates], axis="columns", sort=False)
    if options.groups is not None:
        (column,) = pick(table.columns, [options.groups])
        labels = label_of_each(records.groups, column) * records.n_counts
        counts.attrs["groups"] = _Shared(zip(names[:n_series], labels, strict=True))
    return counts


def _from_across(melted: Melted, options: Options, remarks: Remarks) -> pd.DataFrame:
    """Read the long form. ``columns`` then picks among the series, which were rows."""
    if options.covariates:
        raise ValueError("Covariates need a table with time down the rows.")
    table = selected(melted.table, options, remarks)
    by = options.by
    if by is None:
        table, by = series_labels(table, melted.times, melted.labels)
    remarks.notes.append("Time runs along the header.")
    long = replace(options, time=melted.times, by=by, columns=[VALUE], where=None, exclude=None)
    frame = _from_table(table, long, remarks)
    if options.columns is None:
        return frame
    return frame.iloc[:, positions_of(list(frame.columns), listed(options.columns), "series")]


def read_counts(
    path: Any,
    columns: Names = None,
    *,
    by: Names = None,
    where: Mapping[str, Any] | None = None,
    exclude: Mapping[str, Any] | None = None,
    events: bool = False,
    across: bool | None = None,
    time: Names = None,
    weeks: str | None = None,
    tz: str | None = None,
    dayfirst: bool | None = None,
    freq: str | None = None,
    partial: str | None = None,
    missing: str | None = None,
    cumulative: bool | None = None,
    negative: str | None = None,
    signed: bool = False,
    covariates: Names = None,
    groups: str | None = None,
    decimal: str | None = None,
    blank: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read counts as a column per series, oldest row first, with NaN for gaps.

    The encoding, separator, header, shape, number format and calendar are worked out. Where
    that cannot be done safely, an error or a warning names the option that settles it.
    ``attrs["notes"]`` lists what was left out, added up or filled in.

    Parameters
    ----------
    path : str, path or DataFrame
        A CSV, TSV, xlsx or Parquet file, which may be zipped or gzipped; or a pandas, Polars or
        Arrow table.
    columns : str or list of str, optional
        The columns of counts, in any letter case. By default, all that are not times or text.
    by : str or list of str, optional
        The columns that name the series of a long table.
    where, exclude : dict, optional
        Keep, or leave out, the rows in which a column has a value, or one of a list.
    events : bool
        Each row is one case, to be counted per period of ``freq``.
    across : bool, optional
        Whether time runs along the header. It does if the header holds times.
    time : str or list of str, optional
        The columns that tell the time, or ``[]`` to take the rows in their order.
    weeks : {"iso", "mmwr"}, optional
        How weeks are numbered. MMWR weeks, the CDC's, start on Sunday, also for ``freq="W"``.
    tz : str, optional
        The zone of local times, such as "Europe/Paris".
    dayfirst : bool, optional
        Whether 01/02/2020 is in February.
    freq : {"h", "D", "W", "M", "Q", "Y"}, optional
        Assign each row to such a period, and add up the rows of each.
    partial : {"drop", "keep"}, optional
        What to do with an incomplete period at either end.
    missing : {"gap", "zero"}, optional
        What an empty cell or an absent row means.
    cumulative : bool, optional
        Whether the values are running totals, whose differences are the counts.
    negative : {"gap", "zero", "keep"}, optional
        What to make of a negative correction.
    signed : bool
        Allow negative values, for INMAG.
    covariates : str or list of str, optional
        Columns of any numbers, which come back after the counts. With ``by`` each series has its
        own, named as in "rice/price".
    groups : str, optional
        A column that gives each series a group, such as its brand. ``attrs["groups"]`` is then the
        dict that `Panel.quantiles` takes.
    decimal : {".", ","}, optional
    blank : {"gap", "skip"}, optional
        What a blank line means in a file without dates.
    sheet, encoding : str, optional

    Examples
    --------
    >>> bi.read_counts("hub.csv", "value", where={"location": "US"})
    >>> bi.read_counts("sales.csv", "units", by="item", missing="zero")
    >>> bi.read_counts("incidents.csv", events=True, freq="M")
    """
    given = {name: value for name, value in locals().items() if name != "path"}
    remarks = Remarks()
    try:
        options = Options(**given)
        table = _table(path, options, remarks)
        if isinstance(table, Melted):
            frame = _from_across(table, options, remarks)
        else:
            frame = _from_table(selected(table, options, remarks), options, remarks)
    except ValueError as error:
        source = path if isinstance(path, str | os.PathLike) else "the table"
        cause = error if isinstance(error, UnsplitError) else None
        raise ValueError(f"Cannot read {source}. {error}") from cause
    for doubt in remarks.doubts:
        warn(doubt)
    if remarks.notes:
        frame.attrs["notes"] = remarks.notes
    return frame
