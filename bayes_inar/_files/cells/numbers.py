"""Numbers as people write them: 3.0, 3,0, 1,234, 1.234 and 1 234."""

import re

MISSING = {"", "na", "n/a", "#n/a", "n.a.", "nan", "<na>", "null", "none"}
MISSING |= {".", "..", "-", "–", "—", "?", ":"}
# Eurostat puts letters after a value, such as p for provisional.
_FLAGGED = re.compile(r"(:|\d[\d.,]*) [bcdefnprsuz]{1,3}")
_WITHHELD = re.compile(
    r"[*†‡§~^#]+|[(\[]?[xsc][)\]]?|supp(r|ressed)?\.?|masked|redacted|confidential|withheld", re.I
)
_NUMBER = re.compile(r"[+\-−]?(\d+|\d{1,3}([.,' ’]\d{3})+|(?=[.,]\d))([.,]\d*)?([eE][+-]?\d+)?")


def unflagged(cell: str) -> str:
    """Return a cell without any flag after its number."""
    return match[1] if " " in cell and (match := _FLAGGED.fullmatch(cell)) else cell


def is_missing(cell: str) -> bool:
    """Tell whether a cell stands for a gap."""
    return unflagged(cell).casefold() in MISSING


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number in some convention."""
    return bool(_NUMBER.fullmatch(unflagged(cell)))


def is_withheld(cell: str) -> bool:
    """Tell whether a cell is a sign that agencies put in place of a count."""
    return bool(_WITHHELD.fullmatch(cell))


def decimal_mark(name: str, cells: dict[str, int], usual: str) -> str:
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
