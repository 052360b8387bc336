"""A forecast: whole distributions, and the summaries that people ask of them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from .._data.counts import Counts
from .._kernels.layout import Floats, Ints
from .._support.errors import probability


def frequencies(paths: Ints, low: int, width: int) -> Floats:
    """Count paths (path, step, series) into a pmf (step, series, count)."""
    cells = paths.reshape(len(paths), -1).T - low
    return np.reshape(
        [np.bincount(cell, minlength=width) for cell in cells], (*paths.shape[1:], width)
    ) / len(paths)


@dataclass(frozen=True, eq=False, repr=False)
class Predictions:
    """The posterior predictive distribution of the next counts."""

    _history: Counts
    _times: pd.Index
    _mass: Floats  # (step, series, count)
    _lowest: int
    _paths: Ints  # (path, step, series)
    _notes: tuple[str, ...] = ()

    @property
    def index(self) -> pd.Index:
        """The times forecast."""
        return self._times

    @property
    def notes(self) -> tuple[str, ...]:
        """Any approximation or convention that shaped this forecast."""
        return self._notes

    @property
    def _counts(self) -> Ints:
        return self._lowest + np.arange(self._mass.shape[-1])

    def _labelled(self, values: np.ndarray, dims: tuple[str, ...], **coords: Any) -> xr.DataArray:
        coords |= {"step": np.arange(1, len(self._times) + 1), "series": list(self._history.names)}
        array = xr.DataArray(values, coords, dims)
        return array if len(self._history.names) > 1 else array.squeeze("series", drop=True)

    @property
    def pmf(self) -> xr.DataArray:
        """The probability of each count, by ``step``, ``series`` (if several) and ``count``."""
        return self._labelled(self._mass, ("step", "series", "count"), count=self._counts)

    @property
    def paths(self) -> xr.DataArray:
        """Joint draws of the future, by ``path``, ``step`` and ``series`` (if several)."""
        return self._labelled(self._paths, ("path", "step", "series"))

    def _by_time(self, values: np.ndarray) -> pd.Series | pd.DataFrame:
        return pd.DataFrame(values, self._times, list(self._history.names)).squeeze(axis="columns")

    def _quantile(self, q: float) -> Ints:
        below = (self._mass.cumsum(axis=-1) < q - 1e-12).sum(axis=-1)
        return self._lowest + np.minimum(below, self._mass.shape[-1] - 1)

    def quantile(self, q: float) -> pd.Series | pd.DataFrame:
        """Return the smallest count that is not exceeded with probability q, at each time."""
        return self._by_time(self._quantile(probability("q", q)))

    def exceedance(self, threshold: float) -> pd.Series | pd.DataFrame:
        """Return the probability of a count above the threshold, at each time."""
        if not isinstance(threshold, int | float | np.number) or np.isnan(threshold):
            raise ValueError(f"threshold must be a number; got {threshold!r}.")
        return self._by_time(self._mass[..., self._counts > threshold].sum(axis=-1))

    def probability(self, event: Callable[[xr.DataArray], Any]) -> Any:
        """Return the share of `paths` in which an event holds.

        Examples
        --------
        >>> forecast.probability(lambda paths: paths.sum("step") > 20)
        >>> forecast.probability(lambda paths: (paths > 0).all("series"))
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
        paths = self._paths.sum(axis=2, keepdims=True)
        low = int(paths.min()) if self._lowest else 0
        summed = Counts(history.values.sum(axis=1, keepdims=True), history.index, ("total",))
        mass = frequencies(paths, low, int(paths.max()) - low + 1)
        return type(self)(summed, self._times, mass, low, paths, self._notes)

    def to_frame(self, prob: float = 0.9) -> pd.DataFrame:
        """Return the mean, median, mode and a central interval of at least ``prob``.

        There is a row per time; with several series, per time and series.
        """
        tail, names = (1 - probability("prob", prob)) / 2, self._history.names
        columns = {
            "step": np.arange(1, len(self._times) + 1).repeat(len(names)),
            "mean": self._mass @ self._counts,
            "median": self._quantile(0.5),
            "mode": self._lowest + self._mass.argmax(axis=-1),
            "lower": self._quantile(tail),
            "upper": self._quantile(1 - tail),
        }
        times = self._times.rename(self._times.name or "time")
        index = pd.MultiIndex.from_product([times, names], names=[times.name, "series"])
        return pd.DataFrame(
            {k: x.ravel() for k, x in columns.items()}, index if len(names) > 1 else times
        )

    def __repr__(self) -> str:
        table = self.to_frame().round(2).to_string(max_rows=60)
        return "\n".join(["Forecast with 90% intervals", table, *self._notes])
