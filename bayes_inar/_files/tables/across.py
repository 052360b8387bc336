"""Tables whose time runs along the header, turned into long tables."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._data.time_names import month_of, role_of
from ..._support.text import a_few
from ..cells.dates import is_date
from ..cells.numbers import is_missing
from ..formats.grid import Grid, Vocabulary
from ..options import Remarks
from .layout import columns_of, filled_part, is_units_row, note_the_top, without_footer
from .table import Column, Table, kind_of, usual_kind

VALUE = "value"
_FEWEST_TIMES = 3
_SAMPLED = 50  # columns, to see that they hold numbers
_HEADER_WITHIN = 20  # rows from the top
_YEAR = r"(?:1[5-9]|2[01])\d\d"
_SPELLINGS = {
    "year": re.compile(rf"({_YEAR})"),
    "quarter": re.compile(r"(?:q|quarter ?)([1-4])", re.I),
    "week": re.compile(r"(?:w|wk|kw|cw|week|woche)[ _.]?(\d\d?)", re.I),
    "step": re.compile(r"(?:d|day|t|period|month|week|wk)[ _.]?(\d+)", re.I),
}
_CODE = re.compile(rf"{_YEAR}(\d\d|\d{{4}}|\.\d+)")
_USUAL_STEPS = (1, 2, 5, 7, 10, 100)  # of years, and of codes such as 202401 and 20240107
_HOUR = re.compile(r"[01]?\d|2[0-4]|\d\d?:\d\d.*")
_CYCLES = {4: "quarter", 12: "month", 53: "week"}  # what plain numbers below a row of years count


# What each row of a header says of the columns of counts, by the kind of thing that it says.
Content = dict[str, list[str]]


class _Times(NamedTuple):
    unit: str
    places: list[int]
    n_distinct: int


class Melted(NamedTuple):
    """A long table, the columns that hold its times, and those that labelled its rows."""

    table: Table
    times: list[str]
    labels: list[str]


def _unit(cell: str) -> str | None:
    """Tell which kind of time a header's cell is, if any."""
    if is_date(cell.removeprefix("X")) or _CODE.fullmatch(cell):
        return "date"
    if month_of(cell):
        return "month"
    return next((unit for unit, pattern in _SPELLINGS.items() if pattern.fullmatch(cell)), None)


def _plain(cell: str, unit: str) -> str:
    """Return a header's time without the word before its number."""
    if unit == "date":
        return cell.removeprefix("X")  # R puts it before a name that starts with a digit.
    match = _SPELLINGS[unit].fullmatch(cell) if unit in _SPELLINGS else None
    return match[1] if match else cell


def _filled_in(cells: list[str]) -> list[str]:
    """Let each cell of a header stand for the empty ones after it, as when they are merged."""
    filled = [""]
    for cell in cells:
        filled.append(cell or filled[-1])
    return filled[1:]


def _runs_on(numbers: list[str]) -> bool:
    """Tell whether numbers run on as years or codes do, unlike a row of counts of that size."""
    steps = np.diff(np.array(list(dict.fromkeys(numbers)), float))
    if not steps.size:
        return True
    usual = np.median(np.abs(steps))
    return bool(((steps > 0).all() or (steps < 0).all()) and (usual < 1 or usual in _USUAL_STEPS))


def _times_in(cells: list[str]) -> _Times | None:
    """Return a row's times, if most of its cells are times of one kind."""
    units = [_unit(cell) for cell in cells]
    if "step" in units:  # "week 100" counts on from "week 99".
        units = ["step" if unit == "week" else unit for unit in units]
    unit = next((unit for unit in reversed(units) if unit), None)
    places = [j for j, own in enumerate(units) if own == unit]
    if unit is None or len(places) < _FEWEST_TIMES or 2 * len(places) < len(cells):
        return None
    texts = [cells[j] for j in places]
    if all(kind_of(text) == "number" for text in texts) and not _runs_on(texts):
        return None
    return _Times(unit, places, len(set(texts)))


def _name_of_row(cells: list[str], content: Content) -> str:
    """Say what a header's row holds that is not plainly times, given the row above it."""
    if "year" in content and all(cell.isdigit() for cell in cells):
        largest = max(map(int, cells))
        return next((unit for n, unit in _CYCLES.items() if largest <= n), "step")
    if "date" in content and all(map(_HOUR.fullmatch, cells)):
        return "hour"
    return "measure"


def _find(header: list[list[str]]) -> tuple[list[int], Content] | None:
    """Return the places of the times in a header of one or two rows, and each row's content."""
    rows = [*(_filled_in(row) for row in header[:-1]), header[-1]]
    found = [_times_in(row) for row in rows]
    lowest = next(filter(None, reversed(found)), None)
    if lowest is None:
        return None
    places, content = [j for j in lowest.places if header[-1][j]], Content()
    for row, own in zip(rows, found, strict=True):
        cells = [row[j] for j in places]
        if own:
            content[own.unit] = [_plain(cell, own.unit) for cell in cells]
        elif len(set(cells)) > 1:
            content[_name_of_row(cells, content)] = cells
    return places, content


def _in_order(columns: list[Column]) -> tuple[list[int], Content]:
    """Take the last columns of numbers as times, by the numbers in their names or else in order."""
    first = max((j + 1 for j, c in enumerate(columns) if c.kind != "number"), default=0)
    places = list(range(first, len(columns)))
    numbers = [re.fullmatch(r"\D*(\d+)", columns[j].name) for j in places]
    if numbers and not numbers[0] and all(numbers[1:]):  # The first column holds codes.
        places, numbers = places[1:], numbers[1:]
    if len(places) < 2:
        raise ValueError("across=True needs columns of counts after the series' names.")
    steps = [match[1] for match in numbers if match]
    return places, {"step": steps if len(steps) == len(places) else list(map(str, places))}


def _require_calendar_order(content: Content) -> None:
    """Refuse months or weeks that cross the turn of a year which the header does not show."""
    for unit in {"month", "quarter", "week"} & set(content):
        parts = [month_of(cell) or int(cell) for cell in content[unit]]
        years = content.get("year", [0] * len(parts))
        for year in set(years):
            own = [part for part, its in zip(parts, years, strict=True) if its == year]
            steps = np.diff(list(dict.fromkeys(own)))
            if (steps > 0).any() and (steps < 0).any():
                raise ValueError(
                    f"The {unit}s of the header ({a_few(dict.fromkeys(content[unit]))}) run past "
                    "the end of a year. Write each with its own year, such as 2024-04."
                )


def _melt(columns: list[Column], places: list[int], content: Content, remarks: Remarks) -> Melted:
    """Stack the columns of counts, with their header's content and their rows' labels beside."""
    _require_calendar_order(content)
    first, n = columns[0], len(columns[0].codes)
    rows = np.repeat(np.arange(n), len(places))
    shared = {"lines": first.lines[rows], "conventions": first.conventions}
    labels = [column.take(rows) for column in columns[: places[0]]]
    others = sorted(set(range(places[0], len(columns))) - set(places))
    if after := [columns[j].name for j in others]:
        remarks.notes.append(f"Left out the columns that are not times: {a_few(after)}.")

    from_header = []
    for name, cells in content.items():
        texts, codes = np.unique(cells, return_inverse=True)
        kind = usual_kind(codes, texts.tolist())
        from_header.append(Column.of(name, np.tile(codes, n), texts.tolist(), kind=kind, **shared))
    vocabulary = Vocabulary()
    stacked = np.column_stack(
        [vocabulary.codes_of(columns[j].labels)[columns[j].codes] for j in places]
    )
    value = Column.of(VALUE, stacked.ravel(), vocabulary.texts, kind="number", **shared)

    # Years may run down the rows with months across, or the other way round.
    wanted = {"year"} if "year" not in content else set()
    if set(content) - {"measure"} == {"year"}:
        wanted = {"month", "quarter", "week", "day"}
    down = [] if "date" in content else [c.name for c in labels if role_of(c.name) in wanted]
    times = [*(name for name in content if name != "measure"), *down]
    labels = [
        replace(c, name=f"{c.name} (row)") if c.name in (*content, VALUE) else c for c in labels
    ]
    everything = [*labels, *from_header, value]
    names = [c.name for c in everything[:-1] if c.name not in times]
    return Melted(Table(everything), times, names)


def melt_columns(
    columns: list[Column], header: list[list[str]], forced: bool, remarks: Remarks
) -> Melted | None:
    """Return the long form of a table whose header holds times, or is said to."""
    found = _find(header)
    if found and not forced:
        times_down = columns[0].kind == "date" and found[0][0] > 0
        if times_down or any(columns[j].kind != "number" for j in found[0][:_SAMPLED]):
            return None
    if found is None and forced:
        found = _in_order(columns)
    return None if found is None else _melt(columns, *found, remarks)


def _has_row_below(cells: list[str], below: list[str]) -> bool:
    """Tell whether a header's times each span several columns, which the next row tells apart."""
    times = _times_in(_filled_in(cells))
    if times is None or times.n_distinct == len(times.places) or times.places[0] == 0:
        return False
    parts = [below[j] for j in times.places]
    # One time over all columns may be a title, unless parts of it stand below.
    return all(parts) and (times.n_distinct > 1 or all(p[0].isdigit() or _unit(p) for p in parts))


def _header_rows(grid: Grid, forced: bool) -> tuple[int, int] | None:
    """Return the first row of a header that holds times, and the row after its last."""
    top = [grid.row(i) for i in range(min(len(grid.codes), _HEADER_WITHIN))]
    for i, (cells, below) in enumerate(pairwise(top)):
        if _has_row_below(cells, below):
            return i, i + 2
        times = _times_in(cells)
        if times and times.n_distinct > 1:
            # Above may stand measures, which unlike a title reach over the times.
            has_row_above = i > 0 and any(top[i - 1][times.places[0] :])
            return (i - 1 if has_row_above else i), i + 1
        if 2 * list(map(kind_of, cells)).count("number") >= len(cells):
            break  # The body has begun.
    if not forced:
        return None
    first = next((i for i, cells in enumerate(top) if 2 * sum(map(bool, cells)) > len(cells)), 0)
    return first, first + 1


def melt_grid(whole: Grid, forced: bool, remarks: Remarks) -> Melted | None:
    """Return the long form of a file whose header holds times, or is said to."""
    grid = filled_part(whole)
    if (rows := _header_rows(grid, forced)) is None:
        return None
    header, body = [grid.row(i) for i in range(*rows)], grid.take(slice(rows[1], None))
    names = [next(filter(None, reversed(cells)), "") for cells in zip(*header, strict=True)]
    if len(body.codes) > 1 and not header[-1][0] and not body.codes[0, 1:].any():
        names[0], body = body.row(0)[0], body.take(slice(1, None))  # pandas' name of the index
    elif len(body.codes) > 1 and is_units_row(body.row(0)) and is_missing(body.row(0)[0]):
        body = body.take(slice(1, None))
    if not len(body.codes):
        return None
    own = Remarks()
    note_the_top(len(grid.codes) - len(body.codes) - len(header), own)
    body = without_footer(body, own)
    columns = columns_of(body, names, [usual_kind(codes, grid.texts) for codes in body.codes.T])
    if melted := melt_columns(columns, header, forced, own):
        remarks.notes.extend(own.notes)
    return melted
