"""The design: a row for every time, of covariates, calendar terms and the exposure."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .covariates import Known, covariates_at, exposure_at, require_alike
from .seasons import Calendar
from .timeline import extended, plain

_FAR_FROM_ZERO = 10  # standard deviations
_COLLINEAR = 1e-8  # of a standard deviation


def is_closed(matrix: np.ndarray) -> np.ndarray:
    """Flag the rows of a design's matrix that have no exposure."""
    return (matrix[:, -1:] == 0).any(axis=1)


def _row_numbers(calendar: Calendar, index: pd.Index) -> np.ndarray:
    """Count the rows from the first. Under `auto` they follow the local clock when it changes."""
    if calendar.spreads and isinstance(index, pd.DatetimeIndex) and index.tz and len(index) > 1:
        step = index[1] - index[0]
        if step < pd.Timedelta(hours=12):
            return np.asarray((plain(index) - plain(index)[0]) / step)
    return np.arange(len(index))


def _columns(known: Known) -> list[np.ndarray]:
    return [] if known.covariates is None else list(known.covariates.to_numpy(float).T)


def _exposure(known: Known, closed: np.ndarray) -> np.ndarray:
    return np.where(closed, 0.0, 1.0 if known.exposure is None else known.exposure.to_numpy())


def redundant(matrix: np.ndarray) -> np.ndarray:
    """Flag each column that a constant and the earlier columns add up to."""
    basis, flags = np.empty((len(matrix), 0)), []
    for column in (matrix - matrix.mean(axis=0)).T:
        leftover = column - basis @ (basis.T @ column)
        leftover -= basis @ (basis.T @ leftover)  # what rounding has left
        length = np.linalg.norm(leftover)
        flags.append(length <= _COLLINEAR * max(np.linalg.norm(column), _COLLINEAR))
        if not flags[-1]:
            basis = np.column_stack([basis, leftover / length])
    return np.array(flags, bool)


@dataclass(frozen=True, eq=False)
class Design:
    """A row for every time: each covariate, measured from its reference, and last the exposure."""

    calendar: Calendar
    known: Known
    index: pd.Index
    names: tuple[str, ...]  # of the covariates
    groups: tuple[str, ...]  # of the calendar's terms among them; empty for the user's own
    reference: np.ndarray
    matrix: np.ndarray

    @classmethod
    def of(
        cls, calendar: Calendar, known: Known, index: pd.Index, n_fitted: int | None = None
    ) -> "Design":
        """Join the user's covariates, the calendar's terms and the exposure.

        The reference is zero, or the mean of a column that lies far from zero (a year, say),
        where an intercept at zero would be meaningless. Only the fitted rows decide it, and a
        holiday that they lack has no term of its own.
        """
        given = covariates_at(known.covariates, index)
        known = Known(given if given.shape[1] else None, exposure_at(known.exposure, index))
        terms = list(calendar.regular_terms(_row_numbers(calendar, index)))
        terms += [term for term in calendar.dated_terms(index) if term[1][:n_fitted].any()]
        terms = [term for term in terms if term[0] not in calendar.needless]
        names, columns, groups = zip(*terms, strict=True) if terms else ((), (), ())
        if clash := set(names) & set(given):
            raise ValueError(f"The covariate {clash.pop()!r} has the name of a calendar term.")
        closed = calendar.closed.rows(index, calendar.holidays)
        matrix = np.column_stack([*_columns(known), *columns, _exposure(known, closed)])
        fitted = matrix[:n_fitted, :-1]
        mean, sd = fitted.mean(axis=0), fitted.std(axis=0)
        reference = np.where((sd > 0) & (np.abs(mean) > _FAR_FROM_ZERO * sd), mean, 0.0)
        matrix[:, :-1] -= reference
        groups = ("",) * given.shape[1] + groups
        return cls(calendar, known, index, (*given.columns, *names), groups, reference, matrix)

    @property
    def spreads(self) -> np.ndarray:
        """The standard deviation of each shrunken term's effect, and NaN for the others."""
        return np.array([self.calendar.spread_of(group) for group in self.groups], float)

    def unshrunken(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the names and the open rows of the covariates that the data alone must fix."""
        free = np.isnan(self.spreads)
        return np.array(self.names, object)[free], self.matrix[~is_closed(self.matrix), :-1][
            :, free
        ]

    def require_identified(self) -> None:
        """Refuse a covariate whose coefficient the open rows cannot tell from the others."""
        names, matrix = self.unshrunken()
        for name, column in zip(names, matrix.T, strict=True):
            if np.ptp(column) == 0:
                raise ValueError(
                    f"The covariate {name!r} is constant, and lam is the intercept. Drop it."
                )
        for name in names[redundant(matrix)]:
            remedy = "Drop it." if name in self._given_names else "Use fewer harmonics."
            raise ValueError(f"The covariate {name!r} is a combination of earlier ones. {remedy}")

    @property
    def _given_names(self) -> list[str]:
        return [] if self.known.covariates is None else list(self.known.covariates)

    def matched(self, later: Known, index: pd.Index) -> Known:
        """Return the tables for later times, with the same columns as this design's."""
        require_alike(self.known, later, len(index))
        given, wanted = None, self._given_names
        if wanted:
            given = covariates_at(later.covariates, index)
            if not hasattr(later.covariates, "keys") and given.shape[1] == len(wanted):
                given.columns = wanted
            if absent := [name for name in wanted if name not in given]:
                raise ValueError(f"The future covariates lack {', '.join(absent)}.")
            given = given[wanted]
        return Known(given, exposure_at(later.exposure, index))

    def future(self, later: Known, index: pd.Index) -> np.ndarray:
        """Return the matrix at the times that follow the data."""
        calendar, n, later = self.calendar, len(index), self.matched(later, index)
        whole = extended(self.index, n + 1)  # One more row shows where the last one ends.
        ahead, recent = np.s_[-n - 1 : -1], whole[-n - 8 :]
        terms = {
            name: x for name, x, _ in calendar.regular_terms(_row_numbers(calendar, whole)[ahead])
        }
        terms |= {name: x[ahead] for name, x, _ in calendar.dated_terms(recent)}
        own = [terms.get(name, np.zeros(n)) for name in self.names[len(self._given_names) :]]
        closed = calendar.closed.rows(recent, calendar.holidays)[ahead]
        matrix = np.column_stack([*_columns(later), *own, _exposure(later, closed)])
        matrix[:, :-1] -= self.reference
        return matrix
