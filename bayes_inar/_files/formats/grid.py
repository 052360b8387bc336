"""A file's cells as numbers that stand for texts, so that each distinct text is read once."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

MAX_CELLS = 50_000_000
_CELLS_AT_ONCE = 500_000
_INVISIBLE = str.maketrans("", "", "\ufeff\u200b\x1a")
_QUOTED_FORMULA = re.compile(r'="(.*)"')


def require_few_cells(n: int, what: str = "It has") -> None:
    """Refuse a table that would not fit in memory."""
    if n > MAX_CELLS:
        raise ValueError(f"{what} {n:,} cells or more, above the limit of {MAX_CELLS:,}.")


def trim(cell: str) -> str:
    """Drop stray spaces, invisible marks, and a spreadsheet's ="..." around a value.

    Accents get one spelling.
    """
    text = " ".join(unicodedata.normalize("NFC", cell).translate(_INVISIBLE).split())
    return match[1] if (match := _QUOTED_FORMULA.fullmatch(text)) else text


class Conventions(NamedTuple):
    """What a kind of file implies for its cells."""

    decimal: str = "."  # the usual decimal mark
    epoch: str = "1899-12-30"  # day 0 of a spreadsheet's day numbers
    unit: str = "Line"  # what an error calls a row
    typed: bool = False  # whether numbers were numbers, and have been written with a point


class Grid(NamedTuple):
    """Rows of cells. Code 0 is the empty text."""

    codes: np.ndarray  # (row, column)
    texts: list[str]
    lines: np.ndarray  # each row's line in the file
    bare: np.ndarray  # flags the rows that have not even a separator
    conventions: Conventions = Conventions()

    def row(self, i: int) -> list[str]:
        """Return one row's texts."""
        return [self.texts[code] for code in self.codes[i]]

    def take(self, rows: np.ndarray | slice) -> "Grid":
        """Return some of the rows."""
        return self._replace(codes=self.codes[rows], lines=self.lines[rows], bare=self.bare[rows])


class Vocabulary:
    """Gives each distinct text a code, once it is trimmed."""

    def __init__(self) -> None:
        self._codes = {"": 0}

    @property
    def texts(self) -> list[str]:
        """The text of each code."""
        return list(self._codes)

    def codes_of(self, texts: Iterable[str]) -> np.ndarray:
        """Return the codes of some texts."""
        known = self._codes
        return np.array([known.setdefault(trim(text), len(known)) for text in texts], np.int32)


def grid_of(rows: Iterable[tuple[int, Sequence[str]]], conventions: Conventions) -> Grid:
    """Collect rows, each with its line number. Short ones are padded."""
    vocabulary, parts = Vocabulary(), list[np.ndarray]()
    cells, lines, widths = list[str](), list[int](), list[int]()

    def encode() -> None:
        require_few_cells(len(widths) * max(widths, default=0))
        codes, texts = pd.factorize(np.array(cells, object))
        parts.append(vocabulary.codes_of(texts)[codes])
        cells.clear()

    for line, row in rows:
        cells.extend(row)
        lines.append(line)
        widths.append(len(row))
        if len(cells) > _CELLS_AT_ONCE:
            encode()
    encode()
    sizes = np.array(widths, int)
    present = np.arange(sizes.max(initial=0)) < sizes[:, None]
    codes = np.zeros(present.shape, np.int32)
    codes[present] = np.concatenate(parts)
    return Grid(codes, vocabulary.texts, np.array(lines, int), sizes == 0, conventions)
