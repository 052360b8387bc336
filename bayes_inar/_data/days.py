"""The days that the rows of a time axis stand for."""

import numpy as np
import pandas as pd

from .timeline import plain

_ENDS = (pd.offsets.MonthEnd, pd.offsets.QuarterEnd, pd.offsets.YearEnd)
_DAYS = {"hour": 1 / 24, "day": 1, "week": 7, "month": 30.4, "quarter": 91.3, "year": 365.25}
_SATURDAY = 5  # Weeks that are dated by it, or by their Sunday, are taken for the CDC's.
_SOME_DAYS = 4  # Rows of single days are seldom further apart, even across a weekend.


def dates_of(index: pd.Index) -> pd.DatetimeIndex | None:
    """Return each row's local time, if the index has dates."""
    dates = plain(index)
    return dates if isinstance(dates, pd.DatetimeIndex) else None


def day_numbers(dates: pd.DatetimeIndex) -> np.ndarray:
    """Return each date as a number of days since 1970."""
    return dates.to_numpy().astype("datetime64[D]").astype(np.int64)


def days_a_row(dates: pd.DatetimeIndex) -> float:
    """Return the usual distance between rows, in days."""
    return float(np.median((dates[1:] - dates[:-1]) / pd.Timedelta(days=1)))


def row_spans(index: pd.Index) -> tuple[np.ndarray, np.ndarray]:
    """Return the number of each row's first day, and of the day after its last.

    A date begins its row, unless it is the end of a month. A week may be dated by either end.
    """
    dates = plain(index)
    days, usual = day_numbers(dates), days_a_row(dates)
    if usual < _SOME_DAYS and (usual <= 1 or len(set(np.diff(days))) > 1):
        return days, days + 1
    if isinstance(index.freq, _ENDS) and not isinstance(index, pd.PeriodIndex):
        return np.r_[days[0] - round(usual), days[:-1]] + 1, days + 1
    return days, np.r_[days[1:], days[-1] + round(usual)]


def holding(spans: tuple[np.ndarray, np.ndarray], days: np.ndarray) -> np.ndarray:
    """Flag the rows whose span holds any of the days."""
    days = np.sort(days)
    return np.searchsorted(days, spans[1]) > np.searchsorted(days, spans[0])


def week_names(dates: pd.DatetimeIndex, is_mmwr: bool) -> np.ndarray:
    """Name each date's week: ISO's, or the CDC's, which runs from Sunday."""
    if not is_mmwr:
        return np.asarray("week " + dates.isocalendar()["week"].astype(str))
    wednesdays = dates + pd.to_timedelta(3 - (dates.day_of_week + 1) % 7, "D")
    return np.asarray("MMWR week " + ((wednesdays.day_of_year + 6) // 7).astype(str))


def places_in_the_year(dates: pd.DatetimeIndex) -> np.ndarray:
    """Name each row by what comes back every year: its date, its week or its month."""
    usual = days_a_row(dates)
    if usual < 7:
        return np.asarray(dates.day.astype(str) + " " + dates.month_name())
    if usual < 28:
        return week_names(dates, is_mmwr=dates.day_of_week[0] >= _SATURDAY)
    return np.asarray(dates.month_name())


def name_of_step(index: pd.Index) -> str:
    """Return what a row is, such as "week"; "step" if the index does not tell."""
    dates = dates_of(index)
    days = 0 if dates is None or len(dates) < 2 else days_a_row(dates)
    return next((name for name, usual in _DAYS.items() if abs(days / usual - 1) < 0.1), "step")
