"""Scoring models out of sample."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from .._analysis.backtests import rolling
from .._analysis.backtests.rolling import Entrant
from .._analysis.backtests.scores import Backtest, Plan
from .._analysis.forecasts.quantiles import checked_levels
from .._data.batch import SeriesBatch
from .._data.counts import as_counts, as_dated_frame
from .._data.covariates import Regressors
from .._data.holidays import Holidays
from .._data.reports import Reports
from .._ensemble.automatic import AutoConfig
from .._fits.protocol import Settings
from .._inference.hierarchical.stages import CHAINS
from .._inference.posterior import lose_the_population
from .._inference.sampler import Sampler
from .._support.errors import flag, warn
from .._support.scoring import DECILES
from .._support.seeds import Seed, fixed_seed
from .._support.text import a_few
from .._support.workers import Workers
from .fit import Fit
from .fitting_many import panel_model
from .naming import AUTO, Models, named_entries
from .nowcasting import nowcast
from .panel import Panel
from .start import Start

_DRAWS = 500  # of each chain, unless the series are pooled


def _panels(models: Models, data: Any, regressors: Regressors, pool: bool) -> dict[str, Entrant]:
    """Return each model with the columns that it can take."""
    entrants = {}
    for name, model in named_entries(models).items():
        learner = panel_model(model or AUTO, AutoConfig())
        batch, unreadable = SeriesBatch.of_table(data, regressors, learner.allows_negatives, pool)
        entrants[name] = Entrant(learner, batch)
    if unreadable:
        warn(f"Left out: {a_few(map(repr, unreadable))}. {next(iter(unreadable.values()))}")
    return entrants


def _entrants(models: Models, data: Any, regressors: Regressors) -> dict[str, Entrant]:
    """Return each model with the data, which it takes as a whole."""
    entrants, width = {}, len(as_dated_frame(data).columns)
    for name, model in named_entries(models).items():
        if width > 1 and (not model or model._is_for_one_series):
            raise ValueError(
                f"{name} is for one series; the data have {width:,} columns. Pick one, or score "
                "them as a panel with pool=True or pool=False."
            )
        counts, own = as_counts(data, bool(model and model._learner.allows_negatives)), regressors
        if model:
            model, own = model._bound(counts, regressors)
        learner = model._learner if model else AutoConfig()
        entrants[name] = Entrant(learner, SeriesBatch.of_series(counts, own))
    return entrants


def _final_counts(reports: Reports) -> pd.DataFrame:
    """Return the rows that are no longer revised, against which forecasts are scored."""
    frame = reports.to_frame()
    return frame.iloc[: len(frame) - nowcast(reports, n_paths=1).max_delay]


def _replayed(reports: Reports, head: SeriesBatch) -> SeriesBatch:
    """Put in a batch's place the nowcast of the date on which its last row was the latest."""
    start = Start(reports._rows_ago(len(reports.to_frame()) - len(head.counts)))
    frame = start.data.reindex(index=head.index, columns=head.names)
    batch = replace(head, counts=replace(head.counts, values=frame.to_numpy(float)))
    is_whole = start.data.index[-1] == head.index[-1] and set(head.names) <= set(start.data)
    return start.marked(batch) if is_whole else batch


def backtest(
    models: Models | Fit | Panel,
    data: Any = None,
    horizon: int = 1,
    *,
    origins: int = 20,
    step: int = 1,
    refit: bool | int = True,
    prob: float = 0.9,
    baselines: bool = True,
    gaussian_order: tuple[int, int] | None = None,
    levels: Sequence[float] | None = None,
    pool: bool | None = None,
    draws: int | None = None,
    tune: int | None = None,
    chains: int | None = None,
    random_seed: Seed = None,
    progressbar: bool = True,
    covariates: Any = None,
    exposure: Any = None,
    censored: Any = None,
    holidays: Any = None,
) -> Backtest:
    """Forecast from each of the last origins, and score the forecasts against what came.

    Parameters
    ----------
    models : Model or "auto", a list or dict of them, a Fit or a Panel
        A `Fit` or a `Panel` brings its data and its model or `auto`'s options, and is fitted anew
        to the rows before an origin.
    data : list, array, Series, DataFrame or Reports
        `Reports` are replayed as they stood at each origin, and scored on their final counts.
    horizon : int
        Every step up to this one is scored.
    origins, step : int
        How many origins, and how many rows apart.
    refit : bool or int
        Sample anew at every origin, at the first only, or once in so many origins. In between,
        the draws stay and the history grows, as in `Fit.append`. Baselines are always refitted.
    prob : float
        The probability of the intervals whose coverage is counted.
    baselines : bool
        Also score independent Poisson and negative binomial counts, and a Gaussian
        ARMA or VARMA model rounded to counts. They use neither covariates nor exposure.
    gaussian_order : tuple of int, optional
        That model's order: (1, 1) for one series and (1, 0) for several, unless given.
        A panel has no Gaussian baseline unless this is given.
    levels : list of float, optional
        Add the quantile loss at these levels. For a panel they are 0.1 to 0.9 unless given.
    pool : bool, optional
        Take the data as a panel, whose columns are pooled or not as in `fit_many`.
    draws, tune, chains, random_seed, progressbar, covariates, exposure
        As for `Model.fit`, with 500 draws; as for `fit_many` when pooling. Future covariates and
        exposure count as known.
    censored : optional
        As for `Model.fit`. Such rows are not scored.
    holidays : optional
        As in `auto`, for every model.

    Examples
    --------
    >>> bi.backtest([bi.INAR()], bi.datasets.load("strikes"), origins=8).summary()
    """
    regressors, seed = Regressors(covariates, exposure), fixed_seed(random_seed)
    plan = Plan(
        horizon=horizon,
        origins=origins,
        step=step,
        prob=prob,
        refit=refit,
        levels=() if levels is None else checked_levels(levels),
        baselines=baselines,
        gaussian_order=gaussian_order,
    )
    if isinstance(models, Fit | Panel):
        if any(given is not None for given in (data, *regressors, pool, censored)):
            raise ValueError(
                f"A {type(models).__name__} brings its own data, covariates, exposure and pooling."
            )
        fitted, is_panel = models._fitted, isinstance(models, Panel)
        if fitted.batch.provisional:
            raise ValueError(
                "To replay reports as they stood, give backtest a model and the reports."
            )
        if fitted.pooled and not is_panel:
            raise ValueError(lose_the_population("a backtest"))
        entrants = {fitted.model.title: Entrant(fitted.model, fitted.batch.as_given())}
        pooled = fitted.pooled
    elif data is None:
        raise ValueError("backtest needs data, unless it is given a Fit or a Panel.")
    else:
        is_panel, pooled = pool is not None, pool is not None and flag("pool", pool)
        reports = data
        data = _final_counts(data) if isinstance(data, Reports) else Start(data, censored).data
        entrants = (
            _panels(models, data, regressors, pooled)
            if is_panel
            else _entrants(models, data, regressors)
        )

        if isinstance(reports, Reports):
            replay = partial(_replayed, reports)
            entrants = {name: own._replace(replay=replay) for name, own in entrants.items()}
    if days := Holidays.of(holidays):
        entrants = {
            k: own._replace(model=own.model.with_holidays(days)) for k, own in entrants.items()
        }
    usual_draws, usual_chains = (None, CHAINS) if pooled else (_DRAWS, Sampler.chains)
    sampler = Sampler(
        usual_draws if draws is None else draws, tune, usual_chains if chains is None else chains
    )
    if is_panel:
        plan, sampler = replace(plan, levels=plan.levels or DECILES), replace(sampler, cores=1)
    elif gaussian_order is None:
        several = len(next(iter(entrants.values())).batch.names) > 1
        plan = replace(plan, gaussian_order=(1, 0) if several else (1, 1))
    settings = Settings(sampler, seed, Workers(-1, None, progressbar), pooled)
    return rolling.backtest(entrants, plan, settings, is_panel)
