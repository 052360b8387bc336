"""A column of texts as numbers."""

import re
from dataclasses import replace

import numpy as np

from ..._data.ranges import is_below, range_of
from ..cells.numbers import decimal_mark, is_missing, is_number
from ..options import Options, Remarks
from .table import Column


def parse_numbers(column: Column, decimal: str | None) -> np.ndarray:
    """Return a column as floats, with NaN for gaps."""
    labels, name = column.labels, column.name
    if all(label.isdecimal() or not label for label in labels):
        return np.array([float(label or "nan") for label in labels])[column.codes]
    present = {j: label for j, label in enumerate(labels) if not is_missing(label)}
    for j, cell in present.items():
        if not is_number(cell):
            raise ValueError(
                f"{column.first_with(j)} has text in column {name!r}: {cell!r}. If it stands for a "
                f"small count, give its range: suppressed={{{cell!r}: '1-4'}} (--suppressed "
                f"'{cell}=1-4'). Write NA only if nothing is known of the count."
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
    for j, label in enumerate(column.labels):
        given = (options.suppressed or {}).get(label)
        if not (ends := given or range_of(label)):
            continue
        low, high = ends
        if not given and is_below(label) and high and "0" in column.labels:
            low = 1  # The zeros are published, so it hides none.
        labels[j], widths[j] = str(low), high - low
        remarks.notes.append(f"Took {label!r} for a count from {low} to {high}.")
    values = parse_numbers(replace(column, labels=labels), options.decimal)
    return values, widths[column.codes] if widths.any() else None
