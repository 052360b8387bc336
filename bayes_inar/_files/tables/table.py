"""A table as named columns of texts."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._data.ranges import MOST_KINDS, bound_of, is_below, range_of
from ..._support.text import a_few
from ..cells.dates import is_date
from ..cells.numbers import is_missing, is_number, is_withheld
from ..formats.grid import Conventions, trim

_SAMPLE = 200


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> str | None:
    """Tell whether a cell is a "number", a "date" or "text"; None for a gap."""
    if is_missing(cell):
        return None
    if is_date(cell):
        return "date"
    return "number" if is_number(cell) else "text"


def usual_kind(codes: np.ndarray, texts: Sequence[str]) -> str:
    """Return what most of a column's cells are. A count that is suppressed is a number."""
    cells = [texts[code] for code in codes[:: max(len(codes) // _SAMPLE, 1)].tolist()]
    kinds, words = Counter(map(kind_of, cells)), {cell for cell in cells if kind_of(cell) == "text"}
    if kinds["number"] and all(bound_of(x) is not None for x in words) and words:
        return "number"
    hide_counts = len(words) <= MOST_KINDS and all(range_of(x) or is_withheld(x) for x in words)
    is_certain = kinds["number"] or all(is_below(x) or x[0] == "[" for x in words)
    if words and hide_counts and is_certain:
        return "number"
    return max(("number", "date", "text"), key=lambda kind: kinds[kind])


@dataclass(frozen=True, eq=False)
class Column:
    """A column's distinct texts, in order of appearance, and which of them each row holds."""

    name: str
    labels: list[str]
    codes: np.ndarray
    kind: str
    lines: np.ndarray
    conventions: Conventions
    named: bool = True
    zone: Any = None  # of a frame's dates
    was_text: bool = False  # whether a frame held it as text, whatever it looks like

    @classmethod
    def of(cls, name: str, codes: np.ndarray, texts: Sequence[str], **rest: Any) -> "Column":
        """Return the column of some codes into a list of texts, keeping only those used."""
        compact, used = pd.factorize(codes)
        return cls(name, [texts[code] for code in used.tolist()], compact, **rest)

    def take(self, rows: np.ndarray) -> "Column":
        """Return some of the rows."""
        codes, used = pd.factorize(self.codes[rows])
        labels = [self.labels[code] for code in used.tolist()]
        return replace(self, labels=labels, codes=codes, lines=self.lines[rows])

    def at(self, row: int | np.integer) -> str:
        """Name the place of a row, to start a sentence with."""
        return f"{self.conventions.unit} {self.lines[row]}"

    def first_with(self, label: int) -> str:
        """Name the first row that holds one of the labels."""
        return self.at(np.argmax(self.codes == label))

    @cached_property
    def present(self) -> np.ndarray:
        """Flags the rows that are not gaps."""
        return np.array([not is_missing(label) for label in self.labels], bool)[self.codes]


class Table(NamedTuple):
    """The columns, and the lines within the body that are blank."""

    columns: list[Column]
    bare_lines: Sequence[int] = ()  # with nothing on them
    empty_lines: Sequence[int] = ()  # with separators only

    @property
    def n_rows(self) -> int:
        """The number of rows in the body."""
        return len(self.columns[0].codes)

    def take(self, rows: np.ndarray) -> "Table":
        """Return some of the rows. Blank lines then no longer say anything about them."""
        return Table([column.take(rows) for column in self.columns])


def without(columns: Sequence[Column], taken: Sequence[Column]) -> list[Column]:
    """Return the columns that are not among the taken ones."""
    excluded = set(taken)
    return [column for column in columns if column not in excluded]


def positions_of(available: Sequence[str], names: Sequence[Any], what: str = "column") -> list[int]:
    """Find names in a list, ignoring stray spaces, and letter case if need be."""
    exact, folded = dict[str, list[int]](), dict[str, list[int]]()
    for j, name in enumerate(available):
        exact.setdefault(name, []).append(j)
        folded.setdefault(name.casefold(), []).append(j)
    found = []
    for name in names:
        wanted = trim(str(name))
        matches = exact.get(wanted) or folded.get(wanted.casefold(), [])
        if len(matches) != 1:
            cause = "There are several columns named" if matches else f"There is no {what} named"
            raise ValueError(f"{cause} {name!r}. The columns are: {a_few(available)}.")
        found += matches
    return found


def pick(available: Sequence[Column], names: Sequence[Any], what: str = "column") -> list[Column]:
    """Return the columns of the given names."""
    return [available[j] for j in positions_of([c.name for c in available], names, what)]
