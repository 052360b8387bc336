"""Nowcasts of counts that come in late."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from .._analysis.forecasts.quantiles import checked_levels
from .._data.reports import Reports
from .._laws.histogram import quantiles_of_draws
from .._models.process import require_room
from .._nowcasting.completing import Completed, completed
from .._presentation.nowcast_plots import nowcast_plot
from .._support.errors import probability, warn, whole_number
from .._support.seeds import Seed, generator
from .._support.text import as_html, as_plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CELLS, _FEWEST_PATHS, _MOST_PATHS = 500_000, 500, 4000
_PLOTTED = 9  # series


@dataclass(frozen=True, eq=False, repr=False)
class Nowcast:
    """The distribution of each recent row's final count. `nowcast` makes one."""

    _completed: Completed

    @property
    def index(self) -> pd.Index:
        """The times whose counts may still change, and at least the last four."""
        return self._completed.counts.index[-len(self._completed.shares) :]

    @property
    def max_delay(self) -> int:
        """The rows after which a count is taken to be final."""
        return self._completed.max_delay

    @property
    def paths(self) -> xr.DataArray:
        """Joint draws, by ``path``, ``time`` and ``series``."""
        coords = {"time": self.index.to_numpy(), "series": list(self._completed.counts.names)}
        return xr.DataArray(self._completed.paths, coords, ("path", "time", "series"))

    def _long(self, columns: dict[Any, Any]) -> pd.DataFrame:
        rows = pd.MultiIndex.from_product(
            [self._completed.counts.names, self.index], names=["series", "time"]
        )
        return pd.DataFrame({name: x.T.ravel() for name, x in columns.items()}, rows)

    def quantiles(self, levels: float | Sequence[float] = (0.1, 0.5, 0.9)) -> pd.DataFrame:
        """Return a long table of ``series``, ``time``, ``level`` and ``value``."""
        levels = checked_levels(levels)
        wide = self._long(
            dict(zip(levels, quantiles_of_draws(self._completed.paths, levels), strict=True))
        )
        return wide.rename_axis(columns="level").stack().rename("value").reset_index()

    def to_frame(self, prob: float = 0.9) -> pd.DataFrame:
        """Return what is ``known`` of each row, and its final count's mean, median and interval."""
        now, tail = self._completed, (1 - probability("prob", prob)) / 2
        lower, median, upper = quantiles_of_draws(now.paths, [tail, 0.5, 1 - tail])
        known, mean = now.counts.values[-len(now.shares) :], now.paths.mean(axis=0)
        return self._long(
            {"known": known, "mean": mean, "median": median, "lower": lower, "upper": upper}
        )

    def plot(self, series: str | Sequence[str] | None = None) -> "Figure":
        """Draw what is known beside what is expected, for the named series or the first nine."""
        names = self._completed.counts.names
        wanted = names[:_PLOTTED] if series is None else [str(x) for x in np.atleast_1d(series)]
        if absent := [name for name in wanted if name not in names]:
            raise ValueError(f"The nowcast has no series {absent[0]!r}.")
        return nowcast_plot(self._completed, list(map(names.index, wanted)))

    def __repr__(self) -> str:
        return as_plain(
            "Nowcast with 90% intervals", self.to_frame().round(1).to_string(max_rows=60)
        )

    def _repr_html_(self) -> str:
        return as_html("Nowcast with 90% intervals", self.to_frame())


def nowcast(reports: Reports, *, n_paths: int | None = None, random_seed: Seed = 0) -> Nowcast:
    """Return the distribution of each recent row's final count, from what is reported so far.

    The delays are learnt from the earlier reports. They may drift, depend on the weekday, and
    differ between series, which learn from each other. Where little of a row is known, the level
    of the rows before it has more say. The spread comes from how such nowcasts erred in the past.

    Parameters
    ----------
    reports : Reports
        From `read_reports`.
    n_paths : int, optional
        4,000 unless given, and fewer for many series.
    random_seed : int or Generator

    Examples
    --------
    >>> reports = bi.read_reports("reports.csv", "cases", by="area")
    >>> bi.nowcast(reports).quantiles([0.1, 0.5, 0.9])
    """
    if not isinstance(reports, Reports):
        raise ValueError(f"nowcast takes what read_reports returns; got {type(reports).__name__}.")
    triangle = reports._triangle
    if n_paths is not None:
        require_room(
            whole_number("n_paths", n_paths) * len(triangle.counts.names), "paths", "paths"
        )

    def paths_for(cells: int) -> int:
        return n_paths or int(np.clip(_CELLS // cells, _FEWEST_PATHS, _MOST_PATHS))

    now = completed(triangle, reports.max_delay, paths_for, generator(random_seed))
    if not np.isfinite(np.diff(triangle.known, axis=1)).any():
        warn("No count has been reported twice yet, so nothing tells how much is still to come.")
    return Nowcast(now)
