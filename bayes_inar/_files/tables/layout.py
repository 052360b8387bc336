"""Finding the table among a file's rows: its header, its body and its columns."""

import re

import numpy as np

from ..._data.ranges import range_of
from ..._support.text import a_few, counted
from ..cells.numbers import is_missing
from ..formats.grid import Grid
from ..options import Remarks
from .table import Column, Table, kind_of, usual_kind

_TOTAL = re.compile(r"(grand )?(total|sum)\b", re.I)
_MOST_TOTALS = 2  # More rows of one label are a series of a long table.


def filled_part(grid: Grid) -> Grid:
    """Drop the rows and columns that have nothing in them."""
    filled = grid.codes != 0
    if not filled.any():
        raise ValueError("It is empty.")
    if filled.all():
        return grid
    rows, columns = filled.any(axis=1), filled.any(axis=0)
    return grid._replace(codes=grid.codes[:, columns]).take(rows)


def _fits(cells: list[str], kinds: list[str]) -> bool:
    """Tell whether a row looks like the body's: by its date, or else by its numbers."""
    every = zip(cells, kinds, strict=True)
    found = [(kind_of(cell), kind) for cell, kind in every if cell and kind != "text"]
    if ("date", "date") in found:
        return True
    if "date" in kinds or (len(kinds) > 1 and ("number", "number") not in found):
        return False
    return bool(found) and all(seen in (kind, None) for seen, kind in found)


def _is_faulty_body(grid: Grid, i: int) -> bool:
    """Tell whether a row has numbers, or labels that come again below it, unlike a header."""
    again = (grid.codes[i + 1 :] == grid.codes[i]).any(axis=0)
    labels = [kind_of(cell) == "text" for cell in grid.row(i)]
    return "number" in map(kind_of, grid.row(i)) or bool((again & labels).any())


def _body_start(grid: Grid, kinds: list[str]) -> int:
    start = None
    if set(kinds) != {"text"}:
        start = next((i for i in range(len(grid.codes)) if _fits(grid.row(i), kinds)), None)
    if start is None:
        raise ValueError("It has no rows of numbers or dates. Each row needs a count or a time.")
    # Rows that do not fit, between a full header and the first that does, belong to the body.
    for header in range(start - 2, -1, -1):
        if not _is_faulty_body(grid, header + 1):
            break
        if all(kind_of(cell) == "text" for cell in grid.row(header)):
            return header + 1
    return start


def _adds_up(body: Grid, last: int) -> bool:
    """Tell whether a row has the sum of the whole numbers above it, in any column."""

    def number(code: int) -> int:
        return int(re.sub(r"\D", "", body.texts[code]) or 0)

    columns = (codes.tolist() for codes in body.codes[: last + 1, 1:].T)
    return any(0 < number(codes[-1]) == sum(map(number, codes[:-1])) for codes in columns)


def _is_note(first: str, rest: list[str]) -> bool:
    is_words = kind_of(first) == "text" and not range_of(first)
    return is_words and not any(rest) and bool(rest or " " in first)


def without_footer(body: Grid, remarks: Remarks) -> Grid:
    """Drop the last rows if they hold totals or notes."""
    end = len(body.codes)
    while end > 1:
        (first, *rest), line = body.row(end - 1), body.lines[end - 1]
        is_total = (
            _TOTAL.match(first)
            and np.sum(body.codes[:, 0] == body.codes[end - 1, 0]) <= _MOST_TOTALS
        )
        if is_total:
            remarks.notes.append(f"Left out the row {first!r} at the end.")
        elif not first and end > 3 and body.codes[end - 2, 0] and _adds_up(body, end - 1):
            remarks.notes.append(f"Left out line {line}, which is the total of those above it.")
        elif _is_note(first, rest):
            remarks.notes.append(f"Left out line {line}, a note below the table.")
        else:
            break
        end -= 1
    return body.take(slice(end))


def note_the_top(n_rows: int, remarks: Remarks) -> None:
    """Name the rows above a table's body that are not its header."""
    if n_rows > 0:
        remarks.notes.append(f"Left out {counted(n_rows, 'line')} of titles or units at the top.")


def is_units_row(cells: list[str]) -> bool:
    """Tell whether all but a row's first cell are empty or in brackets."""
    return len(cells) > 1 and all(is_missing(cell) or cell[0] in "([" for cell in cells[1:])


def _header(grid: Grid, start: int) -> list[str]:
    """Return the row above the body, or above a row of units."""
    if start == 0:
        return [""] * grid.codes.shape[1]
    above = grid.row(start - 1)
    if is_units_row(above) and start > 1 and all(grid.row(start - 2)[1:]):
        return grid.row(start - 2)
    return above


def _checked_header(header: list[str], body: Grid) -> list[str]:
    """Return the header, or no names if it is a title. Refuse a row with cells beyond it."""
    n_named, filled = sum(map(bool, header)), body.codes != 0
    too_few = len(header) > 1 and n_named < max(len(header) - 1, 1 + bool(header[0]))
    if n_named == 0 or (too_few and n_named == 1):
        return [""] * len(header)
    unnamed = [j for j in range(1, len(header)) if not header[j]]
    stray = [j for j in unnamed if too_few or not filled[:, j].all()]
    if stray:
        line = body.lines[filled[:, stray].any(axis=1).argmax()]
        raise ValueError(f"Line {line} has more cells than the header.")
    return header


def columns_of(body: Grid, names: list[str], kinds: list[str]) -> list[Column]:
    """Return the columns of a grid that is all body."""
    shared = {"lines": body.lines, "conventions": body.conventions}
    return [
        Column.of(
            name or f"column {j + 1}", codes, body.texts, kind=kind, named=bool(name), **shared
        )
        for j, (name, codes, kind) in enumerate(zip(names, body.codes.T, kinds, strict=True))
    ]


def find_table(whole: Grid, remarks: Remarks) -> Table:
    """Skip titles above the header and notes below the body."""
    grid = filled_part(whole)
    kinds = [usual_kind(codes, grid.texts) for codes in grid.codes[len(grid.codes) // 4 :].T]
    start = _body_start(grid, kinds)
    header, body = _header(grid, start), without_footer(grid.take(slice(start, None)), remarks)

    live = np.flatnonzero(body.codes.any(axis=0)).tolist()
    if empty := [header[j] for j in np.flatnonzero(~body.codes.any(axis=0)) if header[j]]:
        remarks.notes.append(f"Left out what is empty: {a_few(empty)}.")
    body = body._replace(codes=body.codes[:, live])
    names = _checked_header([header[j] for j in live], body)
    columns = columns_of(body, names, [kinds[j] for j in live])
    note_the_top(start - any(names), remarks)

    first = grid.lines[start - 1] if any(names) else body.lines[0]
    blank = ~whole.codes.any(axis=1) & (first < whole.lines) & (whole.lines < body.lines[-1])
    bare, empty = whole.lines[blank & whole.bare], whole.lines[blank & ~whole.bare]
    return Table(columns, bare.tolist(), empty.tolist())
