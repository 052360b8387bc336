"""A column of texts as numbers."""

import re

import numpy as np

from ..cells.numbers import decimal_mark, is_missing, is_number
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
                f"{column.first_with(j)} has text in column {name!r}: {cell!r}. Write NA for a "
                "missing value."
            )
    frequencies = np.bincount(column.codes)
    cells = {cell: int(frequencies[j]) for j, cell in present.items()}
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
