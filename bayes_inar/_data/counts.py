"""Turning what users pass as data into checked counts."""

import numbers
import os
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from .._support.text import label
from .timeline import MAX_ROWS, holds_dates, on_timeline

_FEW_NEGATIVES = 0.1  # for each positive value


@dataclass(frozen=True, eq=False)
class Counts:
    """Whole numbers on a regular time axis, with NaN for gaps."""

    values: np.ndarray  # (time, series)
    index: pd.Index
    names: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.values)

    def head(self, n: int) -> "Counts":
        """Return the first n rows."""
        return Counts(self.values[:n], self.index[:n], self.names)

    def column(self, i: int) -> "Counts":
        """Return one series."""
        return Counts(self.values[:, [i]], self.index, (self.names[i],))

    def to_frame(self) -> pd.DataFrame:
        """Return a column per series: of integers, or of floats if there are gaps."""
        frame = pd.DataFrame(self.values, self.index, list(self.names), copy=True)
        return frame if np.isnan(self.values).any() else frame.astype("int64")

    def to_pandas(self) -> pd.Series | pd.DataFrame:
        """Return a Series, or a DataFrame if there are several."""
        return self.to_frame().squeeze(axis="columns")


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


def column_of_counts(column: pd.Series, signed: bool, may_be_empty: bool) -> np.ndarray:
    """Return a column as floats with NaN for gaps, refusing what is not a count."""
    values = as_numbers(column)
    refuse_first(
        column, values % 1 > 0, "a fractional value", "Counts are whole numbers, not rates."
    )
    if not signed:
        remedy = "Counts start at 0: use NaN for a correction, or INMAG for differences."
        refuse_first(column, values < 0, "a negative value", remedy)
    if not may_be_empty and np.isnan(values).all():
        raise ValueError(f"Column {column.name!r} has no values.")
    return values


def as_counts(data: Any, signed: bool = False, may_be_empty: bool = False) -> Counts:
    """Check the data and put them on a regular time axis."""
    if isinstance(data, Counts):
        allowed = signed or not (data.values < 0).any()
        if allowed and (may_be_empty or np.isfinite(data.values).any(axis=0).all()):
            return data
        data = data.to_frame()
    frame = as_dated_frame(data)
    columns = {
        name: column_of_counts(column, signed, may_be_empty) for name, column in frame.items()
    }
    frame = on_timeline(pd.DataFrame(columns, frame.index))
    return Counts(frame.to_numpy(copy=True), frame.index, tuple(frame.columns))
