"""What is known of each time besides its count: covariates and exposure."""

import numbers
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._support.text import label
from .counts import as_frame, as_numbers, refuse_first
from .factors import source_of, with_contrasts
from .timeline import as_times


def aligned(
    data: Any, what: str, index: pd.Index, fitted: Collection[str] | None = None
) -> pd.DataFrame:
    """Return covariates or exposure as floats at the given times, with NaN where there is none.

    They are matched by label, unless they have only row numbers and the right length. A factor
    becomes its contrasts, which for later rows are those among the ``fitted`` columns.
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
    if what == "covariates":
        sources = {*(fitted or ()), *map(source_of, fitted or ())}
        if used := [name for name in frame if name in sources]:
            frame = frame[used] if hasattr(data, "keys") else frame
        frame = with_contrasts(frame, fitted)
    return pd.DataFrame({name: as_numbers(column) for name, column in frame.items()}, index)


def _is_checked(table: Any, index: pd.Index) -> bool:
    """Tell whether a table is one that was made for this very index, and has no gaps.

    A panel binds thousands of those, and to align each again would take longer than its fit.
    """
    if not (isinstance(table, pd.DataFrame) and table.index.is_(index)):
        return False
    values, named = table.to_numpy(), all(isinstance(name, str) for name in table)
    return values.dtype == float and named and table.columns.is_unique and np.isfinite(values).all()


def covariates_at(
    covariates: Any, index: pd.Index, fitted: Collection[str] | None = None
) -> pd.DataFrame:
    """Return the covariates at the given times, refusing any that is missing."""
    if covariates is None:
        return pd.DataFrame(index=index)
    if _is_checked(covariates, index) and (fitted is None or list(fitted) == list(covariates)):
        return covariates.copy(deep=False)
    frame = aligned(covariates, "covariates", index, fitted)
    for _, column in frame.items():
        remedy = "Covariates must be known at every time, gaps included."
        refuse_first(column, column.isna().to_numpy(), "a missing value", remedy)
    return frame


def exposure_at(exposure: Any, index: pd.Index) -> pd.Series | None:
    """Return the exposure at the given times, refusing any that is missing or negative."""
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


class Regressors(NamedTuple):
    """The user's covariates and exposure over some times. Either may be None."""

    covariates: Any = None
    exposure: Any = None

    def rows(self, which: slice) -> "Regressors":
        """Return some rows of a design's own tables."""
        return Regressors(*(None if table is None else table.iloc[which] for table in self))


def _sources(columns: Collection[str]) -> list[str]:
    return list(dict.fromkeys(map(source_of, columns)))


def require_columns(wanted: Collection[str], given: Collection[str]) -> None:
    """Refuse future covariates that lack any of the fitted ones."""
    if absent := [name for name in wanted if name not in given]:
        raise ValueError(f"The future covariates lack {', '.join(_sources(absent))}.")


def require_alike(fitted: Regressors, later: Regressors, n_rows: int) -> None:
    """Refuse later rows that lack what the model was fitted with, or have what it was not."""
    for option, had, has in zip(Regressors._fields, fitted, later, strict=True):
        if had is None and has is not None:
            raise ValueError(f"The model was fitted without {option}, so later rows take none.")
        if had is not None and has is None:
            what = "the exposure" if option == "exposure" else ", ".join(_sources(had))
            raise ValueError(
                f"The model needs future values of {what}: pass {option}= with a row for each "
                f"of the {n_rows} steps."
            )


def matched(fitted: Regressors, later: Regressors, index: pd.Index) -> Regressors:
    """Return the tables for later times, with the same columns as those that were fitted."""
    require_alike(fitted, later, len(index))
    given, wanted = None, [] if fitted.covariates is None else list(fitted.covariates)
    if wanted:
        given = covariates_at(later.covariates, index, wanted)
        if not hasattr(later.covariates, "keys") and given.shape[1] == len(wanted):
            given.columns = wanted
        require_columns(wanted, given)
        if list(given) != wanted:
            given = given[wanted]
    return Regressors(given, exposure_at(later.exposure, index))
