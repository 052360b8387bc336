"""The cycles that a calendar gives to rows of some spacing."""

import pandas as pd

_TOLERANCE = 0.01  # days
# The days from one row to the next, fewest and most, and the rows in the usual cycle.
_CYCLES = ((89, 92, 4), (28, 31, 12), (7, 7, 52), (1, 1, 7), (1 / 24, 1 / 24, 24))


def usual_cycle(index: pd.Index) -> int | None:
    """Return the rows in a year of quarters, months or weeks, a week of days, or a day of hours."""
    dates = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    if not isinstance(dates, pd.DatetimeIndex):
        return None
    days = (dates[1] - dates[0]) / pd.Timedelta(days=1)
    for fewest, most, rows in _CYCLES:
        if fewest - _TOLERANCE <= days <= most + _TOLERANCE:
            return rows
    return None
