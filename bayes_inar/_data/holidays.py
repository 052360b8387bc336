"""Holidays, of a country or from the user's own table, and the terms that stand for them."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from . import holiday_sources as sources
from .days import dates_of, holding, row_spans
from .holiday_sources import NamedDates

# Each group of terms, with the standard deviation of its effects on the log of the mean.
ANY, NAMED, NEAR_ANY, NEAR_NAMED = "holidays", "each holiday", "near holidays", "near each holiday"
SPREADS = {ANY: 0.5, NAMED: 0.25, NEAR_ANY: 0.2, NEAR_NAMED: 0.1}
_NEAR_DAYS = {-2: "2 days before", -1: "day before", 1: "day after", 2: "2 days after"}
_NEAR_WEEKS = {-7: "week before", 7: "week after"}
MOVED = re.compile(r" \((observed|estimated|observed, estimated)\)$")
_YEARS_KEPT = 30  # after the data, in a saved file
_YEARS_COMPARED = range(2000, 2040)

type Term = tuple[str, np.ndarray, str]  # its name, its value at each row, and its group


def _is_a_calendar_itself(item: Any) -> bool:
    """Tell an item of ``["US", table]`` from one of a list of dates."""
    if isinstance(item, str):
        return not item[:1].isdigit()
    return isinstance(item, Holidays | Mapping) or np.ndim(item) > 0


@dataclass(frozen=True)
class Holidays:
    """A code, a table, or both: then the table stands for the code in the years that it has.

    Attributes
    ----------
    code : str
        That of a country or a region, or several joined by "+".
    events : tuple
        The user's own, besides those of the code.
    weekend : tuple of int
    verbatim : bool
        Whether a holiday whose date is an estimate is another holiday, as in older files.
    """

    code: str = ""
    table: NamedDates = field(default=(), hash=False)
    events: NamedDates = field(default=(), hash=False)
    weekend: tuple[int, ...] = field(default=(5, 6), hash=False)
    verbatim: bool = field(default=False, hash=False)

    def __eq__(self, other: object) -> bool:
        both = self, other
        keys = {(x.code or x.table, x.events) for x in both if isinstance(x, Holidays)}
        return isinstance(other, Holidays) and len(keys) == 1

    @classmethod
    def of(cls, given: Any) -> "Holidays | None":
        """Check what a user gave."""
        if given is None or isinstance(given, Holidays):
            return given
        if isinstance(given, str):
            code = sources.checked_code(given)
            return cls(code, weekend=sources.weekend_of(code))
        if sources.is_calendar(given):
            return cls._of_object(given)
        if isinstance(given, list | tuple) and any(map(_is_a_calendar_itself, given)):
            return cls._joined([own for each in given if (own := cls.of(each))])
        return cls(table=sources.of_table(given))

    @classmethod
    def _of_object(cls, given: Any) -> "Holidays":
        """Take one of the `holidays` package's objects: by its code, if that says it all."""
        own = cls(table=sources.of_calendar(given), weekend=tuple(sorted(given.weekend)))
        if not isinstance(country := getattr(given, "country", None), str):
            return own
        plain = cls.of("-".join(filter(None, [country, given.subdiv])))
        assert plain
        with warnings.catch_warnings(action="ignore"):
            usual = set(plain._in_years(_YEARS_COMPARED))
        days = {day for day in own.table if int(day[0][:4]) in _YEARS_COMPARED}
        if given.language is None:  # Its names are then in the machine's language.
            return plain if dict(usual).keys() == dict(days).keys() else own
        return plain if usual == days else own

    @classmethod
    def _joined(cls, parts: "list[Holidays]") -> "Holidays":
        coded = [part for part in parts if part.code]
        own = {day for part in parts for day in (part.events if part.code else part.table)}
        if not coded:
            return replace(parts[0], table=tuple(sorted(own)))
        code = "+".join(dict.fromkeys(part.code for part in coded))
        return cls(code, events=tuple(sorted(own)), weekend=coded[0].weekend)

    def _in_years(self, years: range) -> NamedDates:
        listed = {int(date[:4]) for date, _ in self.table}
        wanted = [year for year in years if year not in listed and self.code]
        days = (
            sources.published(c, year, self.verbatim)
            for year in wanted
            for c in self.code.split("+")
        )
        return (*self.table, *(day for own in days for day in own))

    def written_out(self, index: pd.Index) -> "Holidays":
        """List the days of the data and beyond, so that a later `holidays` cannot rename them."""
        years = _dated(index).year
        with warnings.catch_warnings(action="ignore"):  # of far years that it knows little about
            return replace(self, table=self._in_years(range(years[0] - 1, years[-1] + _YEARS_KEPT)))

    def days_by_name(self, index: pd.Index, with_events: bool = True) -> dict[str, np.ndarray]:
        """Return the numbers of each holiday's days, in the years about some times."""
        years, days = _dated(index).year, defaultdict(list)
        for date, name in (
            self._in_years(range(years[0] - 1, years[-1] + 2)) + self.events * with_events
        ):
            days[name].append(date)
        return {
            name: np.array(days[name], "datetime64[D]").astype(np.int64) for name in sorted(days)
        }

    def rows_by_name(self, index: pd.Index) -> dict[str, np.ndarray]:
        """Flag the rows that hold each holiday."""
        spans = row_spans(index)
        return {name: holding(spans, days) for name, days in self.days_by_name(index).items()}

    def terms(self, index: pd.Index) -> Iterator[Term]:
        """Yield a term for any holiday and one for each, and the same for the rows nearby."""
        by_name, spans = self.days_by_name(index), row_spans(index)
        public = self.days_by_name(index, with_events=False) if self.events else by_name
        every = np.concatenate([np.empty(0, np.int64), *public.values()])
        length, is_holiday = np.median(spans[1] - spans[0]), holding(spans, every)
        if length == 1:
            weekend = _dated(index).day_of_week.isin(self.weekend)
            yield "any holiday", is_holiday & ~weekend, ANY
            yield "any holiday on a weekend", is_holiday & weekend, ANY
        else:
            yield "any holiday", is_holiday, NEAR_ANY
        for name, days in by_name.items():
            yield f"on {name}", holding(spans, days), NAMED if name in public else ANY
        for shift, words in {1: _NEAR_DAYS, 7: _NEAR_WEEKS}.get(int(length), {}).items():
            yield f"{words} any holiday", holding(spans, every + shift) & ~is_holiday, NEAR_ANY
            for name, days in by_name.items():
                if not MOVED.search(name):
                    yield f"{words} {name}", holding(spans, days + shift) & ~is_holiday, NEAR_NAMED


def _dated(index: pd.Index) -> pd.DatetimeIndex:
    dates = dates_of(index)
    if dates is None or len(dates) < 2:
        raise ValueError(
            "holidays needs counts with dates: give them as the index, or in a column."
        )
    return dates
