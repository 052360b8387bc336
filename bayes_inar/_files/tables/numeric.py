"""A column of texts as numbers."""

import re
from dataclasses import replace

import numpy as np

from ..._data.ranges import bound_of, is_below, range_of
from ..cells.numbers import decimal_mark, is_missing, is_number, is_withheld, unflagged
from ..options import Options, Remarks
from .table import Column

_SMALL_COUNT = 20
_YES, _NO = ("yes", "y", "true", "t", "x", "ja", "oui"), ("no", "n", "false", "f", "nein", "non")


def _advice_on_text(column: Column, cell: str) -> str:
    """Offer a range for a sign only where the counts come near one."""
    gap = f"suppressed={{{cell!r}: 'gap'}} (--suppressed '{cell}=gap')"
    smallest = min((int(label) for label in column.labels if label.isdecimal()), default=0)
    if smallest > _SMALL_COUNT or not is_withheld(cell):
        return f"If nothing is known of that count, say so with {gap}."
    return (
        f"If it stands for a small count, give its range: suppressed={{{cell!r}: '1-4'}} "
        f"(--suppressed '{cell}=1-4'). Only if nothing is known of the count, use {gap}."
    )


def parse_numbers(column: Column, decimal: str | None, are_counts: bool = False) -> np.ndarray:
    """Return a column as floats, with NaN for gaps."""
    labels, name = column.labels, column.name
    if all(label.isdecimal() or not label for label in labels):
        return np.array([float(label or "nan") for label in labels])[column.codes]
    present = {j: unflagged(label) for j, label in enumerate(labels) if not is_missing(label)}
    for j, cell in present.items():
        if not is_number(cell):
            advice = _advice_on_text(column, cell) if are_counts else "Its other cells are numbers."
            raise ValueError(
                f"{column.first_with(j)} has text in column {name!r}: {cell!r}. {advice}"
            )
    frequencies = np.bincount(column.codes)
    cells = {cell: int(frequencies[j]) for j, cell in present.items()}
    if column.conventions.typed and not any(re.search(r",|\..*(\.|0$)", cell) for cell in cells):
        decimal = decimal or "."
    mark = decimal or decimal_mark(name, cells, column.conventions.decimal)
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


def parse_counts(
    column: Column, options: Options, remarks: Remarks
) -> tuple[np.ndarray, np.ndarray | None]:
    """Return a column as floats, with the lowest count of each range; and any ranges' widths."""
    if not options.suppressed and all(label.isdecimal() or not label for label in column.labels):
        return parse_numbers(column, options.decimal), None
    labels, widths = list(column.labels), np.zeros(len(column.labels))
    meanings = options.suppressed or {}
    for j, label in enumerate(column.labels):
        if label in meanings and meanings[label] is None:
            labels[j] = ""
        elif ends := meanings.get(label) or range_of(label):
            low, high = ends
            if label not in meanings and is_below(label) and high and "0" in column.labels:
                low = 1  # The zeros are published, so it hides none.
            labels[j], widths[j] = str(low), high - low
            remarks.notes.append(f"Took {label!r} for a count from {low} to {high}.")
        elif (bound := bound_of(label)) is not None:
            labels[j], widths[j] = str(bound), np.inf
    if flagged := [label for label in labels if unflagged(label) != label]:
        remarks.notes.append(f"Left out the flags after values, as in {flagged[0]!r}.")
    values = parse_numbers(replace(column, labels=labels), options.decimal, are_counts=True)
    return values, widths[column.codes] if widths.any() else None


def parse_flags(column: Column) -> np.ndarray:
    """Flag the rows that say yes, or hold a number above zero."""
    found = []
    for j, label in enumerate(column.labels):
        if is_number(label):
            found.append(float(re.sub(r"[^\d.-]", "", label.replace(",", ".", 1))) > 0)
        elif is_missing(label) or label.casefold() in (*_YES, *_NO):
            found.append(label.casefold() in _YES)
        else:
            raise ValueError(
                f"{column.first_with(j)} has {label!r} in column {column.name!r}, which "
                "must say yes or no, or 1 or 0."
            )
    return np.array(found)[column.codes]


def is_text(column: Column) -> bool:
    """Tell whether a covariate is a factor: if most of its different values are no numbers."""
    labels = [label for label in column.labels if not is_missing(label)]
    return 2 * sum(not is_number(label) for label in labels) >= max(len(labels), 1)
