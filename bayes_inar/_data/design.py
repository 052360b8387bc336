"""The design: a row for every time, of covariates, calendar terms and the exposure."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .calendar_terms import Terms
from .covariates import Regressors, covariates_at, exposure_at, matched
from .formula_text import lag_of
from .formulas import FormulaColumns, lagged_counts, table_of_variables
from .seasons import Calendar

_FAR_FROM_ZERO = 10  # standard deviations
_LARGEST_REMEMBERED = 500  # a lagged count
_COLLINEAR = 1e-8  # of a standard deviation


def is_closed(matrix: np.ndarray) -> np.ndarray:
    """Flag the rows of a design's matrix that have no exposure."""
    return (matrix[:, -1:] == 0).any(axis=1)


def _columns(regressors: Regressors) -> list[np.ndarray]:
    return [] if regressors.covariates is None else list(regressors.covariates.to_numpy(float).T)


def _exposure(regressors: Regressors, closed: np.ndarray) -> np.ndarray:
    return np.where(
        closed, 0.0, 1.0 if regressors.exposure is None else regressors.exposure.to_numpy()
    )


def reference_of(columns: np.ndarray) -> np.ndarray:
    """Return zero, or the mean of a column that lies far from zero, such as a year.

    For that, an intercept at zero would be meaningless.
    """
    mean, sd = columns.mean(axis=0), columns.std(axis=0)
    return np.where((sd > 0) & (np.abs(mean) > _FAR_FROM_ZERO * sd), mean, 0.0)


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


class Block(NamedTuple):
    """The columns of one formula in a design's matrix."""

    first: int
    names: tuple[str, ...]

    @property
    def columns(self) -> slice:
        """Where they are."""
        return slice(self.first, self.first + len(self.names))


@dataclass(frozen=True, eq=False)
class Design:
    """A row for every time: each covariate, measured from its reference, and last the exposure.

    The covariates act on a model's rate. After them come the columns of any other parameter's
    formula. If a formula has lags, its variables follow, so that a row can be made anew from them.
    """

    calendar: Calendar
    regressors: Regressors
    index: pd.Index
    names: tuple[str, ...]  # of the covariates
    groups: tuple[str, ...]  # of the calendar's terms among them; empty for the user's own
    reference: np.ndarray
    matrix: np.ndarray
    terms: Terms
    formulas: FormulaColumns | None = None
    blocks: Mapping[str, Block] = field(default_factory=dict)  # by parameter; the rate's is first
    rate: str = ""
    _by_lag: dict[bytes, np.ndarray] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        calendar: Calendar,
        regressors: Regressors,
        index: pd.Index,
        n_fitted: int | None = None,
        terms: Terms | None = None,
    ) -> "Design":
        """Join the covariates, the calendar and the exposure. The fitted rows set the reference."""
        table = (
            None if regressors.covariates is None else covariates_at(regressors.covariates, index)
        )
        regressors = Regressors(table, exposure_at(regressors.exposure, index))
        given = [] if table is None else list(table)
        terms = terms or Terms(calendar, index, n_fitted)
        names, columns, groups = zip(*terms.past, strict=True) if terms.past else ((), (), ())
        if clash := set(names) & set(given):
            raise ValueError(f"The covariate {clash.pop()!r} has the name of a calendar term.")
        closed = terms.closed(calendar.closed)
        matrix = np.column_stack([*_columns(regressors), *columns, _exposure(regressors, closed)])
        reference = reference_of(matrix[:n_fitted, :-1])
        matrix[:, :-1] -= reference
        groups = ("",) * len(given) + groups
        return cls(calendar, regressors, index, (*given, *names), groups, reference, matrix, terms)

    def with_formulas(
        self, formulas: Mapping[str, str], rate: str, y: np.ndarray | None = None
    ) -> "Design":
        """Add the formulas' columns. A covariate that one names no longer acts by itself."""
        table = table_of_variables(formulas, self.regressors.covariates, self.index, 0, y)
        made = FormulaColumns(formulas, table[: self.terms.n_fitted])
        if y is None and made.learns_from_lags:
            raise ValueError("A spline, a centre or a factor of a lag needs data to learn from.")
        blocks, own = dict[str, Block](), made.names.get(rate, ())
        kept = self._kept(made, rate)
        names, first = (*own, *(self.names[j] for j in kept)), len(own) + len(kept)
        for name, terms in sorted(made.names.items(), key=lambda pair: pair[0] != rate):
            blocks[name] = Block(0 if name == rate else first, terms)
            first += len(terms) * (name != rate)
        groups = ("",) * len(own) + tuple(self.groups[j] for j in kept)
        design = replace(self, formulas=made, blocks=blocks, rate=rate, _by_lag={})
        matrix = design._widened(self.matrix + np.r_[self.reference, 0], kept, table)
        reference = reference_of(matrix[: self.terms.n_fitted, :-1])
        reference[first:] = 0
        matrix[:, :-1] -= reference
        return replace(design, names=names, groups=groups, reference=reference, matrix=matrix)

    def _kept(self, formulas: FormulaColumns, rate: str) -> list[int]:
        """Return which of the user's covariates and the calendar's terms act by themselves."""
        given = self._given_names
        alone = [] if rate in formulas.names else formulas.others(given)
        return [*map(given.index, alone), *range(len(given), len(given) + len(self.terms.past))]

    def _widened(self, plain: np.ndarray, kept: list[int], table: pd.DataFrame) -> np.ndarray:
        assert self.formulas
        found = self.formulas.at(table)
        parts = [found.pop(self.rate, plain[:, :0]), plain[:, kept], *found.values()]
        return np.hstack([*parts, *[table.to_numpy()] * bool(self.lags), plain[:, -1:]])

    @property
    def lags(self) -> tuple[int, ...]:
        """The lags that the formulas name."""
        return self.formulas.lags if self.formulas else ()

    def at_lags(self, rows: np.ndarray, lagged: np.ndarray) -> np.ndarray:
        """Return rows of the matrix, or one for all, as they are after some counts (row, lag)."""
        assert self.formulas
        variables = self.formulas.variables
        rows = np.array(np.broadcast_to(rows, (len(lagged), rows.shape[-1])))
        own = rows[:, -1 - len(variables) : -1]
        own[:, [variables.index(f"lag{lag}") for lag in self.lags]] = lagged
        for name, x in self.formulas.at(pd.DataFrame(own, columns=variables)).items():
            rows[:, self.blocks[name].columns] = x - self.reference[self.blocks[name].columns]
        return rows

    def row_at_lags(self, row: np.ndarray, lagged: np.ndarray) -> np.ndarray:
        """Do the same for one row. With one lag, what the formulas give is remembered."""
        assert self.formulas
        variables, most = self.formulas.variables, int(lagged.max())
        if len(self.lags) > 1 or most > _LARGEST_REMEMBERED or self.formulas.learns_from_lags:
            return self.at_lags(row, lagged)
        key = row[-1 - len(variables) : -1][[not lag_of(name) for name in variables]].tobytes()
        if len(self._by_lag.get(key, ())) <= most:
            self._by_lag[key] = self.at_lags(row, np.arange(2 * most + 20)[:, None])
        rows, known = np.tile(row, (len(lagged), 1)), self._by_lag[key][lagged[:, 0]]
        for block in self.blocks.values():
            rows[:, block.columns] = known[:, block.columns]
        return rows

    def given(self, covariates: pd.DataFrame, y: np.ndarray) -> np.ndarray:
        """Return the matrix as it would be with other values of the covariates."""
        own = [x for _, x, _ in self.terms.past]
        matrix = np.column_stack([covariates.to_numpy(float), *own, self.matrix[:, -1]])
        if made := self.formulas:
            table = table_of_variables(made.formulas, covariates, self.index, 0, y)
            matrix = self._widened(matrix, self._kept(made, self.rate), table)
        matrix[:, :-1] -= self.reference
        return matrix

    def with_counts(self, y: np.ndarray) -> "Design":
        """Return the design of another series, whose lags differ."""
        if not self.lags:
            return self
        lagged = np.column_stack([lagged_counts(y, lag) for lag in self.lags])
        return replace(self, matrix=self.at_lags(self.matrix, lagged))

    @property
    def spreads(self) -> np.ndarray:
        """The standard deviation of each shrunken term's effect, and NaN for the others."""
        return np.array([self.calendar.spread_of(group) for group in self.groups], float)

    @property
    def open_rows(self) -> np.ndarray:
        """The rows of the matrix that have some exposure."""
        return self.matrix[~is_closed(self.matrix)]

    def unshrunken(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the names and the open rows of the covariates that the data alone must fix."""
        free = np.flatnonzero(np.isnan(self.spreads))
        return np.array(self.names, object)[free], self.open_rows[:, free]

    def require_identified(self) -> None:
        """Refuse a covariate whose coefficient the open rows cannot tell from the others."""
        every = {self.rate or "lam": self.unshrunken()}
        for parameter, block in self.blocks.items():
            own = np.array(block.names, object), self.open_rows[:, block.columns]
            every.setdefault(parameter, own)
        of_calendar = {name for name, _, _ in self.terms.past}
        for parameter, (names, matrix) in every.items():
            for name in names[np.ptp(matrix, axis=0) == 0]:
                raise ValueError(
                    f"The covariate {name!r} is constant, and {parameter} is the intercept. "
                    "Drop it."
                )
            for name in names[redundant(matrix)]:
                remedy = "Use fewer harmonics." if name in of_calendar else "Drop it."
                raise ValueError(
                    f"The covariate {name!r} is a combination of earlier ones. {remedy}"
                )

    @property
    def _given_names(self) -> list[str]:
        return [] if self.regressors.covariates is None else list(self.regressors.covariates)

    def future(self, later: Regressors, index: pd.Index) -> np.ndarray:
        """Return the matrix at the times that follow the data. `at_lags` puts in their lags."""
        n, later = len(index), matched(self.regressors, later, index)
        exposure = _exposure(later, self.terms.closed(self.calendar.closed, n))
        matrix = np.column_stack([*_columns(later), *self.terms.ahead(n), exposure])
        if made := self.formulas:
            table = table_of_variables(made.formulas, later.covariates, index, len(self.index))
            for name, seen in zip(table, self.matrix[0, -1 - table.shape[1] : -1], strict=False):
                if lag_of(name):  # Any count that has been seen will do for now.
                    table[name] = seen
            matrix = self._widened(matrix, self._kept(made, self.rate), table)
        matrix[:, :-1] -= self.reference
        return matrix
