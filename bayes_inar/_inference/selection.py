"""The record of how a model was chosen."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from .._support.text import as_html, as_plain


@dataclass(frozen=True, eq=False, repr=False)
class Selection:
    """What `auto` tried, and why the winner won.

    Attributes
    ----------
    verdict : str
    table : DataFrame
        A row per candidate, the winner first: its ``parameters``, its ``aicc``, the
        ``handicap`` added to that, and how far the sum is ``behind`` the winner's.
    skipped : dict
        Why each other candidate was passed over.
    """

    verdict: str
    table: pd.DataFrame
    skipped: dict[str, str]

    def _parts(self) -> list[str | pd.DataFrame]:
        skipped = [f"Skipped {title}: {reason}" for title, reason in self.skipped.items()]
        return [self.verdict, self.table, "\n".join(skipped)]

    def __repr__(self) -> str:
        return as_plain(*self._parts())

    def _repr_html_(self) -> str:
        return as_html(*self._parts())


def encode(selection: Selection) -> dict[str, Any]:
    """Return a selection as plain values that JSON can hold."""
    table = selection.table.to_dict("tight")
    return {"verdict": selection.verdict, "table": table, "skipped": selection.skipped}


def decode(stored: dict[str, Any]) -> Selection:
    """Undo `encode`."""
    table = pd.DataFrame.from_dict(stored["table"], "tight")
    return Selection(stored["verdict"], table, stored["skipped"])
