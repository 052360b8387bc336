"""A fit for each column of a table."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._analysis.automatic.choosing import after_append
from .._analysis.automatic.panels import all_caught_up, fit_each
from .._analysis.forecasts import panels as panel_forecasts
from .._data.counts import as_dated_frame
from .._data.covariates import Known
from .._data.cycles import periods_of
from .._data.seasons import Harmonics, Season
from .._data.timeline import on_timeline
from .._inference.panel_data import PanelData
from .._inference.panel_fitting import FittedPanel, fit_panel
from .._inference.pooling.stages import CHAINS, population_warning
from .._inference.sampler import Sampler
from .._inference.storage import panels as panel_storage
from .._inference.wishes import Wishes
from .._presentation.descriptions import describe_blend
from .._presentation.forecast_plots import small_fan_charts
from .._support.errors import SamplingWarning, flag, warn
from .._support.seeds import Seed, fixed_seed
from .._support.text import as_html, as_plain, counted
from .._support.workers import Workers
from .fit import Fit
from .model import Model
from .models.registry import fit_of, get_model, model_of
from .naming import is_auto

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PLOTTED, _MOST_PLOTTED = 9, 48  # series
_LISTED = 10  # series, in a printout or a warning
_ALL_HARMONICS_UP_TO, _HARMONICS_OF_LONG_CYCLES = 24, 4


def _tidy(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["series"]).reset_index() if tables else pd.DataFrame()


class Panel(Mapping[str, Fit]):
    """A fit for each column name. `fit_many` and `load` make one.

    In its methods, ``covariates`` are those of all series, and ``exposure`` is one for all
    series or a column for each.

    Attributes
    ----------
    failures : dict
        Why each column without a fit failed.
    warnings : dict
        What a single fit of a column would have warned of.
    """

    def __init__(self, fitted: FittedPanel, workers: Workers) -> None:
        self._fitted, self._data, self._workers = fitted, fitted.data, workers
        self._fits: dict[str, Fit] = {}
        self.failures, self.warnings = fitted.failures, fitted.warnings

    def __getitem__(self, name: Any) -> Fit:
        name = str(name)
        if name not in self._fits:
            if name not in self._data:
                raise KeyError(name)
            self._fits[name] = fit_of(self._data.blend(name))
        return self._fits[name]

    def __contains__(self, name: object) -> bool:
        return str(name) in self._data

    def __iter__(self) -> Iterator[str]:
        return iter(self._data.names)

    def __len__(self) -> int:
        return len(self._data.counts.names)

    @property
    def model(self) -> Model:
        """The model of every series; if `auto` chose for each, the commonest choice."""
        if self._data.chosen:
            return Counter(fit.model for fit in self.values()).most_common(1)[0][0]
        return model_of(self._data.specification)

    @property
    def data(self) -> pd.DataFrame:
        """The counts of the series that have a fit."""
        return self._data.counts.to_frame()

    @property
    def population(self) -> pd.DataFrame | None:
        """The ``centre`` and ``spread`` of each parameter over the series; None if not pooled.

        Each comes with its posterior sd, and with the worse ESS and R-hat of the two.
        """
        return self._fitted.population

    def _parts(self) -> list[str | pd.DataFrame]:
        warned, failed = len(self.warnings), len(self.failures)
        count = f"Panel of {counted(len(self), 'fit')}, {warned} with warnings; {failed} failed"
        if self.population is None:
            chosen = islice(self._data.chosen.items(), _LISTED)
            return [count, *(f"{name}:{describe_blend(blend)}" for name, blend in chosen)]
        title = f"The population of {self.model.title}:"
        return [count, title, self.population, population_warning(self.population)]

    def __repr__(self) -> str:
        return as_plain(*self._parts())

    def _repr_html_(self) -> str:
        return as_html(*self._parts())

    def summary(self, prob: float = 0.9) -> pd.DataFrame:
        """Return a row per series and parameter."""
        return _tidy({name: self._data.blend(name).leader.summary(prob) for name in self})

    def forecast(
        self, steps: int = 1, *, prob: float = 0.9, covariates: Any = None, exposure: Any = None
    ) -> pd.DataFrame:
        """Return a row per series and future time. A warning names any series left out."""
        known = Known(covariates, exposure)
        return _tidy(panel_forecasts.summaries(self._data, steps, known, prob, self._workers))

    def quantiles(
        self,
        steps: int = 1,
        levels: float | Sequence[float] = (0.1, 0.5, 0.9),
        *,
        cumulative: bool = False,
        covariates: Any = None,
        exposure: Any = None,
    ) -> pd.DataFrame:
        """Return a long table of ``series``, ``time``, ``step``, ``level`` and ``value``.

        With ``cumulative``, they are those of the running total, such as demand over a lead time.
        """
        known, cumulative = Known(covariates, exposure), flag("cumulative", cumulative)
        return panel_forecasts.quantiles(
            self._data, steps, known, levels, cumulative, self._workers
        )

    def append(self, rows: Any, *, covariates: Any = None, exposure: Any = None) -> "Panel":
        """Return a panel with the same draws and a longer history, as `Fit.append` does."""
        data = all_caught_up(self._data.followed_by(rows, Known(covariates, exposure)))
        doubts = {name: text for name, own in data.chosen.items() if (text := after_append(own))}
        warn("\n".join(f"For {name!r}: {text}" for name, text in islice(doubts.items(), _LISTED)))
        return Panel(replace(self._fitted, data=data), self._workers)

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
            series = self._data.names[:_PLOTTED]
        names = [series] if isinstance(series, str) else list(map(str, series))
        if absent := [name for name in names if name not in self]:
            raise ValueError(f"The panel has no fit for {absent[0]!r}.")
        if not 1 <= len(names) <= _MOST_PLOTTED:
            raise ValueError(f"plot draws 1 to {_MOST_PLOTTED} series; got {len(names)}.")
        known = Known(covariates, exposure)
        return small_fan_charts(panel_forecasts.whole(self._data.take(names), steps, known))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model, the data and every series' draws to one file, which `load` reads."""
        panel_storage.save(self._fitted, path)


def _model_to_pool(frame: Any, wishes: Wishes) -> Model:
    """Return INGARCH with the dates' cycles. Pooling makes many harmonics affordable."""
    periods, harmonics = wishes.season, wishes.harmonics or 1
    if periods is None:
        periods = periods_of(on_timeline(as_dated_frame(frame).iloc[:, :0]).index)
        every = [
            int(period / 2) if period <= _ALL_HARMONICS_UP_TO else _HARMONICS_OF_LONG_CYCLES
            for period in periods
        ]
        harmonics = wishes.harmonics or every or 1
    return get_model(
        "INGARCH", season=periods, harmonics=harmonics, trend=wishes.trend, holidays=wishes.holidays
    )


def panel_data(
    model: Model | str, frame: Any, known: Known, pool: bool, wishes: Wishes
) -> tuple[PanelData, dict[str, str]]:
    """Return the columns that are counts, and why any other is not."""
    if is_auto(model) and not pool:
        data, unreadable = PanelData.of(get_model("INGARCH")._specification, frame, known, pool)
        return replace(data, wishes=wishes), unreadable
    if is_auto(model):
        model = _model_to_pool(frame, wishes)
    elif wishes != Wishes(holidays=wishes.holidays):
        raise ValueError("season, harmonics and trend are for 'auto'. Give them to the model.")
    if not isinstance(model, Model) or model._specification.structure(1).n_series != 1:
        raise ValueError("A panel needs a model of one series, such as INAR(), or 'auto'.")
    specification = model._specification
    if wishes.holidays:
        calendar = replace(specification.calendar, holidays=wishes.holidays)
        specification = replace(specification, calendar=calendar)
    return PanelData.of(specification, frame, known, pool)


def _warn_of(fitted: FittedPanel) -> None:
    failures, warnings = fitted.failures, fitted.warnings
    remarks, n = failures | warnings, len(fitted.data.names) + len(failures)
    if n == 1:
        warn(" ".join(remarks.values()))
    elif remarks:
        shown = islice(remarks.items(), n if n <= _LISTED else 1)
        warn(
            f"Of {n} series, {len(failures)} failed (see .failures) and {len(warnings)} have "
            "warnings (see .warnings). "
            + "\n".join(f"For {name!r}: {text}" for name, text in shown)
        )
    if fitted.population is not None:
        warn(population_warning(fitted.population), SamplingWarning)


def fit_many(
    model: Model | str,
    frame: Any,
    *,
    pool: bool = False,
    n_jobs: int = -1,
    client: Any = None,
    draws: int | None = None,
    tune: int | None = None,
    chains: int | None = None,
    target_accept: float | None = None,
    random_seed: Seed = None,
    progressbar: bool = True,
    covariates: Any = None,
    exposure: Any = None,
    season: Season = None,
    harmonics: Harmonics | None = None,
    trend: bool = False,
    holidays: Any = None,
) -> Panel:
    """Fit a model of one series to each column, by itself or pooled with the others.

    Parameters
    ----------
    model : Model, or "auto"
        "auto" runs `auto` on each column, or pools INGARCH with the cycles that the dates imply.
    frame : DataFrame or array
    pool : bool
        Draw each series' parameters from a population that is learnt from the panel. That
        forecasts short series better, and is far quicker.
    n_jobs : int
        The number of worker processes; -1 for one per core. Results do not depend on it.
    client : dask.distributed.Client, optional
        Run on this cluster instead. Its workers need bayes-inar installed.
    draws, tune, chains, target_accept, random_seed, progressbar, covariates
        As for `Model.fit`, but pooling keeps 2 chains of 100 draws unless told otherwise.
        All columns share the covariates.
    exposure : Series or DataFrame, optional
        One for all series, or a column for each under its name.
    season, harmonics, trend
        For "auto", as in `auto`.
    holidays : str or table, optional
        As in `auto`, for any model that takes them. All series share them.

    Examples
    --------
    >>> panel = bi.fit_many(bi.INGARCH(season=12, harmonics=6), sales, pool=True)
    >>> panel.quantiles(12, [0.1, 0.5, 0.9])
    """
    pool, wishes = flag("pool", pool), Wishes(season, harmonics, trend, holidays)
    if pool and target_accept is not None:
        raise ValueError("target_accept belongs to NUTS, which pool=True does not use.")
    if chains is None:
        chains = CHAINS if pool else Sampler.chains
    sampler = Sampler(draws, tune, chains, target_accept, cores=1)
    data, unreadable = panel_data(model, frame, Known(covariates, exposure), pool, wishes)
    workers = Workers(n_jobs, client, progressbar)
    if data.wishes:
        seed = random_seed if isinstance(random_seed, int) else fixed_seed(random_seed)
        fitted = fit_each(data, wishes, sampler, seed, workers)
    else:
        fitted = fit_panel(data, sampler, fixed_seed(random_seed), workers)
    fitted = replace(fitted, failures=unreadable | fitted.failures)
    _warn_of(fitted)
    return Panel(fitted, workers)
