"""Counts that are known only to lie in a range, as agencies publish small ones, or above a bound.

Each has a value and a width. A range's value is its middle. A negative width marks a lower bound,
as a stock-out leaves: it is -1 where the value is the bound, and less where the value is a guess.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

WIDEST = 1000  # The likelihood adds up every count of a range.
MOST_KINDS = 2  # More different ranges in a column are bands, as of ages, and hide no counts.
_BELOW = re.compile(r"(<=?|≤|less than|fewer than|under) ?(\d+)", re.I)
_BETWEEN = re.compile(r"\[?(\d+) ?(?:[-–]|to|,(?=.*\])) ?(\d+)\]?", re.I)
_AT_LEAST = re.compile(r"(>=?|≥|at least|more than|over)? ?(\d+) ?(?(1)|(?:\+|or more))", re.I)

type Range = tuple[int, int]


def is_below(cell: str) -> bool:
    """Tell whether a cell gives only an upper end, as "<5" does."""
    return bool(_BELOW.fullmatch(cell))


def range_of(cell: Any) -> Range | None:
    """Return the ends of a text such as "<5" or "1-4", or of an Interval; None for all else."""
    if isinstance(cell, pd.Interval) and np.isfinite(cell.length):
        low, high = np.ceil(cell.left), np.floor(cell.right)
        low, high = low + (low not in cell), high - (high not in cell)
    elif isinstance(cell, str) and (match := _BELOW.fullmatch(cell.strip())):
        low, high = 0, int(match[2]) - (match[1] not in ("<=", "≤"))
    elif isinstance(cell, str) and (match := _BETWEEN.fullmatch(cell.strip())):
        low, high = int(match[1]), int(match[2])
    else:
        return None
    return (int(low), int(high)) if 0 <= low <= high <= low + WIDEST else None


def bound_of(cell: Any) -> int | None:
    """Return the least count that a text such as ">=22" allows, or an Interval without an end."""
    if isinstance(cell, pd.Interval) and np.isposinf(cell.right) and cell.left >= 0:
        return int(np.ceil(cell.left)) + (np.ceil(cell.left) not in cell)
    match = isinstance(cell, str) and _AT_LEAST.fullmatch(cell.strip())
    return int(match[2]) + (str(match[1]).lower() in (">", "more than", "over")) if match else None


def lowest_of(values: Any, widths: np.ndarray) -> Any:
    """Return the least that each count may be."""
    return values - np.where(widths < 0, -1 - widths, widths // 2)


def split_ranges(column: pd.Series) -> tuple[pd.Series, np.ndarray]:
    """Return a column with the middle of each range in its place, and the ranges' widths."""
    widths = np.zeros(len(column), np.int64)
    if column.dtype.kind in "iufb":
        return column, widths
    cells = column.to_numpy(object, copy=True)
    found = {row: ends for row, cell in enumerate(cells) if (ends := range_of(cell))}
    if len({ends for row, ends in found.items() if isinstance(cells[row], str)}) > MOST_KINDS:
        return column, widths
    for row, (low, high) in found.items():
        cells[row], widths[row] = (low + high) // 2, high - low
    for row, cell in enumerate(cells):
        if (bound := bound_of(cell)) is not None:  # A bound of 0 says nothing.
            cells[row], widths[row], found[row] = bound or np.nan, -(bound > 0), (bound, bound)
    if found:  # Beside them, a reader of CSV files leaves the numbers as text.
        cells[:] = [int(x) if isinstance(x, str) and x.strip().isdecimal() else x for x in cells]
    return pd.Series(cells, column.index, object, column.name), widths


def _cell(low: float, width: float) -> Any:
    if np.isnan(low):
        return low
    if not 0 <= width < np.inf:
        return pd.Interval(float(low), np.inf, "left")
    return pd.Interval(int(low), int(low + width), "both") if width > 0 else int(low)


def with_ranges(lowest: pd.DataFrame, widths: np.ndarray) -> pd.DataFrame:
    """Return a table of counts that has an Interval wherever the width is not 0."""
    frame = lowest.copy()
    for j in np.flatnonzero(widths.any(axis=0)):
        cells = list(map(_cell, lowest.iloc[:, j].astype(float), widths[:, j]))
        frame.isetitem(j, pd.Series(cells, frame.index, object))
    return frame
