"""The cycles that a time axis implies: days, weeks and years."""

import numpy as np
import pandas as pd

from .days import dates_of, days_a_row

DAYS_A_YEAR = 365.25
# Steps of uneven length that still come so many times a year, such as each month's first Monday.
_WITHIN_MONTHS = tuple(
    getattr(pd.offsets, name)
    for name in (
        *("BMonthBegin", "BMonthEnd", "CBMonthBegin", "CBMonthEnd", "BQuarterBegin", "BQuarterEnd"),
        *("WeekOfMonth", "LastWeekOfMonth", "SemiMonthBegin", "SemiMonthEnd"),
    )
)
_DAYS_FOR_WEEKDAYS, _DISPERSION, _PRIOR_CASES = 364, 0.05, 20


def _periods_of_step(dates: pd.DatetimeIndex, freq: pd.DateOffset | None) -> list[float]:
    """Return the rows in a day, a week and a year, as far as a model can use them."""
    if isinstance(freq, pd.offsets.BusinessDay) and freq.n == 1:
        days = dates.day_of_week.nunique()
        return [days, days * DAYS_A_YEAR / 7]
    step = days_a_row(dates)
    if isinstance(freq, _WITHIN_MONTHS):
        return [len(pd.date_range("2001", "2029", freq=freq, inclusive="left")) / 28]
    if step < 1:
        return [1 / step, 7 / step]
    if dates.day.nunique() == 1 or dates.is_month_end.all():
        return [12 / round(step * 12 / DAYS_A_YEAR)]
    return [7 / step, DAYS_A_YEAR / step]


def periods_of(index: pd.Index, fewest: float = 2) -> list[float]:
    """Return the rows in each cycle that a regular index covers so many times, shortest first."""
    dates = dates_of(index)
    if dates is None or len(dates) < 4:
        return []
    freq = index.freq if isinstance(index, pd.DatetimeIndex) else None
    periods = [round(period, 2) for period in _periods_of_step(dates, freq)]
    usable = [period for period in periods if period >= 2 and fewest * int(period) <= len(dates)]
    return [int(period) if period == int(period) else period for period in usable]


def name_of_cycle(period: float, index: pd.Index) -> str:
    """Return "day", "week" or "year", or else the number of rows."""
    dates = dates_of(index)
    if dates is not None and len(dates) > 1:
        days = period * ((dates[-1] - dates[0]) / pd.Timedelta(days=1)) / (len(dates) - 1)
        for name, length in {"day": 1, "week": 7, "year": DAYS_A_YEAR}.items():
            if abs(days / length - 1) < 0.1:
                return name
    return f"cycle of {period:g}"


def weekday_effects(values: np.ndarray, index: pd.Index) -> np.ndarray:
    """Return what each row's weekday multiplies its mean by, or 1 if the rows are not days.

    They are learnt from the first rows (time, series), by their ratios to the week about them.
    """
    dates = dates_of(index)
    if dates is None or len(values) < 14 or days_a_row(dates) != 1:
        return np.ones((len(index), values.shape[1]))
    recent = pd.DataFrame(values).iloc[-_DAYS_FOR_WEEKDAYS:]
    weeks = recent.rolling(7, center=True).mean()
    weights = 1 / (1 + _DISPERSION * weeks)  # so that no busy week decides
    seen, usual = ((x * weights).groupby(recent.index % 7).sum() for x in (recent, weeks))
    of_all = (seen.sum(axis=1) + 1) / (usual.sum(axis=1) + 1)
    effects = seen.add(_PRIOR_CASES * of_all, axis=0) / (usual + _PRIOR_CASES)
    return (effects / effects.mean()).to_numpy()[np.arange(len(index)) % 7]
