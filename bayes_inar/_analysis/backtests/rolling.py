"""Rolling-origin evaluation: fit to the past, forecast, and score what came."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._data.batch import SeriesBatch
from ..._data.seasons import Calendar
from ..._fits.protocol import FittedBatch, Learner, Settings
from ..._fits.separate import fit_panel
from ..._kernels.layout import Floats
from ..._support.errors import SamplingWarning, warn
from ..._support.progress import progress
from ..._support.seeds import fixed_seed
from ..._support.text import a_few
from ..forecasts.forecasting import predictions, request_for
from .scores import Backtest, Plan, Row, as_table, baseline_scores, largest, score

_DISAGREEING = 1.05  # an R-hat that would sway a score; a refit has few draws


class Entrant(NamedTuple):
    """A model, with all the data that it is to be scored on."""

    model: Learner
    batch: SeriesBatch
    replay: Callable[[SeriesBatch], SeriesBatch] | None = None  # its first rows as they then stood

    def past(self, origin: int) -> SeriesBatch:
        """Return what was known at an origin."""
        head = self.batch.head(origin)
        return self.replay(head) if self.replay else head


def _outcomes(batch: SeriesBatch, ahead: slice) -> Floats:
    """Return the counts that came, which are missing where closed or known only as a range."""
    return np.where(batch.exposure(Calendar()) == 0, np.nan, batch.counts.exact)[ahead]


def _scores(name: str, plan: Plan, fitted: FittedBatch, batch: SeriesBatch) -> list[Row]:
    """Score a fit on the rows that follow it in a longer batch."""
    ahead = slice(len(fitted.batch.counts), len(fitted.batch.counts) + plan.horizon)
    outcomes, later = _outcomes(batch, ahead), batch.regressors.filled().rows(ahead)
    request = request_for(fitted, plan.horizon, later, cover=largest(outcomes))
    return score(name, predictions(fitted, request), outcomes, plan)


def _series_scores(name: str, plan: Plan, fitted: FittedBatch, batch: SeriesBatch) -> list[Row]:
    """Score each series of a block by itself. One that cannot be forecast has no rows."""
    rows = []
    for series in fitted.batch.names:
        with suppress(ValueError):
            rows += _scores(name, plan, fitted.take([series]), batch.take([series]))
    return rows


def _fits(
    entrant: Entrant, plan: Plan, settings: Settings, is_panel: bool
) -> Iterator[tuple[FittedBatch, bool]]:
    """Yield the fit at each origin, and whether it is a new one."""
    for position, origin in enumerate(plan.cuts(len(entrant.batch.counts)).tolist()):
        past, is_new = entrant.past(origin), plan.refits_at(position)
        if is_new and is_panel:
            fitted = fit_panel(entrant.model, past, settings)
        elif is_new:
            seed = np.random.default_rng([fixed_seed(settings.seed), origin])
            fitted = entrant.model.fit(past, replace(settings, seed=seed, first_rows=True))
        else:
            past = past.take(fitted.batch.names).without_covariates(fitted.batch.constant)
            fitted = fitted.update(replace(past, peaks=fitted.batch.peaks), settings.workers)
        yield fitted, is_new


def _scored_by_all(scores: pd.DataFrame) -> pd.DataFrame:
    """Keep the outcomes that every model has a score for, so that their means compare."""
    n_models = scores.groupby(["origin", "series"])["model"].transform("nunique")
    shared = n_models == scores["model"].nunique()
    if not shared.all():
        names = a_few(map(repr, scores.loc[~shared, "series"].unique()))
        warn(f"Left out at the origins where some model has no forecast: {names}.")
    return scores[shared].reset_index(drop=True)


def _baselines(batch: SeriesBatch, origin: int, plan: Plan, is_panel: bool) -> Iterator[Row]:
    outcomes = _outcomes(batch, slice(origin, origin + plan.horizon))
    has_a_past = np.flatnonzero(np.isfinite(batch.counts.values[:origin]).any(axis=0)).tolist()
    for columns in [[j] for j in has_a_past] if is_panel else [list(range(len(batch.names)))]:
        yield from baseline_scores(
            batch.counts.columns(columns), origin, outcomes[:, columns], plan
        )


def backtest(
    entrants: Mapping[str, Entrant], plan: Plan, settings: Settings, is_panel: bool
) -> Backtest:
    """Score each model, and any baselines, at the last origins; a panel's series one by one."""
    first, rows, unhealthy = next(iter(entrants.values())).batch, list[Row](), Counter[str]()
    fits = {name: _fits(entrant, plan, settings, is_panel) for name, entrant in entrants.items()}
    is_shown = settings.workers.progressbar and not is_panel
    for origin in progress(plan.cuts(len(first.counts)).tolist(), "Backtesting", is_shown):
        for name, (_, batch, _) in entrants.items():
            fitted, is_new = next(fits[name])
            batch = batch.without_covariates(fitted.batch.constant)
            if is_panel:
                warn(fitted.sampling_warning * is_new, SamplingWarning)
                calls = [(fitted.take(names), batch.take(names)) for names in fitted.batch.blocks()]
                for block in settings.workers.map(
                    partial(_series_scores, name, plan), calls, "Scoring"
                ):
                    rows += block
                continue
            posterior = fitted.posterior(batch.names[0])
            if is_new and posterior and posterior.health.rhat > _DISAGREEING:
                unhealthy[name] += 1
            rows += _scores(name, plan, fitted, batch)
        if plan.baselines:
            rows += _baselines(first, origin, plan, is_panel)
    if unhealthy:
        warn(
            f"The chains disagreed (R-hat above {_DISAGREEING}) in {unhealthy.total()} refits of "
            f"{', '.join(unhealthy)}. Raise draws.",
            SamplingWarning,
        )
    return Backtest(_scored_by_all(as_table(rows)) if is_panel else as_table(rows), first.counts)
