"""Finding the table among a file's rows: its header, its body and its columns."""

import re
from collections import Counter
from typing import NamedTuple

from .cells import Row
from .dates import is_date
from .numbers import is_missing, is_number

_SAMPLE = 200


class Column(NamedTuple):
    """A column's name, its cells, and what most of them are: "number", "date" or "text"."""

    name: str
    cells: list[str]
    kind: str
    named: bool


class Table(NamedTuple):
    """The columns, each body row's line, and the lines within the body that are blank."""

    columns: list[Column]
    lines: list[int]
    blanks: list[Row]


def _kind(cell: str) -> str | None:
    if is_missing(cell):
        return None
    return "date" if is_date(cell) else "number" if is_number(cell) else "text"


def _usual_kind(cells: list[str]) -> str:
    kinds = Counter(filter(None, map(_kind, cells[:: max(len(cells) // _SAMPLE, 1)])))
    return max(("number", "date", "text"), key=lambda kind: kinds[kind])


def _fits(row: Row, kinds: list[str]) -> bool:
    """Tell whether a row looks like the body's: by its date, or else by its numbers."""
    found = [
        (_kind(cell), kind)
        for cell, kind in zip(row.cells, kinds, strict=True)
        if cell and kind != "text"
    ]
    if ("date", "date") in found:
        return True
    if len(kinds) > 1 and ("number", "number") not in found:
        return False
    return bool(found) and all(seen in (kind, None) for seen, kind in found) and "date" not in kinds


def _is_footer(row: Row, kinds: list[str]) -> bool:
    first, *rest = row.cells
    if re.match(r"(grand )?(total|sum)\b", first, re.I):
        return True
    return _kind(first) == "text" and not any(rest) and (len(kinds) > 1 or " " in first)


def _header_at(filled: list[Row], start: int) -> int:
    """Return the header's place: the row above the body, or above a row of units."""
    units = all(is_missing(c) or c[0] in "([" for c in filled[start - 1].cells[1:] or "x")
    return start - 1 - (start > 1 and units and all(filled[start - 2].cells[1:]))


def find_table(rows: list[Row]) -> Table:
    """Skip titles above the header and notes below the body."""
    width = max((len(row.cells) for row in rows), default=0)
    used = [j for j in range(width) if any(len(row.cells) > j and row.cells[j] for row in rows)]
    filled = [
        Row(row.line, [row.cells[j] if j < len(row.cells) else "" for j in used])
        for row in rows
        if any(row.cells)
    ]
    if not filled:
        raise ValueError("It is empty.")
    kinds = [
        _usual_kind([row.cells[j] for row in filled[len(filled) // 4 :]]) for j in range(len(used))
    ]
    start = next((i for i, row in enumerate(filled) if _fits(row, kinds)), None)
    if start is None:
        raise ValueError(
            "It has no rows of numbers. Counts go down the rows, one column per series."
        )
    # A faulty first row has numbers in it, which a header above it does not.
    while (
        start > 1
        and "number" in map(_kind, filled[start - 1].cells)
        and all(_kind(c) == "text" for c in filled[start - 2].cells)
    ):
        start -= 1
    body = filled[start:]
    while len(body) > 1 and _is_footer(body[-1], kinds):
        body.pop()
    live = [j for j in range(len(used)) if any(row.cells[j] for row in body)]
    header = filled[_header_at(filled, start)].cells if start else [""] * len(used)
    if len(live) > 1 and sum(bool(header[j]) for j in live) < max(
        len(live) - 1, 1 + (bool(header[0]))
    ):
        if sum(bool(header[j]) for j in live) > 1:
            stray = next(
                row for row in body if any(row.cells[j] and not header[j] for j in live[1:])
            )
            raise ValueError(f"Line {stray.line} has more cells than the header.")
        header = [""] * len(used)
    columns: list[Column] = []
    for j in live:
        cells = [row.cells[j] for row in body]
        if j != live[0] and any(header) and not header[j] and not all(cells):
            raise ValueError(
                f"Line {next(row.line for row in body if row.cells[j])} has more cells than the "
                "header."
            )
        columns.append(
            Column(header[j] or f"column {len(columns) + 1}", cells, kinds[j], bool(header[j]))
        )
    first = filled[start - 1].line if any(header) else body[0].line
    blanks = [row for row in rows if not any(row.cells) and first < row.line < body[-1].line]
    return Table(columns, [row.line for row in body], blanks)
