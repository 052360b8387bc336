"""Days that recur: by their place in the year or in the month, or beside a movable holiday.

Each has a name in words, such as "the last working day of the month" or "the 30 days before Easter
Sunday", from which its rows can be found on any time axis.
"""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd
from dateutil.easter import easter

from .days import holding, name_of_step, places_in_the_year, row_spans, week_names
from .holidays import MOVED, Holidays
from .timeline import plain

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MONTHS = tuple(pd.date_range("2001", periods=12, freq="MS").month_name())
_IN_A_MONTH = re.compile(r"the (?:(\d+)\w\w )?(last )?(working day|\w*day) of (the month|[A-Z]\w+)")
_EVERYWHERE = ("Black Friday", "Easter Sunday")
_NEARBY = re.compile(r"(the )?(\d+) (day|week)s? (before|after) (.+)", re.S)
_ITSELF = re.compile(r"the (?:day|week) of (.+)", re.S)
# By the length of a row: the single rows, and the spells of days, before and after a holiday.
_SINGLE = {"day": range(-7, 8), "week": range(-3, 3)}
_SPELLS = {"day": (-46, -30, -21, -14, -7, -4, -3, 3, 7), "week": (-46, -37, -30, -21, -14, 14)}


def _ordinal(k: int) -> str:
    """Count from the start, or if negative from the end."""
    suffix = "th" if 3 < abs(k) < 21 else {1: "st", 2: "nd", 3: "rd"}.get(abs(k) % 10, "th")
    return "last" if k == -1 else f"{abs(k)}{suffix}" + " last" * (k < 0)


def _beside(name: str, rows: int, unit: str) -> str:
    if not rows:
        return f"the {unit} of {name}"
    return f"{abs(rows)} {unit}{'s' * (abs(rows) > 1)} {'before' if rows < 0 else 'after'} {name}"


class Recurring:
    """The recurring days of a time axis."""

    def __init__(self, index: pd.Index, holidays: Holidays | None = None) -> None:
        self._index, self._dates, self._holidays = index, plain(index), holidays
        self._spans = row_spans(index)
        first, last = self._dates.year[[0, -1]]
        self._months = np.arange(f"{first - 1}-01", f"{last + 2}-01", dtype="datetime64[M]")

    @cached_property
    def _of_the_year(self) -> np.ndarray:
        return places_in_the_year(self._dates)

    @cached_property
    def _anchors(self) -> dict[str, np.ndarray]:
        """The holidays, and two movable days that matter where they are none."""
        years = np.unique(self._months.astype("datetime64[Y]")).astype(int) + 1970
        sundays = np.array([easter(int(year)) for year in years], "datetime64[D]").astype(np.int64)
        fridays = self._in_months(4, "Thursday", "November") + 1
        named = self._holidays.days_by_name(self._index) if self._holidays else {}
        return dict(zip(_EVERYWHERE, (fridays, sundays), strict=True)) | named

    @cached_property
    def _working_days(self) -> np.busdaycalendar:
        if not self._holidays:
            return np.busdaycalendar()
        days = self._holidays.days_by_name(self._index, with_events=False).values()
        mask = [day not in self._holidays.weekend for day in range(7)]
        return np.busdaycalendar(
            mask, np.concatenate([[], *days]).astype(int).astype("datetime64[D]")
        )

    def _in_months(self, k: int, kind: str, month: str) -> np.ndarray:
        """Return the number of each month's k-th day of a kind; a negative k counts back."""
        months = self._months[_MONTHS.index(month) :: 12] if month in _MONTHS else self._months
        among = (
            np.busdaycalendar([kind in ("day", name) for name in _WEEKDAYS])
            if kind != "working day"
            else self._working_days
        )
        starts = (months + (k < 0)).astype("datetime64[D]")
        days = np.busday_offset(starts, k - (k > 0), "forward", busdaycal=among)
        return days[days.astype("datetime64[M]") == months].astype(np.int64)

    def rows(self, name: str) -> np.ndarray:
        """Flag the rows of a name. Those of a spell have the share of their days that lie in it."""
        if match := _ITSELF.fullmatch(name):
            days = self._anchors.get(match[1], np.empty(0))
        elif match := _IN_A_MONTH.fullmatch(name):
            days = self._in_months(int(match[1] or 1) * (-1 if match[2] else 1), match[3], match[4])
        elif match := _NEARBY.fullmatch(name):
            rows = np.arange(1 if match[1] else int(match[2]), int(match[2]) + 1)
            shifts = rows * (7 if match[3] == "week" else 1) * (-1 if match[4] == "before" else 1)
            days = np.add.outer(self._anchors.get(match[5], np.empty(0)), shifts).ravel()
            if match[1]:
                starts, ends = (np.searchsorted(np.unique(days), x) for x in self._spans)
                return (ends - starts) / (self._spans[1] - self._spans[0])
        elif name.startswith("week "):
            return week_names(self._dates, is_mmwr=False) == name
        else:
            return self._of_the_year == name
        return holding(self._spans, days)

    def candidates(self) -> Iterator[tuple[str, bool]]:
        """Yield the names worth trying besides the year's own places, and if each is a spell."""
        if (unit := name_of_step(self._index)) not in _SINGLE:
            return
        weekdays = list(product((1, 2, 3, 4, -1), _WEEKDAYS)) * (unit == "day")
        places = [(1, "day"), (15, "day"), (-1, "day")]
        if unit == "day":
            places = [(k, "day") for k in (*range(-5, 0), *range(1, 29))]
            places += [(k, "working day") for k in (1, 2, 3, 4, 5, -1, -2, -3)]
        for k, kind in (*places, *weekdays):
            yield f"the {_ordinal(k)} {kind} of the month", False
        days_after = np.concatenate(list(self._anchors.values())) + 1
        for name, days in self._anchors.items():
            is_a_second_day = name not in _EVERYWHERE and np.isin(days, days_after).all()
            if is_a_second_day or MOVED.search(name):
                continue
            nearby = (
                k for k in _SINGLE[unit] if k or name in _EVERYWHERE
            )  # A holiday has its terms.
            yield from ((_beside(name, k, unit), False) for k in sorted(nearby, key=abs))
            yield from ((f"the {_beside(name, k, 'day')}", True) for k in _SPELLS[unit])
        for (k, kind), month in product(weekdays, _MONTHS):
            yield f"the {_ordinal(k)} {kind} of {month}", False
