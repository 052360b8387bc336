"""What the user says about a table, and what is said back."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from .._data.ranges import WIDEST, Range, range_of
from .._support.errors import choice, flag

type Names = str | Sequence[str] | None

_CHOICES = {
    "blank": ("gap", "skip"),
    "weeks": ("iso", "mmwr", "january"),
    "missing": ("gap", "zero"),
    "negative": ("gap", "zero", "keep", "back"),
    "repeated": ("first", "last", "sum"),
    "partial": ("drop", "keep"),
}


def listed(names: Any) -> list[Any]:
    """Return one name or several as a list."""
    if names is None:
        return []
    several = isinstance(names, Iterable) and not isinstance(names, str)
    return list(names) if several else [names]


def _ranges(given: Any) -> dict[str, Range | None]:
    example = "suppressed must be a dict from signs to ranges, such as {'*': '1-4'}"
    if not isinstance(given, Mapping):
        raise ValueError(f"{example}; got {given!r}.")
    found: dict[str, Range | None] = {}
    for sign, meaning in given.items():
        text = "-".join(map(str, meaning)) if isinstance(meaning, tuple | list) else meaning
        if not (ends := range_of(text)) and meaning not in ("gap", None):
            raise ValueError(f"{example}, at most {WIDEST:,} wide; got {meaning!r}.")
        found[str(sign).strip()] = ends
    return found


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of `read_counts`."""

    columns: Names = None
    covariates: Names = None
    future: Any = None
    censored: str | None = None
    groups: str | None = None
    repeated: str | None = None
    fractions: bool = False
    by: Names | Literal[True] = None
    where: Mapping[str, Any] | None = None
    exclude: Mapping[str, Any] | None = None
    events: bool = False
    across: bool | None = None
    time: Names = None
    weeks: str | None = None
    tz: str | None = None
    dayfirst: bool | None = None
    freq: str | None = None
    partial: str | None = None
    missing: str | None = None
    cumulative: bool | None = None
    negative: str | None = None
    signed: bool = False
    suppressed: Mapping[str, Any] | None = None  # once checked, the ends of each sign's range
    decimal: str | None = None
    blank: str | None = None
    sheet: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        for option, allowed in _CHOICES.items():
            if (value := getattr(self, option)) is not None:
                object.__setattr__(self, option, choice(option, value, allowed))
        for option in ("events", "across", "cumulative"):
            if (value := getattr(self, option)) is not None:
                object.__setattr__(self, option, flag(option, value))
        for option in ("where", "exclude"):
            if not isinstance(value := getattr(self, option), Mapping | None):
                raise ValueError(f"{option} must be a dict from columns to values; got {value!r}.")
        if self.suppressed is not None:
            object.__setattr__(self, "suppressed", _ranges(self.suppressed))
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ','; got {self.decimal!r}.")
        if self.events and (self.columns or self.covariates or self.cumulative or self.across):
            raise ValueError(
                "events=True counts the rows, so it takes no columns, covariates, cumulative or "
                "across. To add up a column, use freq= without it."
            )


@dataclass(frozen=True)
class Remarks:
    """What reading did on purpose, and what it doubts."""

    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)  # for the result's ``attrs``
