"""A forecast: whole distributions, and the summaries that people ask of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from ..._data.counts import Counts
from ..._laws.histogram import Histogram, quantiles_of_draws
from ..._models.parameters.draws import evenly
from ..._models.process import Laws, Outlook, counted, mixed_laws, require_room, side_by_side
from ..._support.errors import probability
from ..._support.text import as_html

_FAR_FROM_ZERO = 5_000  # a pmf starts at zero unless all its mass lies above this


@dataclass(frozen=True, eq=False, repr=False)
class Predictions:
    """The posterior predictive distribution of the next counts."""

    _history: Counts
    _times: pd.Index
    _outlook: Outlook

    @classmethod
    def _like(cls, other: "Predictions") -> Self:
        return cls(other._history, other._times, other._outlook)

    def _column(self, j: int) -> "Predictions":
        """Return the forecast of one of the series."""
        laws, paths, notes = self._outlook
        own = Outlook(laws and [step[j : j + 1] for step in laws], paths[..., [j]], notes)
        return Predictions(self._history.column(j), self._times, own)

    @property
    def index(self) -> pd.Index:
        """The times forecast."""
        return self._times

    @property
    def notes(self) -> tuple[str, ...]:
        """Any approximation or convention that shaped this forecast."""
        return self._outlook.notes

    @cached_property
    def _laws(self) -> Laws:
        return self._outlook.laws or counted(self._outlook.paths)

    def _each(self, function: Callable[[Histogram], Any]) -> np.ndarray:
        """Return a function of each law, as (step, series, ...)."""
        return np.array([[function(law) for law in step] for step in self._laws])

    def _labelled(self, values: np.ndarray, dims: tuple[str, ...], **coords: Any) -> xr.DataArray:
        coords |= {"step": np.arange(1, len(self._times) + 1), "series": list(self._history.names)}
        array = xr.DataArray(values, coords, dims)
        return array if len(self._history.names) > 1 else array.squeeze("series", drop=True)

    @property
    def pmf(self) -> xr.DataArray:
        """The probability of each count, by ``step``, ``series`` (if several) and ``count``."""
        ends = self._each(lambda law: law.edges[[0, -1]])
        lowest = 0 if 0 < ends.min() <= _FAR_FROM_ZERO else ends.min()
        require_room(int(ends[..., 0].size * (ends.max() - lowest)), "pmf")
        counts = np.arange(lowest, ends.max())
        mass = self._each(lambda law: law.probability(counts))
        return self._labelled(mass, ("step", "series", "count"), count=counts)

    @property
    def paths(self) -> xr.DataArray:
        """Joint draws of the future, by ``path``, ``step`` and ``series`` (if several)."""
        return self._labelled(self._outlook.paths, ("path", "step", "series"))

    def _by_time(self, values: np.ndarray) -> pd.Series | pd.DataFrame:
        return pd.DataFrame(values, self._times, list(self._history.names)).squeeze(axis="columns")

    def _quantiles(self, levels: Sequence[float]) -> np.ndarray:
        """Return counts as (level, step, series)."""
        if self._outlook.laws is None:
            return quantiles_of_draws(self._outlook.paths, levels)
        return np.moveaxis(self._each(lambda law: law.quantiles(levels)), -1, 0)

    @cached_property
    def _means(self) -> np.ndarray:
        """The expected counts (step, series)."""
        laws, paths, _ = self._outlook
        return paths.mean(axis=0) if laws is None else self._each(lambda law: law.mean)

    def quantile(self, q: float) -> pd.Series | pd.DataFrame:
        """Return the smallest count that is not exceeded with probability q, at each time."""
        return self._by_time(self._quantiles([probability("q", q)])[0])

    def exceedance(self, threshold: float) -> pd.Series | pd.DataFrame:
        """Return the probability of a count above the threshold, at each time."""
        if not isinstance(threshold, int | float | np.number) or np.isnan(threshold):
            raise ValueError(f"threshold must be a number; got {threshold!r}.")
        return self._by_time(self._each(lambda law: law.exceedance(threshold)))

    def probability(self, event: Callable[[xr.DataArray], Any]) -> Any:
        """Return the share of `paths` in which an event holds.

        Examples
        --------
        >>> forecast = bi.INAR().fit(bi.datasets.load("polio")).forecast(12)
        >>> forecast.probability(lambda paths: paths.sum("step") > 20)
        """
        outcome = event(self.paths)
        if (
            not isinstance(outcome, xr.DataArray)
            or outcome.dtype != bool
            or "path" not in outcome.dims
        ):
            raise ValueError("event must return True or False for each path, as `paths > 3` does.")
        share = outcome.mean("path")
        return share if share.ndim else float(share)

    def total(self) -> Self:
        """Return the forecast of the sum of the series, counted from the joint paths."""
        history = self._history
        if len(history.names) == 1:
            return self
        paths = self._outlook.paths.sum(axis=2, keepdims=True)
        summed = Counts(history.values.sum(axis=1, keepdims=True), history.index, ("total",))
        return type(self)(summed, self._times, Outlook(None, paths, self.notes))

    def cumulative(self) -> Self:
        """Return the forecast of the running total from the first step on, counted from the paths.

        That is the demand over a lead time, or the cases by a date.
        """
        laws, paths, notes = self._outlook
        totals = paths.cumsum(axis=1)
        if laws is not None:
            later = counted(totals[:, 1:])
            if paths.min() >= 0:  # The first law is exact, and its tail may reach beyond the paths.
                later = [list(map(Histogram.at_least, step, laws[0])) for step in later]
            laws = [laws[0], *later]
        note = "Each step is the running total from the first step on."
        outlook = Outlook(laws, totals, (*notes, note))
        return type(self)(self._history, self._times, outlook)

    def to_frame(self, prob: float = 0.9) -> pd.DataFrame:
        """Return the mean, median, mode and a central interval of at least ``prob``.

        There is a row per time; with several series, per time and series.
        """
        tail, names = (1 - probability("prob", prob)) / 2, self._history.names
        lower, median, upper = self._quantiles([tail, 0.5, 1 - tail])
        columns = {
            "step": np.arange(1, len(self._times) + 1).repeat(len(names)),
            "mean": self._means,
            "median": median,
            "mode": self._each(lambda law: law.mode),
            "lower": lower,
            "upper": upper,
        }
        times = self._times.rename(self._times.name or "time")
        index = pd.MultiIndex.from_product([times, names], names=[times.name, "series"])
        return pd.DataFrame(
            {k: x.ravel() for k, x in columns.items()}, index if len(names) > 1 else times
        )

    def __repr__(self) -> str:
        table = self.to_frame().round(2).to_string(max_rows=60)
        return "\n".join(["Forecast with 90% intervals", table, *self.notes])

    def _repr_html_(self) -> str:
        return as_html("Forecast with 90% intervals", self.to_frame(), *self.notes)


def joined(parts: Sequence[Predictions]) -> Predictions:
    """Join the forecasts of separate series."""
    histories = [part._history for part in parts]
    names = tuple(name for history in histories for name in history.names)
    history = Counts(np.hstack([each.values for each in histories]), histories[0].index, names)
    return Predictions(history, parts[0].index, side_by_side([part._outlook for part in parts]))


def mixture(
    parts: Sequence[Predictions], weights: Any, note: str, rng: np.random.Generator
) -> Predictions:
    """Mix forecasts of the same series, with as many paths as the first has."""
    first, outlooks = parts[0], [part._outlook for part in parts]
    n, _, r = first._outlook.paths.shape
    # Each forecast gets its share of the paths, to within one.
    shares = np.diff(np.round(n * np.cumsum([0, *weights])).astype(int))
    taken = [
        each.paths[evenly(k, len(each.paths))]
        for each, k in zip(outlooks, shares, strict=True)
        if k
    ]
    notes = dict.fromkeys([note, *(own for part in parts for own in part.notes)])
    laws = mixed_laws(outlooks, np.outer(weights, np.ones(r)))
    return Predictions(
        first._history,
        first.index,
        Outlook(laws, rng.permutation(np.concatenate(taken)), tuple(notes)),
    )
