"""Turning what users pass as data into checked counts."""

import numbers
import os
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from .._support.text import label
from .ranges import lowest_of, split_ranges, with_ranges
from .timeline import MAX_ROWS, as_times, extended, holds_dates, on_timeline

_FEW_NEGATIVES = 0.1  # for each positive value

type Column = tuple[np.ndarray, np.ndarray]  # floats with NaN for gaps, and the widths of ranges


@dataclass(frozen=True, eq=False)
class Counts:
    """Whole numbers on a regular time axis, with NaN for gaps.

    A count that is known only to lie in a range has a width, and its value is the range's middle.
    """

    values: np.ndarray  # (time, series)
    index: pd.Index
    names: tuple[str, ...]
    widths: np.ndarray | None = None  # see `ranges`; None if all are 0

    def __post_init__(self) -> None:
        if self.widths is not None and not self.widths.any():
            object.__setattr__(self, "widths", None)

    def __len__(self) -> int:
        return len(self.values)

    def head(self, n: int) -> "Counts":
        """Return the first n rows."""
        widths = None if self.widths is None else self.widths[:n]
        return Counts(self.values[:n], self.index[:n], self.names, widths)

    def columns(self, which: list[int]) -> "Counts":
        """Return some series."""
        widths = None if self.widths is None else self.widths[:, which]
        return Counts(
            self.values[:, which], self.index, tuple(self.names[i] for i in which), widths
        )

    def column(self, i: int) -> "Counts":
        """Return one series."""
        return self.columns([i])

    def followed_by(self, later: dict[str, Column]) -> "Counts":
        """Return the counts with later rows: of these series, and then of any new ones."""
        values, widths = (np.transpose([own[part] for own in later.values()]) for part in (0, 1))
        new = (0, 0), (0, len(later) - len(self.names))
        before = np.zeros(self.values.shape, np.int64) if self.widths is None else self.widths
        return Counts(
            np.vstack([np.pad(self.values, new, constant_values=np.nan), values]),
            extended(self.index, len(values)),
            tuple(later),
            np.vstack([np.pad(before, new), widths]),
        )

    @property
    def exact(self) -> np.ndarray:
        """The values, with NaN for the ranges too."""
        return self.values if self.widths is None else np.where(self.widths, np.nan, self.values)

    def to_frame(self) -> pd.DataFrame:
        """Return the values, a column per series: of integers, or of floats if there are gaps."""
        frame = pd.DataFrame(self.values, self.index, list(self.names), copy=True)
        return frame if np.isnan(self.values).any() else frame.astype("int64")

    def as_given(self) -> pd.DataFrame:
        """Return the same with an Interval for each range."""
        if self.widths is None:
            return self.to_frame()
        return with_ranges(lowest_of(self.to_frame(), self.widths), self.widths)


def as_frame(data: Any, what: str, prefix: str) -> pd.DataFrame:
    """Wrap a list, array, Series or dict as a DataFrame whose columns have distinct text names."""
    if isinstance(data, str | bytes) or not hasattr(data, "__len__") or isinstance(data, set):
        hint = ""
        if isinstance(data, str | os.PathLike):
            hint = " Read a file with read_counts."
        elif hasattr(data, "collect"):
            hint = " Call collect() on a lazy table first."
        raise ValueError(
            f"{what} must be a list, array, Series or DataFrame; got {type(data).__name__}.{hint}"
        )
    if hasattr(data, "to_pandas"):
        data = data.to_pandas()
    if isinstance(data, pd.Series):
        data = data.to_frame(prefix if data.name is None else data.name)
    elif isinstance(data, dict):
        data = pd.DataFrame(data)
    elif not isinstance(data, pd.DataFrame):
        if isinstance(data, np.ma.MaskedArray):
            data = np.ma.filled(data.astype(object), np.nan)
        array = data if isinstance(data, np.ndarray) else np.array(data, dtype=object)
        if array.ndim not in (1, 2):
            raise ValueError(f"{what} must have time down the rows; got {array.ndim} dimensions.")
        data = pd.DataFrame(array)
        several = [f"{prefix}{j + 1}" for j in range(data.shape[1])]
        data.columns = [prefix] if data.shape[1] == 1 else several
    frame = data.set_axis([str(name) for name in data.columns], axis="columns")
    if frame.empty:
        raise ValueError(f"{what} is empty.")
    if frame.columns.has_duplicates:
        repeated = frame.columns[frame.columns.duplicated()][0]
        raise ValueError(f"{what} has two columns named {repeated!r}. Rename one.")
    if len(frame) > MAX_ROWS:
        raise ValueError(f"{what} has {len(frame):,} rows, above the limit of {MAX_ROWS:,}.")
    return frame


def refuse_first(column: pd.Series, bad: np.ndarray, cause: str, remedy: str) -> None:
    """Raise an error that names the first bad value and its row."""
    if bad.any():
        row = int(np.argmax(bad))
        time, value = label(column.index, row), column.iloc[row]
        place = f"row {row}" if time == str(row) else f"row {row} ({time})"
        shown = repr(value) if isinstance(value, str) else value
        raise ValueError(f"Column {column.name!r} has {cause} at {place}: {shown}. {remedy}")


def as_numbers(column: pd.Series) -> np.ndarray:
    """Return a column as floats with NaN for missing values, refusing text and infinities."""
    if column.dtype.kind not in "iufb":
        column = column.astype(object)
        numeric = column.map(lambda value: isinstance(value, numbers.Real | Decimal | np.bool_))
        bad = ~(numeric.to_numpy(bool) | column.isna().to_numpy())
        remedy = (
            "Pass numbers only, with dates in the index and NaN for missing values. For a table "
            "with a column of names, use read_counts(table, by=...) or where= first."
        )
        refuse_first(column, bad, "text or another value that is not a number", remedy)
    values = column.to_numpy(dtype=float, na_value=np.nan)
    refuse_first(column, np.isinf(values), "an infinite value", "Use NaN for a missing value.")
    return values


def are_corrections(values: np.ndarray) -> bool:
    """Tell whether negative values are too few for differences, and so take back earlier counts."""
    return bool(0 < np.sum(values < 0) <= _FEW_NEGATIVES * np.sum(values > 0))


def with_dates_as_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Move a lone column of dates into the index, as tables without an index of their own need."""
    if frame.index.dtype.kind != "i" or frame.index.name is not None:
        return frame
    maybe = frame.select_dtypes(exclude=["number", "bool"])
    dated = [name for name, column in maybe.items() if holds_dates(pd.Index(column))]
    if len(dated) != 1 or frame.shape[1] == 1:
        return frame
    return frame.set_index(dated[0])


def as_dated_frame(data: Any) -> pd.DataFrame:
    """Wrap counts as a DataFrame with their times in the index."""
    return with_dates_as_index(as_frame(data, "The data", "y"))


def column_of_counts(column: pd.Series, signed: bool, may_be_empty: bool) -> Column:
    """Return a column's values and its ranges' widths, refusing what is not a count."""
    column, widths = split_ranges(column)
    values = as_numbers(column)
    refuse_first(
        column, values % 1 > 0, "a fractional value", "Counts are whole numbers, not rates."
    )
    if not signed:
        remedy = "Counts start at 0: use NaN for a correction, or INMAG for differences."
        refuse_first(column, values < 0, "a negative value", remedy)
    if not may_be_empty and np.isnan(values).all():
        raise ValueError(f"Column {column.name!r} has no values.")
    return values, widths


def counts_of(columns: dict[str, Column], index: pd.Index) -> Counts:
    """Put checked columns on a regular time axis."""
    rows = on_timeline(pd.DataFrame({"row": np.arange(len(index))}, index))["row"]
    present, order = rows.notna().to_numpy()[:, None], rows.fillna(0).to_numpy(int)
    values, widths = (
        np.reshape([own[part] for own in columns.values()], (len(columns), len(index))).T[order]
        for part in (0, 1)
    )
    return Counts(np.where(present, values, np.nan), rows.index, tuple(columns), widths * present)


def with_lower_bounds(data: Any, censored: Any) -> pd.DataFrame:
    """Return counts with an Interval that has no end wherever they are flagged."""
    frame, flags = as_dated_frame(data), as_dated_frame(censored)
    if not flags.index.equals(pd.RangeIndex(len(frame))):
        flags = flags.set_axis(as_times(flags.index))
        if not as_times(frame.index).isin(flags.index).any():
            raise ValueError("censored must have the times of the counts, or a row for each.")
        flags = flags.reindex(as_times(frame.index))
    if flags.shape[1] > 1 and set(flags) & set(frame):
        if strange := [name for name in flags if name not in frame]:
            raise ValueError(f"censored has the column {strange[0]!r}, which the counts lack.")
        flags = flags.reindex(columns=frame.columns)
    elif flags.shape[1] == 1 and flags.columns[0] in frame:
        flags = flags.reindex(columns=frame.columns)
    flags = pd.DataFrame(flags.to_numpy(object, na_value=False))
    if flags.shape[1] not in (1, frame.shape[1]) or not flags.isin((0, 1)).all(axis=None):
        raise ValueError(
            "censored must hold True or False, in one column or in one for each series."
        )
    is_bound = np.broadcast_to(flags.to_numpy(bool), frame.shape)
    for j in np.flatnonzero(is_bound.any(axis=0)):
        values, widths = column_of_counts(frame.iloc[:, j], False, True)
        lowest = pd.DataFrame(lowest_of(values, widths), frame.index)
        frame.isetitem(j, with_ranges(lowest, np.where(is_bound[:, j], -1, widths)[:, None])[0])
    return frame


def as_counts(data: Any, signed: bool = False, may_be_empty: bool = False) -> Counts:
    """Check the data and put them on a regular time axis."""
    if isinstance(data, Counts):
        allowed = signed or not (data.values < 0).any()
        if allowed and (may_be_empty or np.isfinite(data.values).any(axis=0).all()):
            return data
        data = data.as_given()
    frame = as_dated_frame(data)
    columns = {
        name: column_of_counts(column, signed, may_be_empty) for name, column in frame.items()
    }
    return counts_of(columns, frame.index)
