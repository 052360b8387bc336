"""A calendar's terms on a time axis, and at the rows that follow it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from .closures import Closures
from .holidays import Term
from .seasons import Calendar
from .timeline import extended, following, plain


def _row_numbers(calendar: Calendar, index: pd.Index) -> np.ndarray:
    """Count the rows from the first. Under `auto` they follow the local clock when it changes."""
    if calendar.spreads and isinstance(index, pd.DatetimeIndex) and index.tz and len(index) > 1:
        step = index[1] - index[0]
        if step < pd.Timedelta(hours=12):
            return np.asarray((plain(index) - plain(index)[0]) / step)
    return np.arange(len(index))


@dataclass(frozen=True, eq=False)
class Terms:
    """A calendar's terms on a time axis. Series that differ only in closures can share them.

    A holiday that the fitted rows lack has no term of its own.
    """

    calendar: Calendar
    index: pd.Index
    n_fitted: int | None = None
    _times: dict[int, pd.Index] = field(default_factory=dict)
    _ahead: dict[int, list[np.ndarray]] = field(default_factory=dict)
    _closed: dict[tuple[Closures, int], np.ndarray] = field(default_factory=dict)

    @cached_property
    def past(self) -> list[Term]:
        """Each term at the rows of the axis."""
        calendar, index = self.calendar, self.index
        terms = list(calendar.regular_terms(_row_numbers(calendar, index)))
        terms += [term for term in calendar.dated_terms(index) if term[1][: self.n_fitted].any()]
        return [term for term in terms if term[0] not in calendar.needless]

    def times_ahead(self, n: int) -> pd.Index:
        """Return the n times that follow."""
        if n not in self._times:
            self._times[n] = following(self.index, n)
        return self._times[n].view()

    def ahead(self, n: int) -> list[np.ndarray]:
        """Return each term's values at the n rows that follow."""
        if n not in self._ahead:
            calendar, rows = self.calendar, np.s_[-n - 1 : -1]
            whole = extended(self.index, n + 1)  # One more row shows where the last one ends.
            numbers = _row_numbers(calendar, whole)[rows]
            found = {name: x for name, x, _ in calendar.regular_terms(numbers)}
            found |= {name: x[rows] for name, x, _ in calendar.dated_terms(whole[-n - 8 :])}
            self._ahead[n] = [found.get(name, np.zeros(n)) for name, _, _ in self.past]
        return self._ahead[n]

    def columns(self, steps: int = 0) -> np.ndarray:
        """Return the terms as (time, term), at the rows of the axis and any that follow."""
        past = np.reshape([x for _, x, _ in self.past], (-1, len(self.index)))
        ahead = np.reshape(self.ahead(steps) if steps else [], (len(past), steps))
        return np.hstack([past, ahead]).T

    def closed(self, closures: Closures, n: int = 0) -> np.ndarray:
        """Flag the closed rows of the axis, or else of the n rows that follow."""
        if (closures, n) not in self._closed:
            index = extended(self.index, n + 1)[-n - 8 :] if n else self.index
            flags = closures.rows(index, self.calendar.holidays)
            self._closed[closures, n] = flags[-n - 1 : -1] if n else flags
        return self._closed[closures, n]
