"""Fitting every column of a table."""

from collections import Counter
from dataclasses import replace
from typing import Any

import pandas as pd

from .._data.batch import SeriesBatch
from .._data.counts import as_dated_frame
from .._data.covariates import Regressors
from .._data.holidays import Holidays
from .._data.seasons import Harmonics, Season
from .._ensemble.automatic import AutoConfig
from .._fits.protocol import Learner, Settings
from .._fits.separate import fit_panel
from .._inference.hierarchical.stages import CHAINS
from .._inference.sampler import Sampler
from .._support.errors import flag, warn
from .._support.seeds import Seed
from .._support.text import a_few
from .._support.workers import Workers
from .model import Model
from .naming import is_auto
from .panel import Panel, warn_of
from .start import Start


def _holidays(given: Any, names: list[str]) -> tuple[Any, dict[str, Holidays | None]]:
    """Return the holidays of the panel as a whole, and any that were given series by series."""
    if isinstance(given, pd.Series) and given.index.astype(str).isin(names).any():
        given = given.to_dict()
    if not isinstance(given, dict) or not set(map(str, given)) & set(names):
        return given, {}
    each = {str(name): Holidays.of(own) for name, own in given.items()}
    if lacking := [name for name in names if name not in each]:
        raise ValueError(
            f"holidays has no entry for {a_few(map(repr, lacking))}. Give None for none."
        )
    commonest = Counter(filter(None, (each[name] for name in names))).most_common(1)
    return commonest[0][0] if commonest else None, each


def panel_model(model: Model | str, config: AutoConfig) -> Learner:
    """Return what fits a panel, with any holidays that were given beside it."""
    if is_auto(model):
        return config
    if config != AutoConfig(holidays=config.holidays):
        raise ValueError(
            "season, harmonics, trend and surprises are for 'auto'. Give them to the model."
        )
    if not isinstance(model, Model) or not (
        model._is_for_one_series or model._specification.declaration.any_width
    ):
        raise ValueError("A panel needs a model of one series, such as INAR(), or 'auto'.")
    return model._learner.with_holidays(config.holidays) if config.holidays else model._learner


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
    surprises: str | None = None,
    censored: Any = None,
) -> Panel:
    """Fit a model of one series to each column, by itself or pooled with the others.

    Parameters
    ----------
    model : Model, or "auto"
        "auto" runs `auto` on each column. Pooled, it is an `Ensemble` of MultiProcess, GlobalAR
        and INGARCH, which follow a factor that all series share.
    frame : DataFrame, array or Reports
        With `Reports`, the forecasts start from their `nowcast`. A long frame of ``unique_id``,
        ``ds`` and ``y`` is taken as it is; `read_counts` reads any other.
    pool : bool
        Draw each series' parameters from a population that is learnt from the panel. That
        forecasts short series better, and is far quicker.
    n_jobs : int
        The number of worker processes; -1 for one per core. Results do not depend on it.
    client : dask.distributed.Client, optional
        Fit on this cluster, and forecast there while it is open. Its workers need bayes-inar.
    draws, tune, chains, target_accept, random_seed, progressbar
        As for `Model.fit`, but pooling keeps 2 chains of 100 draws unless told otherwise.
    covariates : DataFrame or dict, optional
        A table of covariates that all series share; or a dict from each covariate's name to a
        table with a column for each series, or to one column for all.
    exposure : Series or DataFrame, optional
        One for all series, or a column for each under its name.
    season, harmonics, trend, surprises
        For "auto", as in `auto`.
    holidays : str, table or dict, optional
        As in `auto`, for any model that takes them; or a dict of those by series.
    censored : DataFrame, optional
        True where a count is only a lower bound, with a column for each series.

    Examples
    --------
    >>> sales = bi.read_counts("sales.csv", "units", by="item").iloc[:-4]
    >>> panel = bi.fit_many("auto", sales, pool=True)
    >>> panel.quantiles(4, 0.95, cumulative=True)  # the stock that covers four weeks
    """
    start = Start(frame, censored)
    pool, frame = flag("pool", pool), as_dated_frame(start.data)
    holidays, by_series = _holidays(holidays, list(frame))
    learner = panel_model(
        model, AutoConfig(season, harmonics, trend, holidays, surprises=surprises)
    )
    if pool and target_accept is not None:
        raise ValueError("target_accept belongs to NUTS, which pool=True does not use.")
    if chains is None:
        chains = CHAINS if pool else Sampler.chains
    sampler = Sampler(draws, tune, chains, target_accept, cores=1)
    workers = Workers(n_jobs, client, progressbar)
    batch, unreadable = SeriesBatch.of_table(
        frame, Regressors(covariates, exposure), learner.allows_negatives, pool
    )
    fitted = fit_panel(
        learner,
        replace(start.marked(batch), holidays=by_series),
        Settings(sampler, random_seed, workers, pool),
    )
    fitted = replace(fitted, failures=unreadable | fitted.failures)
    warn_of(fitted)
    for name in fitted.batch.constant:
        warn(f"The covariate {name!r} never varied in any series, so it is left out.")
    return Panel(fitted, workers)
