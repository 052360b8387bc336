"""What is known of each time besides its count: covariates and exposure."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._support.text import label
from .counts import as_frame, as_numbers, refuse_first
from .seasons import Calendar
from .timeline import as_times

_FAR_FROM_ZERO = 10  # standard deviations


def aligned(covariates: Any, index: pd.Index) -> pd.DataFrame:
    """Return covariates as floats at the given times.

    They are matched by label, unless they have only row numbers and the right length.
    """
    frame = as_frame(covariates, "covariates", "x")
    times = as_times(frame.index)
    unlabelled = times.equals(pd.RangeIndex(len(frame)))
    if unlabelled and len(frame) == len(index):
        frame = frame.set_axis(index)
    elif unlabelled and not index.isin(times).all():
        raise ValueError(f"covariates has {len(frame)} rows; expected {len(index)}, one per time.")
    elif times.has_duplicates:
        raise ValueError(
            f"covariates repeats the time {label(times, np.argmax(times.duplicated()))}."
        )
    elif not (present := index.isin(times)).all():
        raise ValueError(
            f"covariates has no row for {label(index, np.argmin(present))}. Give one for every "
            "time, gaps included, with the same kind of index as the data."
        )
    else:
        frame = frame.set_axis(times).reindex(index)
    columns = {}
    for name, column in frame.items():
        columns[name] = as_numbers(column)
        remedy = "Covariates must be known at every time, gaps included."
        refuse_first(column, np.isnan(columns[name]), "a missing value", remedy)
    return pd.DataFrame(columns, index)


@dataclass(frozen=True, eq=False)
class Design:
    """Every covariate at every time, measured from its reference value."""

    calendar: Calendar
    given: pd.DataFrame  # the user's columns, if any
    names: tuple[str, ...]
    reference: np.ndarray
    matrix: np.ndarray

    @classmethod
    def of(cls, calendar: Calendar, covariates: Any, index: pd.Index) -> "Design":
        """Join the user's covariates and the calendar's terms.

        The reference is zero, or the mean of a column that lies far from zero (a year, say),
        where an intercept at zero would be meaningless.
        """
        given = pd.DataFrame(index=index) if covariates is None else aligned(covariates, index)
        terms = calendar.terms(np.arange(len(index)))
        if clash := set(terms) & set(given):
            raise ValueError(f"The covariate {clash.pop()!r} has the name of a calendar term.")
        matrix = np.column_stack([given.to_numpy(float), *terms.values()])
        mean, sd = matrix.mean(axis=0), matrix.std(axis=0)
        reference = np.where((sd > 0) & (np.abs(mean) > _FAR_FROM_ZERO * sd), mean, 0.0)
        return cls(calendar, given, (*given.columns, *terms), reference, matrix - reference)

    def require_identified(self) -> None:
        """Refuse a covariate whose coefficient the data cannot tell from the others."""
        for j, name in enumerate(self.names):
            if np.ptp(self.matrix[:, j]) == 0:
                raise ValueError(
                    f"The covariate {name!r} is constant, and lam is the intercept. Drop it."
                )
            first = self.matrix[:, : j + 1]
            if (
                np.linalg.matrix_rank((first - first.mean(axis=0)) / first.std(axis=0), rtol=1e-9)
                <= j
            ):
                raise ValueError(
                    f"The covariate {name!r} is a combination of earlier ones. Drop it."
                )

    def measured_like(self, other: "Design") -> "Design":
        """Return this design, measured from another's reference."""
        matrix = self.matrix + self.reference - other.reference
        return replace(self, reference=other.reference, matrix=matrix)

    def future(self, covariates: Any, index: pd.Index) -> np.ndarray:
        """Return the matrix at the times that follow the data."""
        wanted = list(self.given.columns)
        given = pd.DataFrame(index=index)
        if wanted and covariates is None:
            raise ValueError(
                f"The forecast needs future values of {', '.join(wanted)}: pass covariates= "
                f"with a row for each of the {len(index)} steps."
            )
        if covariates is not None:
            if not wanted:
                raise ValueError(
                    "The model was fitted without covariates, so a forecast takes none."
                )
            given = aligned(covariates, index)
            if not hasattr(covariates, "keys") and given.shape[1] == len(wanted):
                given.columns = wanted
            if absent := [name for name in wanted if name not in given]:
                raise ValueError(f"The future covariates lack {', '.join(absent)}.")
        terms = self.calendar.terms(len(self.matrix) + np.arange(len(index)))
        return np.column_stack([given[wanted].to_numpy(float), *terms.values()]) - self.reference
