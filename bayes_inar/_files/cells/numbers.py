"""Numbers as people write them: 3.0, 3,0, 1,234, 1.234 and 1 234."""

import re
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from ..tables.table import Column

MISSING = {"", "na", "n/a", "#n/a", "n.a.", "nan", "<na>", "null", "none"}
MISSING |= {".", "..", "-", "–", "—", "?"}
_NUMBER = re.compile(r"[+\-−]?(\d+|\d{1,3}([.,' ’]\d{3})+|(?=[.,]\d))([.,]\d*)?([eE][+-]?\d+)?")


def is_missing(cell: str) -> bool:
    """Tell whether a cell stands for a gap."""
    return cell.casefold() in MISSING


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number in some convention."""
    return bool(_NUMBER.fullmatch(cell))


def _decimal_mark(name: str, cells: dict[str, int], usual: str) -> str:
    """Work out the decimal mark from how often each cell occurs, and the file's usual one."""
    other = {".": ",", ",": "."}
    marked = [cell for cell in cells if re.search("[.,]", cell)]
    for cell in marked:
        marks = re.findall("[.,]", cell)
        if len(marks) > 1:
            return other[marks[0]]
        if not re.fullmatch(r"[+\-−]?[1-9]\d{0,2}[.,]\d{3}", cell):
            return marks[0]
    if not marked:
        return usual
    # What is left looks like 1,234 or 3.000.
    mark = marked[0][-4]
    bare = {cell: n for cell, n in cells.items() if not re.search("[.,]", cell)}
    round_only = all(cell.endswith("000") for cell in marked)
    if round_only and not bare and mark == usual:
        return mark
    unusual = mark != usual and (bare or not round_only)
    beside_hundreds = 2 * sum(n for cell, n in bare.items() if len(cell) >= 3) > sum(bare.values())
    if unusual or beside_hundreds:
        return other[mark]
    raise ValueError(
        f"In column {name!r}, {marked[0]} may have decimals or a thousands separator. "
        "Give the decimal mark with decimal='.' or decimal=',' (--decimal)."
    )


def parse_numbers(column: "Column", decimal: str | None) -> np.ndarray:
    """Return a column as floats, with NaN for gaps."""
    labels, name = column.labels, column.name
    if all(label.isdecimal() or not label for label in labels):
        return np.array([float(label or "nan") for label in labels])[column.codes]
    present = {j: label for j, label in enumerate(labels) if not is_missing(label)}
    for j, cell in present.items():
        if not is_number(cell):
            raise ValueError(
                f"{column.first_with(j)} has text in column {name!r}: {cell!r}. Write NA for a "
                "missing value."
            )
    frequencies = np.bincount(column.codes)
    cells = {cell: int(frequencies[j]) for j, cell in present.items()}
    mark = decimal or _decimal_mark(name, cells, column.conventions.decimal)
    point, group = re.escape(mark), f"[{',' if mark == '.' else '.'}' ’]"
    pattern = re.compile(rf"[+\-−]?(\d*|\d{{1,3}}({group}\d{{3}})+)({point}\d*)?([eE][+-]?\d+)?")
    values = np.full(len(labels), np.nan)
    for j, cell in present.items():
        if not pattern.fullmatch(cell):
            raise ValueError(
                f"{column.first_with(j)} has {cell!r} in column {name!r}, whose decimal mark is "
                f"{mark!r}."
            )
        values[j] = float(re.sub(group, "", cell).replace(mark, ".").replace("−", "-"))
    return values[column.codes]
