"""The covariates and exposure of a panel. Each is one column for all series, or one for each."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._support.text import label
from .counts import Counts, as_dated_frame, as_frame
from .covariates import Regressors, aligned, covariates_at, require_alike, require_columns
from .factors import contrasts, factors_among, is_factor, levels_of
from .timeline import as_times

type Regressor = pd.Series | pd.DataFrame

EXPOSURE = "exposure"


def _is_by_series(given: Any, names: Collection[str]) -> bool:
    """Tell whether something is a table with a column for each series, though it may have one."""
    if np.ndim(given) != 2 and not isinstance(given, Mapping):
        return False
    columns = as_dated_frame(given).columns
    return len(columns) > 1 or columns[0] in names


def _by_series(given: Any, what: str, index: pd.Index) -> pd.DataFrame:
    """Return a table at the given times, with NaN for whatever is absent or no number."""
    frame = as_dated_frame(given)
    if len(frame.select_dtypes(exclude=["number", "bool"]).columns):
        frame = frame.apply(pd.to_numeric, errors="coerce")
    values = frame.to_numpy(float, na_value=np.nan)
    # Only the row numbers are matched to the times, as the columns may be thousands.
    numbers, times = pd.Series(np.arange(len(frame)), frame.index), as_times(frame.index)
    if not times.equals(pd.RangeIndex(len(frame))) and index.isin(times).any():
        absent = pd.Series(-1, index[~index.isin(times)])
        numbers = pd.concat([numbers.set_axis(times), absent]) if len(absent) else numbers
    rows = aligned(numbers, what, index).to_numpy(int)
    kept = np.where(rows < 0, np.nan, values[rows[:, 0]])
    return pd.DataFrame(np.where(np.isfinite(kept), kept, np.nan), index, frame.columns)


def _own_columns(
    name: str, table: Any, index: pd.Index, fitted: Collection[str] | None
) -> dict[str, Regressor]:
    """Return a covariate that each series has its own of, or the contrasts of such a factor."""
    frame, what = as_dated_frame(table), f"The covariate {name!r}"
    levels = factors_among(fitted or ()).get(name)
    if not levels and len(frame.select_dtypes(exclude=["number", "bool"]).columns):
        cells = pd.Series(frame.to_numpy(object).ravel())
        levels = levels_of(name, cells) if fitted is None and is_factor(cells) else None
    if not levels:
        return {name: _by_series(table, what, index)}
    coded = contrasts(name, pd.Series(frame.to_numpy(object).ravel()), levels)
    return {
        key: _by_series(
            pd.DataFrame(x.reshape(frame.shape), frame.index, frame.columns), what, index
        )
        for key, x in coded.items()
    }


def _covariates(
    given: Any, index: pd.Index, names: Collection[str], fitted: Collection[str] | None
) -> dict[str, Regressor]:
    if not (isinstance(given, Mapping) and any(np.ndim(x) == 2 for x in given.values())):
        return dict(covariates_at(given, index, fitted).items())
    found: dict[str, Regressor] = {}
    for name, table in given.items():
        if _is_by_series(table, names):
            found |= _own_columns(str(name), table, index, fitted)
        else:
            column = as_frame(table, "covariates", "x").iloc[:, 0].rename(str(name))
            found |= covariates_at(column, index, fitted).items()
    return found


def _exposure(given: Any, index: pd.Index, names: Collection[str]) -> Regressor | None:
    if given is None:
        return None
    if _is_by_series(given, names):
        return _by_series(given, EXPOSURE, index)
    return aligned(given, EXPOSURE, index).iloc[:, 0]


def for_each(table: Regressor, names: Sequence[str]) -> pd.DataFrame:
    """Return a column for each of some series, which is NaN if the table lacks it."""
    if isinstance(table, pd.DataFrame):
        return table.reindex(columns=names)
    return pd.DataFrame(np.tile(table.to_numpy()[:, None], len(names)), table.index, names)


def _own(table: Regressor, what: str, name: str, needed: np.ndarray) -> pd.Series:
    """Return a series' column. Where its value is not needed, the nearest before stands in."""
    if isinstance(table, pd.DataFrame) and name not in table:
        raise ValueError(f"{what} has no column {name!r}.")
    column = table[name] if isinstance(table, pd.DataFrame) else table
    missing = np.isnan(column.to_numpy())
    if (lacking := missing & (needed | missing.all())).any():
        raise ValueError(
            f"{what} has no value for {name!r} at {label(table.index, lacking.argmax())}."
        )
    return column.ffill().bfill() if missing.any() else column


def _joined(before: Regressor, later: Regressor, names: Sequence[str]) -> Regressor:
    if isinstance(before, pd.Series) and isinstance(later, pd.Series):
        return pd.concat([before, later])
    return pd.concat([for_each(before, names), for_each(later, names)])


@dataclass(frozen=True, eq=False)
class PanelRegressors:
    """A Series stands for every series, and a DataFrame has a column for each."""

    covariates: dict[str, Regressor] = field(default_factory=dict)
    exposure: Regressor | None = None

    @classmethod
    def of(
        cls,
        regressors: Regressors,
        index: pd.Index,
        names: Collection[str],
        fitted: Collection[str] | None = None,
    ) -> "PanelRegressors":
        """Check what a user gave for some times."""
        return cls(
            _covariates(regressors.covariates, index, names, fitted),
            _exposure(regressors.exposure, index, names),
        )

    @classmethod
    def shared(cls, checked: Regressors) -> "PanelRegressors":
        """Return one series' checked tables, as those of all."""
        covariates, exposure = checked
        return cls({} if covariates is None else dict(covariates.items()), exposure)

    def typical_for_unseen(self, counts: Counts) -> "PanelRegressors":
        """Give a series that has neither counts nor values in a table the others' average."""
        unseen = np.array(counts.names)[np.isnan(counts.values).all(axis=0)]

        def filled(table: Regressor) -> Regressor:
            if isinstance(table, pd.Series):
                return table
            blank = [name for name in unseen if name in table and table[name].isna().all()]
            return table.fillna(dict.fromkeys(blank, table.mean().median())) if blank else table

        return self._each(filled)

    def doubtful(self, counts: Counts) -> np.ndarray:
        """Flag the series that lack a value, or whose exposure is ever 0 or less."""
        flags, names = np.zeros(len(counts.names), bool), list(counts.names)
        for table in self.covariates.values():
            flags |= for_each(table, names).isna().any().to_numpy()
        if self.exposure is not None:
            flags |= ~for_each(self.exposure, names).gt(0).all().to_numpy()
        return flags

    def _each(self, function: Callable[[Regressor], Regressor]) -> "PanelRegressors":
        covariates = {name: function(table) for name, table in self.covariates.items()}
        return PanelRegressors(
            covariates, None if self.exposure is None else function(self.exposure)
        )

    def rows(self, which: slice) -> "PanelRegressors":
        """Return some of the times."""
        return self._each(lambda table: table.iloc[which])

    def filled(self) -> "PanelRegressors":
        """Return the tables with the nearest value in each gap."""
        return self._each(lambda table: table.ffill().bfill())

    def take(self, names: Sequence[str]) -> "PanelRegressors":
        """Return what some series need."""

        def columns(table: Regressor) -> Regressor:
            if isinstance(table, pd.Series):
                return table
            return table[[name for name in names if name in table]]

        return self._each(columns)

    @property
    def as_given(self) -> Regressors:
        """The tables as a user could give them."""
        covariates = self.covariates or None
        return Regressors(covariates, self.exposure)

    def own(self, name: str, counts: np.ndarray | None = None) -> Regressors:
        """Return one series' covariates and exposure: at its counts, or else at future times.

        A long file has no row, and so no price, where nothing was sold.
        """
        needed = np.array(True) if counts is None else counts > 0
        own = partial(_own, name=name, needed=needed)
        covariates = {key: own(x, f"The covariate {key!r}") for key, x in self.covariates.items()}
        exposure = None if self.exposure is None else own(self.exposure, EXPOSURE)
        return Regressors(pd.DataFrame(covariates) if covariates else None, exposure)

    def later(
        self, regressors: Regressors, index: pd.Index, names: Collection[str]
    ) -> "PanelRegressors":
        """Check what a user gave for later times, which must be of the same covariates."""
        require_alike(self.as_given, regressors, len(index))
        wanted = list(self.covariates)
        later = PanelRegressors.of(regressors, index, names, wanted)
        found = later.covariates
        if not hasattr(regressors.covariates, "keys") and len(found) == len(wanted):
            found = dict(zip(wanted, found.values(), strict=True))
        require_columns(wanted, found)
        return PanelRegressors({name: found[name] for name in wanted}, later.exposure)

    def require_covariates(self, names: Sequence[str]) -> None:
        """Refuse future covariates that lack a value for any of some series."""
        for key, table in self.covariates.items():
            if (missing := for_each(table, names).isna().to_numpy()).any():
                column, row = np.argwhere(missing.T)[0]
                raise ValueError(
                    f"The covariate {key!r} has no value for {names[column]!r} at "
                    f"{label(table.index, row)}. A forecast needs it for every series and step."
                )

    def followed_by(self, later: "PanelRegressors", names: Sequence[str]) -> "PanelRegressors":
        """Return the tables with later rows below."""
        covariates = {k: _joined(x, later.covariates[k], names) for k, x in self.covariates.items()}
        if self.exposure is None:
            return PanelRegressors(covariates)
        return PanelRegressors(covariates, _joined(self.exposure, later.exposure, names))
