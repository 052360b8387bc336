"""From a table with time down its rows to a column for each series."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._data.ranges import with_ranges
from ..._data.time_names import is_version
from ..._data.timeline import following
from ..._support.text import counted, label
from ..options import Options, Remarks
from ..tables.table import Column, Table, pick
from . import oddities
from .calendars import with_retail_months, without_odd_weeks
from .groups import USUAL_KEYS, label_of_each, newest, selected
from .periods import on_axis
from .records import Records, records_of
from .repeats import check_repeats, keys_to_split_by, localised, without_repeats

MAX_SERIES = 100_000


class _Shared(dict[str, str]):
    """An attribute of a frame, which pandas would otherwise copy for every column that is read."""

    def __deepcopy__(self, memo: Any) -> "_Shared":
        return self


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


def _with_zeros(
    frame: pd.DataFrame, records: Records, keep_future: bool, remarks: Remarks
) -> pd.DataFrame:
    """Fill the gaps with zeros, from each series' first row on, but for those of the future."""
    values, rows = frame.to_numpy(copy=True), np.arange(len(frame))[:, None]
    firsts = pd.Series(records.times).groupby(records.groups.codes).min()
    starts = np.tile(frame.index.searchsorted(firsts, "right") - 1, records.n_counts)
    end = len(frame.loc[: frame.last_valid_index()]) if keep_future else len(frame)
    gaps = np.isnan(values) & (starts <= rows) & (rows < end)
    if gaps.any():
        remarks.notes.append(f"Filled {counted(int(gaps.sum()), 'missing count')} with zero.")
    return pd.DataFrame(np.where(gaps, 0.0, values), frame.index, frame.columns)


def _without_blank_end(frame: pd.DataFrame, options: Options, remarks: Remarks) -> pd.DataFrame:
    """Leave out last times that hold nothing, as a sheet has for the months still to come."""
    n, index = len(frame.loc[: frame.last_valid_index()]), frame.index
    if n == len(frame):
        return frame
    may_be_data = options.missing or oddities.blanks_may_be_zeros(frame.select_dtypes("number"))
    if may_be_data and isinstance(index, pd.DatetimeIndex):  # unless they lie ahead
        n = max(n, int(np.sum(index <= pd.Timestamp.now(index.tz))))
    elif may_be_data or options.blank:
        return frame
    if n < len(frame):
        remarks.notes.append(f"Left out the times from {label(index, n)} on, which are blank.")
    return frame.iloc[:n]


def _with_factors(frame: pd.DataFrame, records: Records) -> pd.DataFrame:
    """Put in the covariates of text. A period of several rows takes their commonest value."""
    ends = frame.index.append(following(frame.index, 1)) if len(frame) > 1 else frame.index
    rows, n = ends.searchsorted(records.times, "right") - 1, len(records.groups.names)
    parts = [frame.iloc[:, k * n : (k + 1) * n] for k in range(len(records.names))]
    for name, column in records.factors.items():
        texts, k = np.array(column.labels, object)[column.codes], records.names.index(name)
        cells = pd.DataFrame({"row": rows, "series": records.groups.codes, "text": texts})
        commonest = cells.value_counts().reset_index().drop_duplicates(["row", "series"])
        wide = commonest.pivot(index="row", columns="series", values="text")
        wide = wide.reindex(index=range(len(frame)), columns=range(n))
        kind = pd.CategoricalDtype(
            cells["text"].value_counts().index
        )  # The first is the reference.
        parts[k] = wide.astype(kind).set_axis(frame.index).set_axis(parts[k].columns, axis=1)
    return pd.concat(parts, axis="columns", sort=False)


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
        return _with_zeros(counts, records, bool(options.covariates), remarks)
    if options.missing is None and options.negative != "gap":
        oddities.doubt_blanks(counts, remarks)
    return counts


def _split_as_needed(table: Table, options: Options, remarks: Remarks) -> tuple[Table, Options]:
    """Find what ``by=True`` stands for. Of several versions of the data, keep the newest."""
    options = replace(options, by=None)
    keys = keys_to_split_by(records_of(table, options, Remarks()))
    if version := next((key for key in keys if is_version(key.name)), None):
        remarks.notes.append(f"Took the newest {version.name!r}, {newest(version)}.")
        options = replace(options, where={version.name: newest(version)}, exclude=None)
        return _split_as_needed(selected(table, options, remarks), options, remarks)
    if not keys:  # A hub's file may hold one place.
        keys = [c for c in table.columns if c.name in USUAL_KEYS and len(c.labels) == 1][:1]
    else:
        remarks.notes.append(f"Split the series by {' and '.join(repr(k.name) for k in keys)}.")
    return table, replace(options, by=[key.name for key in keys] or None)


def _are_numbers(keys: list[Column]) -> bool:
    """Tell whether one column names the series, by what were whole numbers in the source."""
    if len(keys) != 1 or keys[0].was_text:
        return False
    return all(re.fullmatch(r"0|-?[1-9]\d{0,17}", label) for label in keys[0].labels)


def assembled(table: Table, options: Options, remarks: Remarks) -> pd.DataFrame:
    """Return the counts, and after them any covariates."""
    table = without_odd_weeks(table, options, remarks)
    if options.by is True:
        table, options = _split_as_needed(table, options, remarks)
    records = records_of(table, options, remarks)
    n_series = len(records.groups.names) * records.n_counts
    if n_series > MAX_SERIES:
        raise ValueError(f"It has {n_series:,} series, above the limit of {MAX_SERIES:,}.")
    if options.tz is not None:
        records = localised(records, options.tz)
    records = with_retail_months(records, options, remarks)
    records = without_repeats(records, options, remarks)
    check_repeats(records, options, remarks)
    oddities.require_counts(records, options)
    oddities.doubt_totals(records, options, remarks)
    if options.missing == "zero" and options.freq is not None and not options.cumulative:
        own = records.values[:, : records.n_counts]
        own[np.isnan(own)] = 0.0
    index, values = on_axis(records, options, remarks)
    names = pd.Index(_series_names(records), name="/".join(k.name for k in records.keys) or None)
    columns, widths = np.hsplit(values.reshape(len(index), -1), [len(names)])
    if not options.cumulative:
        columns[:, :n_series] = oddities.settled_negatives(
            columns[:, :n_series], index, names, options, remarks
        )
    frame = pd.DataFrame(columns, index, names)
    if records.factors:
        frame = _with_factors(frame, records)
    if not options.events:
        frame = _without_blank_end(frame, options, remarks)
    counts = _settled(frame.iloc[:, :n_series], records, options, remarks)
    counts = counts if options.fractions else _as_integers(counts)
    if widths.size and options.cumulative:
        raise ValueError("Running totals that are known only as ranges have no differences.")
    if widths.size:
        counts = with_ranges(counts, np.nan_to_num(widths[: len(counts)], posinf=-1))
    if options.groups is not None:
        labels = label_of_each(records.groups, *pick(table.columns, [options.groups]))
        remarks.facts["groups"] = _Shared(zip(counts, labels * records.n_counts, strict=True))
    if _are_numbers(records.keys) and records.n_counts == 1:
        remarks.facts["numbered"] = True
    remarks.facts.update(by=[key.name for key in records.keys], n_series=n_series)
    if n_series == len(names):
        return counts
    return pd.concat([counts, frame.iloc[-len(counts) :, n_series:]], axis="columns", sort=False)
