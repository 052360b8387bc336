"""The hours, weekdays and dates on which a series is closed."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._support.text import a_few
from .days import dates_of, places_in_the_year
from .holiday_sources import OBSERVED
from .holidays import Holidays

_WEEKDAYS = ("Mondays", "Tuesdays", "Wednesdays", "Thursdays", "Fridays", "Saturdays", "Sundays")


def minutes_of(dates: pd.DatetimeIndex) -> np.ndarray:
    """Return each time of day, in minutes."""
    return np.asarray(60 * dates.hour + dates.minute)


class Spell(NamedTuple):
    """A time that was closed whenever it came round, from one date to another. None means any."""

    weekday: int | None
    minute: int | None  # of the day
    first: str | None
    last: str | None


def _hours(minutes: list[int | None], every: list[int]) -> str:
    """Write some of a day's times as ranges, such as "00:00–07:00 and 18:00–23:00"."""
    ranges = []
    for closed, run in groupby(every, set(minutes).__contains__):
        if closed:
            clocks = [f"{minute // 60:02}:{minute % 60:02}" for minute in run]
            ranges.append("–".join(dict.fromkeys([clocks[0], clocks[-1]])))
    return " and ".join(ranges)


def _times_in_words(spells: list[Spell], every_minute: list[int]) -> str:
    minutes, days_with = defaultdict(list), defaultdict(list)
    for spell in spells:
        minutes[spell.weekday].append(spell.minute)
    for weekday in sorted(minutes, key=lambda day: -1 if day is None else day):
        hours = "" if None in minutes[weekday] else f" {_hours(minutes[weekday], every_minute)}"
        days_with[hours].append("every day" if weekday is None else _WEEKDAYS[weekday])
    return "; ".join(", ".join(days) + hours for hours, days in days_with.items())


@dataclass(frozen=True)
class Closures:
    """Closed times, which are not scored and are forecast as zero."""

    spells: tuple[Spell, ...] = ()
    days: tuple[str, ...] = ()  # holidays, or dates such as "25 December"

    def __bool__(self) -> bool:
        return bool(self.spells or self.days)

    def rows(self, index: pd.Index, holidays: Holidays | None = None) -> np.ndarray:
        """Flag the closed rows."""
        closed = np.zeros(len(index), bool)
        if not self or (dates := dates_of(index)) is None:
            return closed
        weekdays, minutes, times = (
            np.asarray(dates.day_of_week),
            minutes_of(dates),
            dates.to_numpy(),
        )
        for weekday, minute, first, last in self.spells:
            own = np.ones(len(index), bool) if weekday is None else weekdays == weekday
            if minute is not None:
                own &= minutes == minute
            if first:
                own &= times >= np.datetime64(first)
            if last:
                own &= times <= np.datetime64(last)
            closed |= own
        if self.days:
            closed |= np.isin(places_in_the_year(dates), self.days)
            for name, own in (holidays.rows_by_name(index) if holidays else {}).items():
                closed |= own & (name in self.days)
        return closed

    def note(self, index: pd.Index) -> str:
        """Name the times that will be forecast as zero; empty if there are none."""
        if not self or (dates := dates_of(index)) is None:
            return ""
        every_minute, parts = np.unique(minutes_of(dates)).tolist(), []
        for when, began in (("Always closed", False), ("Closed since {}", True)):
            spells = [s for s in self.spells if s.last is None and bool(s.first) == began]
            if spells:
                since = min(str(spell.first) for spell in spells)[:10]
                times = _times_in_words(spells, every_minute)
                parts.append(f"{when.format(since)}, and forecast as zero: {times}.")
        if days := dict.fromkeys(name.removesuffix(OBSERVED) for name in self.days):
            parts.append(f"Closed every year, and forecast as zero: {a_few(days)}.")
        return " ".join(parts)
