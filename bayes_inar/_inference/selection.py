"""The record of how a model was chosen."""

from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from .._support.text import as_html, as_plain
from .track_record import TrackRecord


@dataclass(frozen=True, eq=False, repr=False)
class Selection:
    """The members of `auto`'s blend, and how each did.

    Attributes
    ----------
    verdict : str
    table : DataFrame
        A row per member, the leading one first: its ``weight``; from its forecasts of the series'
        own past, their quantile ``loss`` and the ``coverage`` of their 80% intervals; and of its
        fit, its ``parameters``, its ``aicc``, and how far that is ``behind`` the lowest.
        ``handicap`` is 0.
    skipped : dict
        Why each other candidate was passed over.
    """

    verdict: str
    table: pd.DataFrame
    skipped: dict[str, str]
    _record: TrackRecord | None = None  # of the whole blend

    def _parts(self) -> list[str | pd.DataFrame]:
        return [self.verdict, self._shown, "\n".join(self._reasons)]

    @property
    def _shown(self) -> pd.DataFrame:
        """The columns that decided. A file of format 2 has a choice by AICc."""
        return self.table[["weight", "loss", "coverage"]] if "weight" in self.table else self.table

    @property
    def _reasons(self) -> list[str]:
        """Each reason for passing over a candidate, with those that it applies to."""
        titles: dict[str, list[str]] = {}
        for title, reason in self.skipped.items():
            titles.setdefault(reason, []).append(title)
        return [
            f"Skipped {own[0]}{f' and {len(own) - 1} like it' * (len(own) > 1)}: {reason}"
            for reason, own in titles.items()
        ]

    def __repr__(self) -> str:
        return as_plain(*self._parts())

    def _repr_html_(self) -> str:
        return as_html(*self._parts())


def encode(selection: Selection) -> dict[str, Any]:
    """Return a selection as plain values that JSON can hold."""
    return {
        "verdict": selection.verdict,
        "table": selection.table.to_dict("tight"),
        "skipped": selection.skipped,
        "record": selection._record and asdict(selection._record),
    }


def decode(stored: dict[str, Any]) -> Selection:
    """Undo `encode`."""
    table = pd.DataFrame.from_dict(stored["table"], "tight")
    record = TrackRecord(**stored["record"]) if stored.get("record") else None
    return Selection(stored["verdict"], table, stored["skipped"], record)
