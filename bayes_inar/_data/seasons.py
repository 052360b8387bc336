"""Seasons and trends: covariates made from the row number, and the cycles that dates imply."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._support.errors import flag, whole_number

type Season = float | Sequence[float] | None
type Harmonics = int | Sequence[int]

_DAYS_A_YEAR = 365.25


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


@dataclass(frozen=True)
class Calendar:
    """Terms that a forecast can extend by itself. Time counts rows from the first."""

    season: Season = None
    harmonics: Harmonics = 1
    trend: bool = False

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
        return [*words, "trend"] if self.trend else words

    def _waves(self) -> Iterator[tuple[float, int]]:
        """Yield each period and harmonic, but none that an earlier period has too."""
        frequencies: list[float] = []
        for period, n in self.cycles.items():
            for k in range(1, n + 1):
                if not any(math.isclose(k / period, other) for other in frequencies):
                    frequencies.append(k / period)
                    yield period, k

    def terms(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        """Return each term at the given row numbers."""
        terms = {}
        for period, k in self._waves():
            angle = 2 * np.pi * k * (rows % period) / period
            suffix = f"_{period:g}" if len(self.cycles) > 1 else ""
            if 2 * k != period:  # That sine is zero at every row.
                terms[f"sin{k}{suffix}"] = np.sin(angle)
            terms[f"cos{k}{suffix}"] = np.cos(angle)
        if self.trend:
            terms["trend"] = rows.astype(float)
        return terms


def _periods_of_step(dates: pd.DatetimeIndex) -> list[float]:
    """Return the rows in a day, a week and a year, as far as a model can use them."""
    if isinstance(dates.freq, pd.offsets.BusinessDay) and dates.freq.n == 1:
        days = dates.day_of_week.nunique()
        return [days, days * _DAYS_A_YEAR / 7]
    clock = dates.tz_localize(None)
    days_a_row = float(np.median((clock[1:] - clock[:-1]) / pd.Timedelta(days=1)))
    if days_a_row < 1:
        return [1 / days_a_row, 7 / days_a_row]
    if clock.day.nunique() == 1 or clock.is_month_end.all():
        return [12 / round(days_a_row * 12 / _DAYS_A_YEAR)]
    return [7 / days_a_row, _DAYS_A_YEAR / days_a_row]


def periods_of(index: pd.Index) -> list[float]:
    """Return the rows in each calendar cycle that a regular index covers twice, shortest first."""
    dates = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    if not isinstance(dates, pd.DatetimeIndex) or len(dates) < 4:
        return []
    periods = [round(period, 2) for period in _periods_of_step(dates)]
    usable = [period for period in periods if period >= 2 and 2 * int(period) <= len(dates)]
    return [int(period) if period == int(period) else period for period in usable]
