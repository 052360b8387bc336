"""Many series on one time axis, and each series' draws."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._data.appending import later_rows
from .._data.counts import Counts, as_counts, as_dated_frame, column_of_counts
from .._data.covariates import Known, aligned, require_alike
from .._data.design import Design
from .._data.timeline import extended, on_timeline
from .._kernels.layout import Floats
from .._models.parameters.effects import Standardisation
from .._models.problem import Problem
from .._models.specification import Specification
from .blend import Blend
from .posterior import Posterior
from .wishes import Wishes


class Draws(NamedTuple):
    """All that is kept of one series' fit."""

    array: Floats  # (chain, draw, scalar parameter)
    statistics: dict[str, np.ndarray]
    seed: int


def exposure_table(exposure: Any, index: pd.Index) -> pd.DataFrame | None:
    """Return the exposure at the given times: one column for all series, or one for each."""
    return None if exposure is None else aligned(exposure, "exposure", index)


def own_exposure(exposure: pd.DataFrame | None, name: str) -> pd.Series | None:
    """Return a series' column of an `exposure_table`."""
    if exposure is None:
        return None
    if exposure.shape[1] == 1:
        return exposure.iloc[:, 0]
    if name not in exposure:
        raise ValueError(f"exposure has no column {name!r}.")
    return exposure[name]


def some_exposures(exposure: pd.DataFrame | None, names: Sequence[str]) -> pd.DataFrame | None:
    """Return what some series need of an `exposure_table`."""
    if exposure is None or exposure.shape[1] == 1:
        return exposure
    found = [name for name in names if name in exposure]
    # A lone column would stand for every series, so keep two.
    return exposure[list(dict.fromkeys([*found, *exposure.columns[:2]]))]


@dataclass(frozen=True, eq=False)
class PanelData:
    """A series' `Problem` and `Posterior` are made when they are asked for, and not kept.

    That is, unless `auto` has ``chosen`` for each series, in place of the one specification.
    """

    specification: Specification
    counts: Counts
    known: Known  # the covariates of all series, and an `exposure_table`
    n_fitted: int
    pooled: bool
    draws: dict[str, Draws] = field(default_factory=dict)
    chosen: dict[str, Blend] = field(default_factory=dict)
    wishes: Wishes | None = None  # under which `auto` chose

    @classmethod
    def of(
        cls, specification: Specification, data: Any, known: Known, pooled: bool
    ) -> tuple["PanelData", dict[str, str]]:
        """Check the data. Also returns why any column is not a series of counts."""
        frame, columns, failures = as_dated_frame(data), {}, {}
        for name, column in frame.items():
            try:
                columns[name] = column_of_counts(column, specification.allows_negatives, pooled)
            except ValueError as error:
                failures[name] = str(error)
        dated = on_timeline(pd.DataFrame(columns, frame.index))
        counts = Counts(dated.to_numpy(float), dated.index, tuple(columns))
        design = Design.of(specification.calendar, Known(known.covariates), counts.index)
        known = Known(design.known.covariates, exposure_table(known.exposure, counts.index))
        return cls(specification, counts, known, len(counts), pooled), failures

    @property
    def names(self) -> list[str]:
        """The series' names."""
        return list(self.counts.names)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: j for j, name in enumerate(self.counts.names)}

    def __contains__(self, name: str) -> bool:
        return name in self._positions

    @property
    def shared_design(self) -> Design:
        """The design without any exposure, which is all that may differ between the series."""
        known = Known(self.known.covariates)
        return Design.of(self.specification.calendar, known, self.counts.index, self.n_fitted)

    @property
    def standardisation(self) -> Standardisation:
        """The units that the series share."""
        exposure = np.empty(0) if self.known.exposure is None else self.known.exposure.to_numpy()
        design = self.shared_design
        return Standardisation.of(design.matrix[:, :-1], exposure[exposure > 0], design.spreads)

    def series(self, name: str) -> tuple[Counts, Known]:
        """Return one series' counts, covariates and exposure."""
        known = Known(self.known.covariates, own_exposure(self.known.exposure, name))
        return self.counts.column(self._positions[name]), known

    def problem(self, name: str) -> Problem:
        """Return one series' problem."""
        return Problem.of(self.specification, *self.series(name), self.n_fitted, self.pooled)

    def blend(self, name: str) -> Blend:
        """Return one series' fit."""
        if name in self.chosen:
            return self.chosen[name]
        return Blend((Posterior(self.problem(name), *self.draws[name]),))

    def take(self, names: Sequence[str]) -> "PanelData":
        """Return some of the series."""
        values = self.counts.values[:, [self._positions[name] for name in names]]
        return replace(
            self,
            counts=Counts(values, self.counts.index, tuple(names)),
            known=self.known._replace(exposure=some_exposures(self.known.exposure, names)),
            draws={name: self.draws[name] for name in names if name in self.draws},
            chosen={name: self.chosen[name] for name in names if name in self.chosen},
        )

    def head(self, n: int) -> "PanelData":
        """Return the first n rows, without draws."""
        known = self.known.rows(slice(n))
        return replace(
            self, counts=self.counts.head(n), known=known, n_fitted=n, draws={}, chosen={}
        )

    def later(self, known: Known, index: pd.Index) -> Known:
        """Return the user's covariates and exposure for later times, in the form of `known`."""
        require_alike(self.known, known, len(index))
        covariates = self.shared_design.matched(Known(known.covariates), index).covariates
        return Known(covariates, exposure_table(known.exposure, index))

    def _for_each(self, exposure: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame({name: own_exposure(exposure, name) for name in self.names})

    def followed_by(self, rows: Any, known: Known) -> "PanelData":
        """Return the panel with more rows, which the draws have not seen."""
        new = later_rows(self.counts, rows)
        data = pd.concat([self.counts.to_frame(), new])
        data = data.set_axis(extended(self.counts.index, len(new)))
        counts = as_counts(data, self.specification.allows_negatives, may_be_empty=self.pooled)
        before, later = self.known, self.later(known, new.index)
        if before.exposure is not None and not before.exposure.columns.equals(
            later.exposure.columns
        ):
            before, later = (
                k._replace(exposure=self._for_each(k.exposure)) for k in (before, later)
            )
        return replace(self, counts=counts, known=before.followed_by(later))
