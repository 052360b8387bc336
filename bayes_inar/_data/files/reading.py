"""`read_counts`: from a file to a dated table of counts."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ..._support.errors import choice
from ..._support.text import label
from ..timeline import on_timeline
from .cells import read_rows
from .numbers import parse_numbers
from .table import Column, Table, find_table
from .time_columns import find_clock


@dataclass(frozen=True)
class Dialect:
    """The options that settle what a file leaves ambiguous."""

    dayfirst: bool | None = None
    decimal: str | None = None
    freq: str | None = None
    blank: str | None = None
    sheet: str | None = None
    encoding: str | None = None


def _pick(available: list[Column], names: Sequence[str]) -> list[Column]:
    picked = []
    for name in names:
        wanted = " ".join(str(name).split())
        matches = [c for c in available if c.name == wanted] or [
            c for c in available if c.name.casefold() == wanted.casefold()
        ]
        if len(matches) != 1:
            cause = (
                "There are several columns named"
                if matches
                else "There is no column of counts named"
            )
            raise ValueError(
                f"{cause} {name!r}. The columns are: {', '.join(c.name for c in available)}."
            )
        picked += matches
    return picked


def _require_counts(
    name: str, values: np.ndarray, lines: list[int], signed: bool, chosen: bool
) -> None:
    for bad, cause in (
        (values % 1 > 0, "a fractional"),
        ((values < 0) & (not signed), "a negative"),
    ):
        if bad.any():
            remedy = (
                "Counts are whole numbers from 0 up."
                if chosen
                else "Pick the counts with columns= (--columns)."
            )
            row = int(bad.argmax())
            raise ValueError(
                f"Line {lines[row]} has {cause} value in column {name!r}: {values[row]:g}. {remedy}"
            )


def _row_numbers(table: Table, blank: str | None) -> pd.Index:
    """Give each row its place in a file without times, where a blank line may be a gap."""
    lines = np.array(table.lines)
    bare = [row.line for row in table.blanks if not row.cells and row.line > lines[0]]
    celled = [row.line for row in table.blanks if row.cells]
    double_spaced = len(bare) >= len(lines) - 1
    if len(table.columns) == 1:
        unclear, gaps = ([] if double_spaced else bare), celled
    else:
        unclear, gaps = [line for line in celled if line > lines[0]], []
    if unclear and blank is None:
        raise ValueError(
            f"Line {unclear[0]} is blank, and without dates it may be a gap or nothing. "
            "Settle it with blank='gap' or blank='skip' (--blank)."
        )
    if blank is not None:
        gaps = sorted(gaps + unclear) if choice("blank", blank, ("gap", "skip")) == "gap" else []
    return pd.Index(np.arange(len(lines)) + np.searchsorted(gaps, lines))


def _dated(frame: pd.DataFrame, lines: list[int], freq: str | None) -> pd.DataFrame:
    if freq is not None:
        if not isinstance(frame.index, pd.DatetimeIndex):
            raise ValueError("freq needs a column of dates, and there is none.")
        try:
            frame.index = frame.index.tz_localize(None).to_period(freq).to_timestamp()
        except (ValueError, AttributeError):
            raise ValueError(f"Unknown freq {freq!r}. Use D, W, M, Q or Y.") from None
        return on_timeline(frame.groupby(level=0).sum(skipna=False))
    if frame.index.has_duplicates:
        second = int(frame.index.duplicated().argmax())
        first = int((frame.index == frame.index[second]).argmax())
        raise ValueError(
            f"The time {label(frame.index, second)} is repeated, on lines {lines[first]} and "
            f"{lines[second]}. Remove a row, or add up the rows of each period with freq= "
            "(--freq), such as 'D' or 'M'."
        )
    return on_timeline(frame.sort_index())


def _read_table(
    path: str | os.PathLike[str],
    columns: str | Sequence[str] | None,
    dialect: Dialect,
    signed: bool,
    covariates: Sequence[str] = (),
) -> pd.DataFrame:
    """Return the counts, followed by any covariates."""
    names = [columns] if isinstance(columns, str) else columns
    try:
        if dialect.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ','; got {dialect.decimal!r}.")
        rows, usual = read_rows(Path(path), dialect.encoding, dialect.sheet)
        table = find_table(rows)
        clock = find_clock(
            table, {str(name).strip().casefold() for name in names or ()}, dialect.dayfirst
        )
        others = _pick(table.columns, covariates)
        available = [
            c for c in table.columns if not any(c is taken for taken in (*clock.columns, *others))
        ]
        counts = (
            [c for c in available if c.kind == "number"]
            if names is None
            else _pick(available, names)
        )
        if not counts:
            raise ValueError(
                f"It has no column of counts, only: {', '.join(c.name for c in table.columns)}."
            )
        found = {}
        for i, column in enumerate((*counts, *others)):
            name = column.name if column.named else f"y{i + 1}" if len(counts) > 1 else "y"
            if name in found:
                raise ValueError(f"Two columns are named {name!r}. Rename one.")
            found[name] = parse_numbers(name, column.cells, table.lines, dialect.decimal, usual)
            if i < len(counts):
                _require_counts(
                    name, found[name], table.lines, signed, names is not None or len(counts) == 1
                )
        index = _row_numbers(table, dialect.blank) if clock.times is None else clock.times
        frame = pd.DataFrame(found, index)
        if clock.times is None:
            frame = frame.reindex(range(index[-1] + 1))
        frame = _dated(frame, table.lines, dialect.freq)
    except ValueError as error:
        raise ValueError(f"Cannot read {path}. {error}") from None
    whole = [name for name in frame.columns[: len(counts)] if frame[name].notna().all()]
    return frame.astype(dict.fromkeys(whole, "int64"))


def read_counts(
    path: str | os.PathLike[str],
    columns: str | Sequence[str] | None = None,
    *,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    freq: str | None = None,
    blank: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    signed: bool = False,
    covariates: Sequence[str] = (),
) -> pd.DataFrame:
    """Read counts from a CSV, TSV or xlsx file, oldest row first, with NaN for gaps.

    The encoding, separator, header, number format and time columns are worked
    out from the file. Where that cannot be done safely, the error names the option to set.

    Parameters
    ----------
    path : str or path
    columns : str or list of str, optional
        The columns of counts, in any letter case. By default, all that are not times or text.
    dayfirst : bool, optional
        Whether 01/02/2020 is in February.
    decimal : {".", ","}, optional
    freq : {"D", "W", "M", "Q", "Y"}, optional
        Assign each row to such a period, and add up the rows of each.
    blank : {"gap", "skip"}, optional
        What a blank line means in a file without dates.
    sheet, encoding : str, optional
    signed : bool
        Allow negative values, for INMAG.
    covariates : list of str, optional
        Columns of any numbers, which come back after the counts.
    """
    dialect = Dialect(dayfirst, decimal, freq, blank, sheet, encoding)
    return _read_table(path, columns, dialect, signed, covariates)
