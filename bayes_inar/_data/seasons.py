"""The calendar: covariates that a forecast can extend by itself, from row numbers and dates."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .._support.errors import flag, whole_number
from .closures import Closures
from .days import dates_of
from .holidays import SPREADS, Holidays, Term
from .recurring import Recurring

type Season = float | Sequence[float] | None
type Harmonics = int | Sequence[int]

# Groups of terms that `auto` adds. Those of harmonics come from `band_of`.
TREND, PEAKS, MONTH_DAYS, DRIFT = "trend", "yearly peaks", "days of the month", "drift"
DRIFTING_HARMONICS = 3


def _listed(value: Any) -> tuple[Any, ...]:
    if value is None:
        return ()
    return tuple(value) if isinstance(value, list | tuple | np.ndarray) else (value,)


def _unlisted(values: tuple[Any, ...]) -> Any:
    return values[0] if len(values) == 1 else values


def _period(value: Any) -> float:
    if not isinstance(value, int | float | np.number) or not 2 <= value < np.inf:
        raise ValueError(f"season must be the rows in a cycle, 2 or more; got {value!r}.")
    return value.item() if isinstance(value, np.number) else value


def band_of(period: float, harmonic: int) -> str:
    """Name the group of a harmonic: the first, the second, the next two, the next four …."""
    last = 2 ** math.ceil(math.log2(harmonic))
    return f"season {period:g}, harmonic{f's {last // 2 + 1} to' if last > 2 else ''} {last}"


def period_of(group: str) -> float | None:
    """Undo `band_of`; None for any other group."""
    return float(group.split()[1].rstrip(",")) if group.startswith("season ") else None


@dataclass(frozen=True)
class Calendar:
    """Terms that a forecast can extend by itself. Time counts rows from the first.

    Attributes
    ----------
    season, harmonics, trend, holidays
        As the user gives them.
    spreads : dict
        For each group of terms that is shrunken, the standard deviation of its effects. Holidays
        have theirs unless it is given; the days of the month are terms only if it is.
    peaks : list of str
        The dates, weeks, months or other `Recurring` days that have an effect of their own.
    knots : list of int
        The rows between which the shortest cycle drifts, from the latest back. After that it stays.
    closed : Closures
        Found from the data at each fit, so it does not tell calendars apart. Nor does:
    needless : list of str
        The terms that the closures leave without rows to tell them from the others.
    """

    season: Season = None
    harmonics: Harmonics = 1
    trend: bool = False
    holidays: Holidays | None = None
    spreads: Mapping[str, float] = field(default_factory=dict)
    peaks: Sequence[str] = ()
    knots: Sequence[int] = ()
    closed: Closures = field(default_factory=Closures, compare=False)
    needless: Sequence[str] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        periods = tuple(map(_period, _listed(self.season)))
        harmonics = tuple(whole_number("harmonics", n) for n in _listed(self.harmonics))
        if not periods and harmonics != (1,):
            raise ValueError("harmonics needs season, the number of rows in one cycle.")
        if len(set(periods)) < len(periods):
            raise ValueError(f"season lists a cycle twice: {list(periods)}.")
        if not harmonics or len(harmonics) not in (1, len(periods)):
            raise ValueError(
                f"harmonics must be one number, or one for each of the {len(periods)} seasons."
            )
        if len(set(harmonics)) == 1:
            harmonics = harmonics[:1]
        object.__setattr__(self, "season", _unlisted(periods) or None)
        object.__setattr__(self, "harmonics", _unlisted(harmonics))
        object.__setattr__(self, "trend", flag("trend", self.trend))
        object.__setattr__(self, "holidays", Holidays.of(self.holidays))
        for name in ("peaks", "knots", "needless"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        for period, n in self.cycles.items():
            if n > period / 2:
                raise ValueError(f"A season of {period} has at most {int(period / 2)} harmonics.")

    @property
    def cycles(self) -> dict[float, int]:
        """The number of harmonics of each period."""
        periods, harmonics = _listed(self.season), _listed(self.harmonics)
        return dict(zip(periods, harmonics * len(periods), strict=False))

    @property
    def words(self) -> list[str]:
        """What a model's title says of the calendar."""
        words = [
            f"season {period:g}" + (f" with {n} harmonics" if n > 1 else "")
            for period, n in self.cycles.items()
        ]
        if self.trend:
            words.append("trend")
        if self.holidays:
            words.append(f"{self.holidays.code} holidays".strip())
        return words

    def _waves(self) -> Iterator[tuple[float, int]]:
        """Yield each period and harmonic, but none that an earlier period has too."""
        frequencies: list[float] = []
        for period, n in self.cycles.items():
            for k in range(1, n + 1):
                if not any(math.isclose(k / period, other) for other in frequencies):
                    frequencies.append(k / period)
                    yield period, k

    def _harmonics(self, rows: np.ndarray) -> Iterator[tuple[float, int, str, np.ndarray]]:
        """Yield the period, harmonic, name and values of each sine and cosine."""
        for period, k in self._waves():
            angle = 2 * np.pi * k * (rows % period) / period
            suffix = f"_{period:g}" if len(self.cycles) > 1 else ""
            if 2 * k != period:  # That sine is zero at every row.
                yield period, k, f"sin{k}{suffix}", np.sin(angle)
            yield period, k, f"cos{k}{suffix}", np.cos(angle)

    def regular_terms(self, rows: np.ndarray) -> Iterator[Term]:
        """Yield the terms that follow from the row numbers."""
        waves = list(self._harmonics(rows))
        for period, k, name, wave in waves:
            yield name, wave, band_of(period, k)
        if self.trend:
            yield "trend", rows.astype(float), TREND
        for j, (late, early) in enumerate(pairwise(self.knots), 1):
            # As in a random walk, a longer stretch may drift further.
            ramp = np.clip((late - rows) / (late - early), 0, 1) * np.sqrt(
                (late - early) / self.knots[0]
            )
            for period, k, name, wave in waves:
                if period == min(self.cycles) and k <= DRIFTING_HARMONICS:
                    yield f"drift {j} of {name}", ramp * wave, DRIFT

    def dated_terms(self, index: pd.Index) -> Iterator[Term]:
        """Yield the terms that flag some dates."""
        if self.holidays:
            yield from self.holidays.terms(index)
        if (dates := dates_of(index)) is None:
            return
        if self.peaks:
            recurring = Recurring(index, self.holidays)
            yield from ((name, recurring.rows(name), PEAKS) for name in self.peaks)
        if MONTH_DAYS in self.spreads:
            days = np.asarray(dates.day)
            yield from (
                (f"day {day} of the month", days == day, MONTH_DAYS) for day in range(1, 32)
            )

    def terms(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        """Return each of the `regular_terms` by its name."""
        return {name: values for name, values, _ in self.regular_terms(rows)}

    @property
    def shrinkage(self) -> dict[str, float]:
        """The standard deviation of the effects in each group of terms that is shrunken."""
        return {**(SPREADS if self.holidays else {}), **self.spreads}

    def spread_of(self, group: str) -> float:
        """Return the standard deviation of a group's effects; NaN if they are not shrunken."""
        return self.shrinkage.get(group, math.nan)
