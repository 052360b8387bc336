"""What is known of each time besides its count: covariates and exposure."""

import numbers
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._support.text import label
from .counts import as_frame, as_numbers, refuse_first
from .seasons import Calendar
from .timeline import as_times

_FAR_FROM_ZERO = 10  # standard deviations
_COLLINEAR = 1e-8  # of a standard deviation


def aligned(data: Any, what: str, index: pd.Index) -> pd.DataFrame:
    """Return covariates or exposure as floats at the given times, with NaN where there is none.

    They are matched by label, unless they have only row numbers and the right length.
    """
    if what == "exposure" and isinstance(data, numbers.Real):
        data = np.full(len(index), data)
    frame = as_frame(data, what, "x" if what == "covariates" else what)
    times = as_times(frame.index)
    unlabelled = times.equals(pd.RangeIndex(len(frame)))
    if unlabelled and len(frame) == len(index):
        frame = frame.set_axis(index)
    elif unlabelled and not index.isin(times).all():
        raise ValueError(f"{what} has {len(frame)} rows; expected {len(index)}, one per time.")
    elif times.has_duplicates:
        raise ValueError(f"{what} repeats the time {label(times, np.argmax(times.duplicated()))}.")
    elif not (present := index.isin(times)).all():
        raise ValueError(
            f"{what} has no row for {label(index, np.argmin(present))}. Give one for every "
            "time, gaps included, with the same kind of index as the data."
        )
    else:
        frame = frame.set_axis(times).reindex(index)
    return pd.DataFrame({name: as_numbers(column) for name, column in frame.items()}, index)


def _covariates_at(covariates: Any, index: pd.Index) -> pd.DataFrame:
    if covariates is None:
        return pd.DataFrame(index=index)
    frame = aligned(covariates, "covariates", index)
    for _, column in frame.items():
        remedy = "Covariates must be known at every time, gaps included."
        refuse_first(column, column.isna().to_numpy(), "a missing value", remedy)
    return frame


def _exposure_at(exposure: Any, index: pd.Index) -> pd.Series | None:
    if exposure is None:
        return None
    frame = aligned(exposure, "exposure", index)
    if frame.shape[1] > 1:
        raise ValueError(f"exposure must be one column; got {frame.shape[1]}.")
    column = frame.iloc[:, 0]
    remedy = "An exposure must be known at every time, gaps included. Zero means closed."
    refuse_first(column, column.isna().to_numpy(), "a missing exposure", remedy)
    refuse_first(column, column.to_numpy() < 0, "a negative exposure", remedy)
    return column


class Known(NamedTuple):
    """The user's covariates and exposure over some times. Either may be None."""

    covariates: Any = None
    exposure: Any = None

    def rows(self, which: slice) -> "Known":
        """Return some rows of a design's own tables."""
        return Known(*(None if table is None else table.iloc[which] for table in self))

    def followed_by(self, later: "Known") -> "Known":
        """Return a design's own tables, with later rows below."""
        pairs = zip(self, later, strict=True)
        return Known(*(None if a is None else pd.concat([a, b]) for a, b in pairs))


def _matrix(known: Known, calendar: Calendar, rows: np.ndarray) -> np.ndarray:
    given = [] if known.covariates is None else [known.covariates.to_numpy(float)]
    exposure = np.ones(len(rows)) if known.exposure is None else known.exposure.to_numpy()
    return np.column_stack([*given, *calendar.terms(rows).values(), exposure])


def is_closed(matrix: np.ndarray) -> np.ndarray:
    """Flag the rows of a design's matrix that have no exposure."""
    return (matrix[:, -1:] == 0).any(axis=1)


@dataclass(frozen=True, eq=False)
class Design:
    """A row for every time: each covariate, measured from its reference, and last the exposure."""

    calendar: Calendar
    known: Known
    names: tuple[str, ...]  # of the covariates
    reference: np.ndarray
    matrix: np.ndarray

    @classmethod
    def of(
        cls, calendar: Calendar, known: Known, index: pd.Index, n_fitted: int | None = None
    ) -> "Design":
        """Join the user's covariates, the calendar's terms and the exposure.

        The reference is zero, or the mean of a column that lies far from zero (a year, say),
        where an intercept at zero would be meaningless. Only the fitted rows decide it.
        """
        given = _covariates_at(known.covariates, index)
        known = Known(given if given.shape[1] else None, _exposure_at(known.exposure, index))
        terms = calendar.terms(np.arange(0))
        if clash := set(terms) & set(given):
            raise ValueError(f"The covariate {clash.pop()!r} has the name of a calendar term.")
        matrix = _matrix(known, calendar, np.arange(len(index)))
        fitted = matrix[:n_fitted, :-1]
        mean, sd = fitted.mean(axis=0), fitted.std(axis=0)
        reference = np.where((sd > 0) & (np.abs(mean) > _FAR_FROM_ZERO * sd), mean, 0.0)
        matrix[:, :-1] -= reference
        return cls(calendar, known, (*given.columns, *terms), reference, matrix)

    def require_identified(self) -> None:
        """Refuse a covariate whose coefficient the open rows cannot tell from the others."""
        if not self.names:
            return
        matrix = self.matrix[~is_closed(self.matrix), :-1]
        for name, column in zip(self.names, matrix.T, strict=True):
            if np.ptp(column) == 0:
                raise ValueError(
                    f"The covariate {name!r} is constant, and lam is the intercept. Drop it."
                )
        standard = (matrix - matrix.mean(axis=0)) / matrix.std(axis=0)
        # Each diagonal entry is the length of what the earlier columns leave of its own.
        leftover = np.abs(np.linalg.qr(standard, mode="r").diagonal()) / np.sqrt(len(matrix))
        if (leftover < _COLLINEAR).any():
            name = self.names[np.argmax(leftover < _COLLINEAR)]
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
            given = _covariates_at(later.covariates, index)
            if not hasattr(later.covariates, "keys") and given.shape[1] == len(wanted):
                given.columns = wanted
            if absent := [name for name in wanted if name not in given]:
                raise ValueError(f"The future covariates lack {', '.join(absent)}.")
            given = given[wanted]
        return Known(given, _exposure_at(later.exposure, index))

    def future(self, later: Known, index: pd.Index) -> np.ndarray:
        """Return the matrix at the times that follow the data."""
        rows = len(self.matrix) + np.arange(len(index))
        matrix = _matrix(self.matched(later, index), self.calendar, rows)
        matrix[:, :-1] -= self.reference
        return matrix


def require_alike(fitted: Known, later: Known, n_rows: int) -> None:
    """Refuse later rows that lack what the model was fitted with, or have what it was not."""
    for option, had, has in zip(Known._fields, fitted, later, strict=True):
        if had is None and has is not None:
            raise ValueError(f"The model was fitted without {option}, so later rows take none.")
        if had is not None and has is None:
            what = "the exposure" if option == "exposure" else ", ".join(had)
            raise ValueError(
                f"The model needs future values of {what}: pass {option}= with a row for each "
                f"of the {n_rows} steps."
            )
