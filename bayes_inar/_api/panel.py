"""A fit for each column of a table."""

import os
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from .._analysis.comparison.arviz_groups import of_panel
from .._analysis.forecasts import quantiles
from .._analysis.forecasts.panels import PanelForecast
from .._data import lifecycle
from .._data.covariates import Regressors
from .._fits.protocol import FittedBatch
from .._fits.selection import Selection
from .._models.process import require_room
from .._presentation.descriptions import LISTED, describe_ended, describe_panel, verdict_on_panel
from .._presentation.forecast_plots import small_fan_charts
from .._presentation.pages import panel as panel_page
from .._storage import files
from .._support.errors import SamplingWarning, flag, probability, warn, whole_number
from .._support.output import require_writable, write_text
from .._support.seeds import Seed
from .._support.text import as_html, as_plain, counted
from .._support.workers import Workers
from .fit import Fit, shown_model
from .model import Model
from .models.registry import fit_of
from .naming import AUTO

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PLOTTED, _MOST_PLOTTED = 9, 48  # series
_MOST_STEPS_ON_A_PAGE = 1000


class Panel(Mapping[str, Fit]):
    """A fit for each column name. `fit_many` and `load` make one.

    Its methods take future ``covariates`` and ``exposure`` as `fit_many` takes past ones. With
    ``ended=True`` they also forecast the series that have `ended`, which "auto" leaves out.

    Attributes
    ----------
    failures : dict
        Why each column without a fit failed.
    warnings : dict
        What a single fit of a column would have warned of.
    """

    def __init__(self, fitted: FittedBatch, workers: Workers) -> None:
        self._fitted, self._batch, self._workers = fitted, fitted.batch, workers
        self._fits: dict[str, Fit] = {}
        self.failures, self.warnings = fitted.failures, fitted.warnings

    def __getitem__(self, name: Any) -> Fit:
        name = str(name)
        if name not in self._fits:
            if name not in self._batch:
                raise KeyError(name)
            self._fits[name] = fit_of(self._fitted.of_series(name))
        return self._fits[name]

    def __contains__(self, name: object) -> bool:
        return str(name) in self._batch

    def __iter__(self) -> Iterator[str]:
        return iter(self._batch.names)

    def __len__(self) -> int:
        return len(self._batch.counts.names)

    @property
    def model(self) -> Model:
        """The model of every series. Under "auto" it is the leader, or the commonest one."""
        if self._fitted.pooled or self._fitted.model.title != AUTO:
            return Model._of(shown_model(self._fitted))
        return Counter(fit.model for fit in self.values()).most_common(1)[0][0]

    @property
    def members(self) -> dict[str, "Panel"]:
        """The panel of each member of a pooled ensemble. Any other panel is its own member."""
        return {title: Panel(own, self._workers) for title, own in self._fitted.members.items()}

    @property
    def data(self) -> pd.DataFrame:
        """The counts of the series that have a fit."""
        return self._batch.counts.as_given()

    @property
    def population(self) -> pd.DataFrame | None:
        """The ``centre`` and ``spread`` of each parameter over the series; None if not pooled.

        Each comes with its posterior sd and, if it was sampled, the worse ESS and R-hat of the two.
        An ensemble's is that of its leader.
        """
        return self._fitted.population

    @property
    def selection(self) -> Selection | None:
        """The members of a pooled ensemble and how each did; otherwise None."""
        return self._fitted.selection

    @property
    def ended(self) -> dict[str, Any]:
        """The time of the last count, for each series that has long had none."""
        counts = self._batch.counts
        return {name: counts.index[row] for name, row in lifecycle.ended(counts).items()}

    def _future(
        self, steps: int, covariates: Any, exposure: Any, ended: bool | None, *how: Any
    ) -> PanelForecast:
        """Return the forecast of the series that are asked for."""
        if not self:
            raise ValueError("No series has a fit. See .failures.")
        ended = not self._fitted.leaves_out_ended if ended is None else flag("ended", ended)
        fitted = self._fitted if ended else self._fitted.without(self.ended)
        return PanelForecast.of(
            fitted, steps, Regressors(covariates, exposure), self._workers, *how
        )

    def _groups(self, groups: Any, future: PanelForecast) -> quantiles.Groups:
        names = future.fitted.batch.names
        if isinstance(groups, str) and (total := panel_page.total_of(self._fitted)) in names:
            warn(f"The other series add up to {total!r}, so it alone is their total.")
            groups = {total: groups}
        return quantiles.checked_groups(groups, names, self.failures, self.ended)

    def _parts(self) -> list[str | pd.DataFrame]:
        warned, failed = len(self.warnings), len(self.failures)
        count = f"Panel of {counted(len(self), 'fit')}, {warned} with warnings; {failed} failed"
        return [count, *describe_panel(self._fitted), describe_ended(self._fitted)]

    def __repr__(self) -> str:
        return as_plain(*self._parts())

    def _repr_html_(self) -> str:
        return as_html(*self._parts())

    def summary(self, prob: float = 0.9) -> pd.DataFrame:
        """Return a row per series and parameter."""
        tables = {name: self._fitted.summary(name, prob) for name in self}
        return pd.concat(tables, names=["series"]).reset_index() if tables else pd.DataFrame()

    def to_arviz(self) -> xr.DataTree:
        """Return ArviZ's groups, with the parameters along ``series``.

        The counts of all series lie along ``observation``, each with its ``series`` and ``time``,
        so that ``az.loo`` scores the whole panel. A pooled panel has its `population` as a group
        too. An ensemble's parameters are its leader's.
        """
        posteriors = {name: self[name]._posterior for name in self}
        if (
            len(
                {
                    (p.problem.title.partition("(")[0], p.array.shape[:2])
                    for p in posteriors.values()
                }
            )
            != 1
        ):
            raise ValueError(
                "The series differ in their models or their numbers of draws, so they share no "
                "tree. Use panel[name].to_arviz()."
            )
        cells = sum(len(p.problem.times) * p.n_draws for p in posteriors.values())
        require_room(cells, "log-likelihood", "series")
        return of_panel(posteriors, self.population)

    def forecast(
        self,
        steps: int = 1,
        *,
        prob: float = 0.9,
        covariates: Any = None,
        exposure: Any = None,
        ended: bool | None = None,
    ) -> pd.DataFrame:
        """Return a row per series and future time. A warning names any that cannot be forecast."""
        return self._future(steps, covariates, exposure, ended).summaries(probability("prob", prob))

    def paths(
        self,
        steps: int = 1,
        n_paths: int | None = None,
        *,
        covariates: Any = None,
        exposure: Any = None,
        ended: bool | None = None,
        random_seed: Seed = None,
    ) -> xr.DataArray:
        """Return joint draws of the future, by ``path``, ``step`` and ``series``.

        Unless ``n_paths`` or ``random_seed`` is given, these are the very draws that a pooled
        panel's `quantiles`, totals and page are counted from.

        Examples
        --------
        >>> panel = bi.fit_many(bi.INGARCH(), bi.datasets.load("storms"))
        >>> panel.paths(4, n_paths=100).sum("series").max("step")  # the total's peak in each path
        """
        future = self._future(steps, covariates, exposure, ended, n_paths, random_seed)
        return future.paths()

    def quantiles(
        self,
        steps: int = 1,
        levels: float | Sequence[float] = (0.1, 0.5, 0.9),
        *,
        cumulative: bool = False,
        mean: bool = False,
        groups: Mapping[Any, Any] | pd.Series | str | None = None,
        covariates: Any = None,
        exposure: Any = None,
        ended: bool | None = None,
    ) -> pd.DataFrame:
        """Return a long table of ``series``, ``time``, ``step``, ``level`` and ``value``.

        Parameters
        ----------
        steps : int
        levels : float or list of float
        cumulative : bool
            Give those of the running total, such as demand over a lead time.
        mean : bool
            Add a column ``mean``, which adds up over series and steps where medians do not.
        groups : dict or str, optional
            Each series' group, or one name for all. The quantiles are then those of each group's
            sum, which ``series`` names. A series without a group is left out.
        covariates, exposure, ended : optional
        """
        future = self._future(steps, covariates, exposure, ended)
        cumulative = flag("cumulative", cumulative)
        if groups is None:
            return quantiles.of_series(future, levels, cumulative, flag("mean", mean))
        return quantiles.of_totals(
            future, self._groups(groups, future), levels, cumulative, flag("mean", mean)
        )

    def append(self, rows: Any, *, covariates: Any = None, exposure: Any = None) -> "Panel":
        """Return a panel with the same draws and a longer history, as `Fit.append` does.

        The rows may lack some series, which get gaps, and hold new ones, which are fitted.
        """
        old, regressors = self._fitted, Regressors(covariates, exposure)
        batch, faults = old.batch.with_table(
            rows, regressors, old.model.allows_negatives, old.failures
        )
        new = old.update(batch, self._workers)
        unread = {
            name: f"{cause} Its new rows are taken for gaps." for name, cause in faults.items()
        }
        new = replace(new, warnings=new.warnings | unread)
        warn_of(new, ended_before=self.ended)
        # An ensemble's warnings are of the last rows, which are no longer the last.
        warnings = new.warnings if not old.model.standing else old.warnings | new.warnings
        return Panel(
            replace(new, failures=old.failures | new.failures, warnings=warnings), self._workers
        )

    def plot(
        self,
        series: str | Sequence[str] | None = None,
        steps: int = 12,
        *,
        covariates: Any = None,
        exposure: Any = None,
    ) -> "Figure":
        """Draw a small fan chart for each of the named series, or of the first nine."""
        if series is None:
            series = self._batch.names[:_PLOTTED]
        names = [series] if isinstance(series, str) else list(map(str, series))
        if absent := [name for name in names if name not in self]:
            raise ValueError(f"The panel has no fit for {absent[0]!r}.")
        if not 1 <= len(names) <= _MOST_PLOTTED:
            raise ValueError(f"plot draws 1 to {_MOST_PLOTTED} series; got {len(names)}.")
        future = PanelForecast.of(
            self._fitted.take(names), steps, Regressors(covariates, exposure), Workers(1)
        )
        return small_fan_charts(future.each())

    def verdict(self) -> str:
        """Say how far to trust the forecasts, by how those of the panel's own past did.

        Unless the paths are joint, that is said of each of the first four series.
        """
        return verdict_on_panel(self._fitted)

    def report(
        self,
        path: str | os.PathLike[str],
        steps: int = 12,
        levels: float | Sequence[float] = (0.1, 0.5, 0.9),
        *,
        cumulative: bool = False,
        mean: bool = False,
        groups: Mapping[Any, Any] | pd.Series | None = None,
        labels: Mapping[Any, Any] | pd.Series | None = None,
        covariates: Any = None,
        exposure: Any = None,
        ended: bool | None = None,
    ) -> pd.DataFrame:
        """Write one HTML page: alarms, totals, the series that need a look, and a table of all.

        The twelve largest ``groups`` get a chart each, and ``labels`` are the names to show for
        the series' codes. Returns the series' `quantiles`, whose
        options it takes, so that one forecast serves both.
        """
        require_writable(path)
        steps = whole_number("steps", steps, high=_MOST_STEPS_ON_A_PAGE)
        future = self._future(steps, covariates, exposure, ended)
        every = {} if groups is None else self._groups(groups, future)
        charted = panel_page.largest_groups(future.fitted.batch.counts, every, steps)
        found = quantiles.overview(
            future, charted, levels, flag("cumulative", cumulative), flag("mean", mean)
        )
        shown = {
            str(name): str(text) for name, text in dict({} if labels is None else labels).items()
        }
        write_text(path, panel_page.page(self._fitted, found, every, steps, shown))
        return found.quantiles

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model, the data and every series' draws to one file, which `load` reads."""
        files.save(self._fitted, path, True)


def warn_of(fitted: FittedBatch, ended_before: Collection[str] = ()) -> None:
    """Say once all that is amiss with a panel's series, and with the panel as a whole."""
    failures, warnings = fitted.failures, fitted.warnings
    remarks, n = failures | warnings, len(fitted.batch.names) + len(failures)
    if n == 1:
        warn(" ".join(remarks.values()))
    elif remarks:
        shown = islice(remarks.items(), n if len(remarks) <= LISTED else 1)
        warn(
            f"Of {n} series, {len(failures)} failed (see .failures) and {len(warnings)} "
            f"{'has' if len(warnings) == 1 else 'have'} warnings (see .warnings). "
            + "\n".join(f"For {name!r}: {text}" for name, text in shown)
        )
    if fitted.leaves_out_ended and set(lifecycle.ended(fitted.batch.counts)) - set(ended_before):
        warn(describe_ended(fitted))
    if fitted.panel_warning:
        warn(f"For the total of all series: {fitted.panel_warning}")
    warn(fitted.sampling_warning, SamplingWarning)
