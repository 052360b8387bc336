"""Numbers as people write them: 3.0, 3,0, 1,234, 1.234 and 1 234."""

import re

import numpy as np

MISSING = {
    "",
    "na",
    "n/a",
    "#n/a",
    "n.a.",
    "nan",
    "<na>",
    "null",
    "none",
    ".",
    "..",
    "-",
    "–",
    "—",
    "?",
}
_NUMBER = re.compile(r"[+\-−]?(\d+|\d{1,3}([.,' ’]\d{3})+|(?=[.,]\d))([.,]\d*)?([eE][+-]?\d+)?")


def is_missing(cell: str) -> bool:
    """Tell whether a cell stands for a gap."""
    return cell.casefold() in MISSING


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number in some convention."""
    return bool(_NUMBER.fullmatch(cell))


def _decimal_mark(name: str, cells: list[str], usual: str) -> str:
    """Work out a column's decimal mark, given the one that is usual for its kind of file."""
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
    mark, bare = marked[0][-4], [cell for cell in cells if cell not in marked]
    round_only = all(cell.endswith("000") for cell in marked)
    if round_only and not bare and mark == usual:
        return mark
    if (mark != usual and (bare or not round_only)) or 2 * sum(
        len(cell) >= 3 for cell in bare
    ) > len(bare):
        return other[mark]
    raise ValueError(
        f"In column {name!r}, {marked[0]} may have decimals or a thousands separator. "
        "Give the decimal mark with decimal='.' or decimal=',' (--decimal)."
    )


def parse_numbers(
    name: str, cells: list[str], lines: list[int], decimal: str | None, usual: str
) -> np.ndarray:
    """Return a column as floats, with NaN for gaps."""
    present = [
        (cell, line) for cell, line in zip(cells, lines, strict=True) if not is_missing(cell)
    ]
    for cell, line in present:
        if not is_number(cell):
            raise ValueError(
                f"Line {line} has text in column {name!r}: {cell!r}. Write NA for a missing value."
            )
    mark = decimal or _decimal_mark(name, [cell for cell, _ in present], usual)
    point, group = re.escape(mark), f"[{',' if mark == '.' else '.'}' ’]"
    pattern = re.compile(rf"[+\-−]?(\d*|\d{{1,3}}({group}\d{{3}})+)({point}\d*)?([eE][+-]?\d+)?")
    values = {}
    for cell, line in present:
        if not pattern.fullmatch(cell):
            raise ValueError(
                f"Line {line} has {cell!r} in column {name!r}, whose decimal mark is {mark!r}."
            )
        values[line] = float(re.sub(group, "", cell).replace(mark, ".").replace("−", "-"))
    return np.array([values.get(line, np.nan) for line in lines])
