"""Series on one time axis, with all that is known of them. One series is a batch of one."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .appending import later_columns
from .by_series import PanelRegressors, Regressor, for_each
from .calendar_terms import Terms
from .closures import Closures
from .counts import Column, Counts, as_dated_frame, column_of_counts, counts_of
from .covariates import Regressors, matched
from .design import Design
from .holidays import Holidays
from .provisional import Provisional
from .seasons import Calendar

_CELLS_A_BLOCK, _FEWEST_A_BLOCK, _MOST_A_BLOCK = 30_000, 8, 400  # some seconds of work


class Observations(NamedTuple):
    """What a model is to learn from each cell (time, series)."""

    values: np.ndarray  # the middle of the count's bounds; NaN if it is missing, closed or screened
    widths: np.ndarray  # its upper bound less its lower
    exposure: np.ndarray  # what multiplies its mean; 0 if it is closed


def _counts_among(
    frame: pd.DataFrame, signed: bool, may_be_empty: bool
) -> tuple[dict[str, Column], dict[str, str]]:
    """Return the columns that are counts, and why any other is not."""
    columns, failures = {}, {}
    for name, column in frame.items():
        try:
            columns[name] = column_of_counts(column, signed, may_be_empty)
        except ValueError as error:
            failures[name] = str(error)
    return columns, failures


@dataclass(frozen=True, eq=False)
class SeriesBatch:
    """Data alone: no model, and no fit.

    Attributes
    ----------
    counts, regressors
    holidays : dict
        Of the series whose holidays are not those of the model's calendar.
    constant : dict
        The covariates that are left out, as they never varied.
    closures, peaks : dict
        Any series' closed times and its own yearly peaks, where those have been inferred.
    screened : Counts, optional
        The counts without their outliers and pauses, for a model that cannot tell those itself.
    provisional : dict
        Of the series whose last counts are a nowcast's.
    """

    counts: Counts
    regressors: PanelRegressors = field(default_factory=PanelRegressors)
    holidays: dict[str, Holidays | None] = field(default_factory=dict)
    constant: dict[str, Regressor] = field(default_factory=dict)
    closures: dict[str, Closures] = field(default_factory=dict)
    peaks: dict[str, tuple[str, ...]] = field(default_factory=dict)
    screened: Counts | None = None
    provisional: dict[str, Provisional] = field(default_factory=dict)
    _terms: list[Terms] = field(default_factory=list)

    @classmethod
    def of_table(
        cls, data: Any, regressors: Regressors, signed: bool, may_be_empty: bool
    ) -> tuple["SeriesBatch", dict[str, str]]:
        """Check a panel. Also returns why any column is not a series of counts."""
        frame = as_dated_frame(data)
        usable, failures = _counts_among(frame, signed, may_be_empty)
        counts = counts_of(usable, frame.index)
        given = PanelRegressors.of(regressors, counts.index, frame.columns)
        return cls(counts, given.typical_for_unseen(counts)), failures

    @classmethod
    def of_series(cls, counts: Counts, regressors: Regressors) -> "SeriesBatch":
        """Check the regressors of one series, or of a few that one model describes together."""
        return cls(
            counts,
            PanelRegressors.shared(Design.of(Calendar(), regressors, counts.index).regressors),
        )

    @property
    def names(self) -> list[str]:
        """The series' names."""
        return list(self.counts.names)

    @property
    def index(self) -> pd.Index:
        """The times."""
        return self.counts.index

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: j for j, name in enumerate(self.counts.names)}

    def __contains__(self, name: str) -> bool:
        return name in self._positions

    def positions(self, names: Sequence[str]) -> list[int]:
        """Return the column of each of some series."""
        return [self._positions[name] for name in names]

    def own_regressors(self) -> Regressors:
        """Return the covariates and exposure of the first series, which a joint model's share."""
        return self.regressors.own(self.counts.names[0], self.counts.values[:, 0])

    def calendar_of(self, name: str, calendar: Calendar) -> Calendar:
        """Return a model's calendar with a series' own holidays, closed times and yearly peaks."""
        return replace(
            calendar,
            holidays=self.holidays.get(name, calendar.holidays),
            closed=self.closures.get(name, calendar.closed),
            peaks=list(dict.fromkeys([*calendar.peaks, *self.peaks.get(name, ())])),
        )

    def terms(self, calendar: Calendar, n_fitted: int) -> Terms:
        """Return a calendar's terms, which are worked out once for all the series."""
        for each in self._terms:
            if each.index is self.index and (each.calendar, each.n_fitted) == (calendar, n_fitted):
                return each
        self._terms.append(found := Terms(calendar, self.index, n_fitted))
        return found

    def terms_by_holidays(self, calendar: Calendar, n_fitted: int) -> list[tuple[Terms, list[int]]]:
        """Return a calendar's terms under each of the series' holidays, with those series."""
        groups: dict[Holidays | None, list[int]] = {}
        for j, name in enumerate(self.counts.names):
            groups.setdefault(self.holidays.get(name, calendar.holidays), []).append(j)
        return [
            (self.terms(replace(calendar, holidays=h), n_fitted), own) for h, own in groups.items()
        ]

    def exposure(
        self, calendar: Calendar, later: PanelRegressors | None = None, steps: int = 0
    ) -> np.ndarray:
        """Return the exposure (time, series), which is 0 where closed, with any later steps'."""
        n, names = len(self.counts), self.names
        exposure = np.ones((n + steps, len(names)))
        if self.regressors.exposure is not None:
            exposure[:n] = for_each(self.regressors.exposure, names).ffill().bfill()
            if later is not None:
                exposure[n:] = for_each(later.exposure, names)
        for terms, own in self.terms_by_holidays(calendar, n) if self.closures else ():
            for j in own:
                if closures := self.closures.get(names[j]):
                    exposure[:n, j] *= ~terms.closed(closures)
                    exposure[n:, j] *= ~terms.closed(closures, steps) if steps else 1
        return exposure

    def observations(self, calendar: Calendar, last: int | None = None) -> Observations:
        """Return the cells, or only those among so many rows up to each series' last count."""
        counts, exposure = self.screened or self.counts, self.exposure(calendar)
        is_used = exposure > 0
        if last and len(counts) > last:
            ends = len(counts) - np.isfinite(self.counts.values)[::-1].argmax(axis=0)
            is_used &= np.arange(len(counts))[:, None] >= ends - last
        values = np.where(is_used, counts.values, np.nan)
        widths = np.isfinite(values) * (0 if counts.widths is None else counts.widths)
        return Observations(values, widths, exposure)

    def take(self, names: Sequence[str]) -> "SeriesBatch":
        """Return some of the series."""

        def of_these[T](by_series: dict[str, T]) -> dict[str, T]:
            return {name: by_series[name] for name in names if name in by_series}

        columns = self.positions(names)
        return replace(
            self,
            counts=self.counts.columns(columns),
            regressors=self.regressors.take(names),
            holidays=of_these(self.holidays),
            constant=PanelRegressors(self.constant).take(names).covariates,
            closures=of_these(self.closures),
            peaks=of_these(self.peaks),
            provisional=of_these(self.provisional),
            screened=self.screened and self.screened.columns(columns),
        )

    def without(self, names: Collection[str]) -> "SeriesBatch":
        """Return the other series."""
        return self.take([name for name in self.names if name not in names]) if names else self

    def blocks(self, most: int = _MOST_A_BLOCK) -> list[list[str]]:
        """Return the names in parts of even size, each a task for a worker."""
        size = min(max(_CELLS_A_BLOCK // len(self.counts), _FEWEST_A_BLOCK), _MOST_A_BLOCK, most)
        names = np.array(self.names, object)
        return [
            list(part) for part in np.array_split(names, -(-len(names) // size) or 1) if len(part)
        ]

    def as_given(self) -> "SeriesBatch":
        """Return the data without anything that a fit has inferred from them."""
        covariates = self.regressors.covariates | self.constant
        regressors = replace(self.regressors, covariates=covariates)
        return SeriesBatch(self.counts, regressors, self.holidays, provisional=self.provisional)

    def head(self, n: int) -> "SeriesBatch":
        """Return the first n rows."""
        return replace(
            self,
            counts=self.counts.head(n),
            regressors=self.regressors.rows(slice(n)),
            screened=self.screened and self.screened.head(n),
            provisional=self.provisional if n >= len(self.counts) else {},
            _terms=[],
        )

    def without_covariates(self, names: Collection[str]) -> "SeriesBatch":
        """Leave some covariates out, as they never varied."""
        every = self.regressors.covariates
        used = {key: table for key, table in every.items() if key not in names}
        constant = self.constant | {key: every[key] for key in names if key in every}
        return replace(
            self, regressors=replace(self.regressors, covariates=used), constant=constant
        )

    def later(self, given: Regressors, times: pd.Index, names: Sequence[str]) -> PanelRegressors:
        """Check a panel's covariates and exposure for later times."""
        later = self.as_given().regressors.later(given, times, names)
        for key, table in self.constant.items():
            before, after = for_each(table, names), for_each(later.covariates.pop(key), names)
            if (changed := after.sub(before.max()).abs().gt(0).any()).any():
                raise ValueError(
                    f"The covariate {key!r} never varied in any series, so nothing is known of "
                    f"its effect, but it changes for {changed.idxmax()!r}. Leave it as it was, or "
                    "fit again with rows in which it varies."
                )
        return later

    def own_later(self, given: Regressors, times: pd.Index) -> PanelRegressors:
        """Do the same for the `own_regressors`, of which no value may be missing."""
        return PanelRegressors.shared(matched(self.own_regressors(), given, times))

    def followed_by(self, columns: dict[str, Column], later: PanelRegressors) -> "SeriesBatch":
        """Return the batch with more rows: of its own series, and then of any new ones."""
        if self.provisional:
            raise ValueError(
                "The last counts of this fit are a nowcast, which later reports revise. Read the "
                "reports again, and fit them."
            )
        counts = self.counts.followed_by(columns)
        regressors = self.regressors.followed_by(later, list(columns)).typical_for_unseen(counts)
        return replace(self, counts=counts, regressors=regressors, screened=None, _terms=[])

    def with_table(
        self, rows: Any, given: Regressors, signed: bool, ignored: Collection[str]
    ) -> tuple["SeriesBatch", dict[str, str]]:
        """Add a panel's new rows. A column that is not counts becomes gaps, and a reason."""
        frame = later_columns(self.counts, rows)
        frame = frame[[name for name in frame if name not in ignored]]
        new, faults = _counts_among(frame, signed, may_be_empty=True)
        added = [name for name, (y, _) in new.items() if name not in self and np.isfinite(y).any()]
        names = [*self.names, *added]
        gaps = (np.full(len(frame), np.nan), np.zeros(len(frame), int))
        columns = {name: new.get(name, gaps) for name in names}
        return self.followed_by(columns, self.later(given, frame.index, names)), faults
