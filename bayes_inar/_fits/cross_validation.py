"""Time series cross-validation: forecasts of the data's own past, beside what came."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._data.batch import SeriesBatch
from .._data.cycles import name_of_cycle, periods_of
from .._inference.posterior import Posterior
from .._kernels.layout import Floats, Ints
from .._laws.histogram import quantiles_of_draws
from .._models.parameters.draws import evenly, some
from .._support.scoring import DECILES, quantile_loss
from .._support.seeds import own_seed
from .protocol import FittedBatch, Hindcast
from .track_record import COVERAGE, TrackRecord

STEPS = 12
_PATHS, _POOLED_PATHS = 100, 40
_MOST_ORIGINS, _FORECASTS = 100, 900  # the last of a panel, over all its series
_FOLDS = 3  # of origins, each with its own refit to the rows before it
_RECENT_ROWS = 730
_ROWS_TO_REFIT, _FEWEST_SERIES, _MOST_SERIES = 4000, 8, 60  # in a fold
_TO_LEARN_FROM, _FEWEST_TO_LEARN_FROM = 1 / 3, 6  # the share and the rows before the first origin
_ROWS_OF_AN_AVERAGE = 12
_INTERVAL = ((1 - COVERAGE) / 2, (1 + COVERAGE) / 2)

type Naive = dict[str, Floats]  # what each simple rule would have forecast


class Validation(NamedTuple):
    """What each of some fits would have forecast, as (fit, outcome, path), and what came."""

    paths: Ints
    outcomes: Floats
    naive: Naive
    n_origins: int
    steps: int
    n_tests: float  # how many independent tests all that is worth
    refitted: bool

    @property
    def losses(self) -> Floats:
        """Each fit's mean quantile loss."""
        quantiles = np.moveaxis(quantiles_of_draws(np.moveaxis(self.paths, 2, 0), DECILES), 0, -1)
        return quantile_loss(self.outcomes, quantiles, DECILES).mean(axis=1)

    @property
    def coverage(self) -> Floats:
        """How often each fit's 80% interval held the outcome."""
        low, high = quantiles_of_draws(np.moveaxis(self.paths, 2, 0), _INTERVAL)
        return ((low <= self.outcomes) & (self.outcomes <= high)).mean(axis=1)

    def record(self, weights: Sequence[float] | Floats = (1.0,)) -> TrackRecord:
        """Return how the fits' mixture did. Of the seasonal rules, only the best is kept."""
        paths, outcomes = mixed(self.paths, np.array(weights)), self.outcomes
        levels = _INTERVAL[0], 0.5, _INTERVAL[1]
        low, median, high = quantiles_of_draws(paths.T, levels)
        errors = [(rule, float(np.abs(x - outcomes).mean())) for rule, x in self.naive.items()]
        return TrackRecord(
            origins=self.n_origins,
            steps=self.steps,
            mean=float(outcomes.mean()),
            error=float(np.abs(median - outcomes).mean()),
            naive=dict(errors[:2] + sorted(errors[2:], key=lambda pair: pair[1])[:1]),
            held=float(np.mean((low <= outcomes) & (outcomes <= high))),
            promised=float(np.mean((low <= paths.T) & (high >= paths.T))),
            refitted=self.refitted,
        )


def owners_of(lots: Floats, weights: Floats) -> Ints:
    """Return the fit that each lot between 0 and 1 falls to. The fits' axis is the first."""
    shares = weights.cumsum(axis=0) / weights.sum(axis=0)
    return (lots > shares[:-1, ..., None]).sum(axis=0)


def mixed(paths: Ints, weights: Floats) -> Ints:
    """Give each fit, on the first axis, its share of the paths, which are on the last."""
    lots = (np.arange(paths.shape[-1]) + 0.5) / paths.shape[-1]
    owners = np.broadcast_to(owners_of(lots, weights), paths.shape[1:])
    return np.take_along_axis(paths, owners[None], axis=0)[0]


def _recent(times: Ints) -> Ints:
    """Return those of some scored times that are worth forecasting."""
    first = max(int(_TO_LEARN_FROM * len(times)), _FEWEST_TO_LEARN_FROM, len(times) - _RECENT_ROWS)
    return times[first:]


def naive_forecasts(
    values: Floats, index: pd.Index, cycles: Sequence[float], origins: Ints, steps: int
) -> Naive:
    """Return each rule's forecast (series, origin, step) of some counts (time, series)."""
    counts, ahead = pd.DataFrame(values), np.arange(steps)
    average = counts.rolling(_ROWS_OF_AN_AVERAGE, min_periods=1).mean().ffill().fillna(0)
    known = np.broadcast_to(origins[:, None] - 1, (len(origins), steps))
    last = counts.ffill().fillna(0).to_numpy()[known]
    found = {"the last count": last, "the recent average": average.to_numpy()[known]}
    for period in sorted({*cycles, *periods_of(index)}):
        back = np.round(period * np.ceil((ahead + 1) / round(period))).astype(int)
        rows = np.minimum(origins[:, None] + ahead - back, known)
        earlier = np.where(rows[..., None] >= 0, values[rows.clip(min=0)], np.nan)
        rule = f"the count a {name_of_cycle(period, index)} before"
        found[rule] = np.where(np.isnan(earlier), last, earlier)
    return {rule: np.moveaxis(own, -1, 0) for rule, own in found.items()}


def _sample(batch: SeriesBatch, fold: int) -> list[str]:
    n = np.clip(_ROWS_TO_REFIT // len(batch.counts), _FEWEST_SERIES, _MOST_SERIES)
    return sorted(batch.names, key=lambda name: own_seed(fold, name))[:n]


def _effective_number(errors: Floats) -> float:
    """Return how many independent series some (series, origin, step) are worth, by their errors."""
    sizes = np.linalg.norm(errors, axis=(1, 2))
    alike = errors[sizes > 0] / sizes[sizes > 0, None, None]
    return len(alike) ** 2 / max(np.sum(alike.sum(axis=0) ** 2), len(alike), 1)


def cross_validate(
    fits: Sequence[FittedBatch], batch: SeriesBatch, is_scored: np.ndarray, refit: bool
) -> Validation | None:
    """Forecast from origins in the recent past; None if that is too short.

    The outcomes are the cells (time, series) that are scored, but for ranges. A panel is sampled.
    """
    recent = _recent(np.flatnonzero(is_scored.any(axis=1)))
    if len(recent) < 2:
        return None
    n_series = len(_sample(batch, 0))
    n = min(_MOST_ORIGINS, max(_FORECASTS // n_series, _FOLDS), len(recent) - 1)
    origins = 1 + recent[evenly(n, among=len(recent) - 1)]
    n_paths = _PATHS if n_series == 1 else _POOLED_PATHS
    outcomes = batch.counts.exact
    if batch.screened and batch.screened.widths is not None:  # Sold-out rows are the high ones.
        outcomes = np.where(batch.screened.widths < 0, batch.screened.values, outcomes)
    outcomes = np.where(is_scored, outcomes, np.nan)
    outcomes = np.pad(outcomes, [(0, STEPS), (0, 0)], constant_values=np.nan)
    cycles = [period for fit in fits for period in fit.model.calendar.cycles]
    paths, came, naive, steps = [], [], [], 0
    n_tests = 0.0  # Forecasts that are less than their number of steps apart err together.
    for fold, own in enumerate(np.array_split(origins, min(_FOLDS, n) if refit else 1)):
        names = _sample(batch, fold)
        columns, asked = batch.positions(names), Hindcast(names, own, STEPS, n_paths, refit)
        ahead = np.moveaxis(outcomes[:, columns][own[:, None] + np.arange(STEPS)], -1, 0)
        has_a_past = is_scored[:, columns].cumsum(axis=0)[own - 1].T > 1
        kept = np.isfinite(ahead) & has_a_past[..., None]
        drawn = np.array([fit.hindcast(asked) for fit in fits])
        errors = np.where(kept, np.sqrt(ahead.clip(0)) - np.sqrt(drawn.clip(0)).mean((0, -1)), 0)
        n_tests += len(recent) / STEPS * len(own) / n * _effective_number(errors)
        paths.append(drawn[:, kept])
        came.append(ahead[kept])
        seen = (batch.screened or batch.counts).values[:, columns]
        by_rule = naive_forecasts(seen, batch.index, cycles, own, STEPS)
        naive.append({rule: x[kept] for rule, x in by_rule.items()})
        steps = max(steps, int(kept.any(axis=(0, 1)).sum()))
    if not steps:
        return None
    by_rule = {rule: np.concatenate([own[rule] for own in naive]) for rule in naive[0]}
    return Validation(np.hstack(paths), np.concatenate(came), by_rule, n, steps, n_tests, refit)


def _one_step(posterior: Posterior) -> Validation | None:
    """Draw each recent row given its past, for a process that cannot go further."""
    problem, draws, rng = posterior.problem, some(posterior.draws, _PATHS), np.random.default_rng(0)
    if len(recent := _recent(problem.times)) < 2:
        return None
    counts, paths = problem.counts.values, np.zeros((_PATHS, *problem.values.shape), np.int64)
    for term in problem.terms:
        paths[:, term.times] = problem.process.one_step_draws(draws, term, rng)
    paths = paths[:, recent]
    if problem.structure.differenced:
        paths = np.maximum(paths + counts[recent - 1].astype(np.int64), 0)
    cycles = list(problem.specification.calendar.cycles)
    naive = naive_forecasts(counts, problem.counts.index, cycles, recent, 1)
    by_rule = {rule: own[..., 0].T.ravel() for rule, own in naive.items()}
    by_outcome, n = paths.reshape(_PATHS, -1).T[None], len(recent)
    return Validation(by_outcome, counts[recent].ravel(), by_rule, n, 1, n, refitted=False)


def track_record(fitted: FittedBatch) -> TrackRecord | None:
    """Return the record that an ensemble kept, or else make one; None if the past is too short."""
    if fitted.selection and fitted.selection._record:
        return fitted.selection._record
    posterior = fitted.posterior(fitted.batch.names[0]) if len(fitted.members) == 1 else None
    if posterior and not (
        posterior.problem.process.has_past_paths and posterior.problem.structure.n_series == 1
    ):
        found = _one_step(posterior)
    else:
        refit = len(fitted.members) > 1
        found = cross_validate([fitted], fitted.batch, np.isfinite(fitted.log_predictive()), refit)
    return found.record() if found else None
