"""The account of a table's columns: each has a part, or a note says why it has none."""

from collections.abc import Iterable

from ..._support.text import a_few
from ..options import Remarks
from ..tables.table import Column, kind_of, without

_LABELS_SEEN = 1000


def _has_numbers(column: Column) -> bool:
    return column.kind == "text" and "number" in map(kind_of, column.labels[:_LABELS_SEEN])


class Ledger:
    """Holds the columns that have no part yet. Taking one out without a word is not possible."""

    def __init__(self, columns: list[Column], remarks: Remarks) -> None:
        self.spare, self._remarks = columns, remarks

    def use(self, columns: Iterable[Column]) -> None:
        """Give some columns a part."""
        self.spare = without(self.spare, list(columns))

    def leave_out(self, columns: list[Column], what: str, advice: str = "") -> None:
        """Say what some columns are. Where there is advice, that is in doubt."""
        if names := [column.name for column in columns]:
            self._remarks.notes.append(f"Left out {what}: {', '.join(names)}.")
            if advice:
                self._remarks.doubts.append(f"Left out {what}: {a_few(map(repr, names))}. {advice}")
        self.use(columns)

    def close(self, asked: bool) -> None:
        """Account for whatever is left, once the counts have been asked for by name or found."""
        if asked:
            self.leave_out(self.spare, "what was not asked for")
        advice = "If that holds counts, name it with columns= (--columns)."
        mixed = [column for column in self.spare if _has_numbers(column)]
        self.leave_out(mixed, "what is mostly text, though it has numbers", advice)
        self.leave_out([column for column in self.spare if column.kind == "date"], "other dates")
        self.leave_out(self.spare, "text")
