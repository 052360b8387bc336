"""Forecasting the data's own past, and setting that beside naive rules."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from .._data.cycles import name_of_cycle, periods_of
from .._inference.blend import Blend, follows_signal
from .._inference.posterior import Posterior
from .._inference.track_record import LEVEL, TrackRecord
from .._kernels.layout import Floats, Ints
from .._models.parameters.draws import evenly, some
from .._models.problem import Problem

STEPS, PATHS = 12, 100
INTERVAL = ((1 - LEVEL) / 2, (1 + LEVEL) / 2)
_MOST_ORIGINS, _RECENT_ROWS = 100, 1000
_TO_LEARN_FROM, _FEWEST_TO_LEARN_FROM = 1 / 3, 6  # the share and the rows before the first origin
_ROWS_OF_AN_AVERAGE = 12

type Naive = dict[str, Floats]  # what each rule would have forecast


def recent_times(times: Ints) -> Ints:
    """Return those of some scored times that are worth forecasting."""
    first = max(int(_TO_LEARN_FROM * len(times)), _FEWEST_TO_LEARN_FROM, len(times) - _RECENT_ROWS)
    return times[first:]


def origins_among(recent: Ints) -> Ints:
    """Return the numbers of rows known at each forecast."""
    return 1 + recent[evenly(min(_MOST_ORIGINS, len(recent) - 1), among=len(recent) - 1)]


def _counts(problem: Problem) -> Floats:
    """Return the counts that are evidence, even if the model describes their differences."""
    return problem.counts.values if problem.structure.differenced else problem.values


def naive_forecasts(problem: Problem, origins: Ints, scored: np.ndarray) -> Naive:
    """Return each rule's forecast of the cells (origin, step) that are scored, for every series."""
    index, steps = problem.counts.index, np.arange(scored.shape[1])
    counts = pd.DataFrame(_counts(problem))
    average = counts.rolling(_ROWS_OF_AN_AVERAGE, min_periods=1).mean()
    known = np.broadcast_to(origins[:, None] - 1, scored.shape)[scored]
    last = counts.ffill().to_numpy()[known]
    found = {"the last count": last, "the recent average": average.ffill().to_numpy()[known]}
    for period in {*problem.specification.calendar.cycles, *periods_of(index)}:
        back = np.round(period * np.ceil((steps + 1) / round(period))).astype(int)
        rows = np.minimum(origins[:, None] + steps - back, origins[:, None] - 1)[scored]
        earlier = np.where(rows[:, None] >= 0, counts.to_numpy()[rows.clip(min=0)], np.nan)
        rule = f"the count a {name_of_cycle(period, index)} before"
        found[rule] = np.where(np.isnan(earlier), last, earlier)
    return {rule: values.ravel() for rule, values in found.items()}


def mixed(paths: Ints, weights: Sequence[float] | Floats) -> Ints:
    """Give each member its share of the paths, which are on the last axis."""
    n = paths.shape[-1]
    owners = np.searchsorted(np.cumsum(weights) / np.sum(weights), (np.arange(n) + 0.5) / n)
    return np.moveaxis(paths[owners, ..., np.arange(n)], 0, -1)


def scored(
    paths: Ints, outcomes: Floats, naive: Naive, origins: int, steps: int, refitted: bool
) -> TrackRecord | None:
    """Return the record of paths (outcome, path). Of the seasonal rules, only the best is kept."""
    if not len(outcomes):
        return None
    levels = INTERVAL[0], 0.5, INTERVAL[1]
    low, median, high = np.quantile(paths, levels, axis=1, method="inverted_cdf")
    errors = [(rule, float(np.nanmean(np.abs(x - outcomes)))) for rule, x in naive.items()]
    return TrackRecord(
        origins=origins,
        steps=steps,
        mean=float(outcomes.mean()),
        error=float(np.abs(median - outcomes).mean()),
        naive=dict(errors[:2] + sorted(errors[2:], key=lambda pair: pair[1])[:1]),
        held=float(np.mean((low <= outcomes) & (outcomes <= high))),
        promised=float(np.mean((low <= paths.T) & (high >= paths.T))),
        refitted=refitted,
    )


def _several_steps(blend: Blend, recent: Ints, rng: np.random.Generator) -> TrackRecord | None:
    """Forecast by the members that need no signal, whose past would give the future away."""
    problem, origins = blend.leader.problem, origins_among(recent)
    rows = origins[:, None] + np.arange(STEPS)
    counted, paths, weights = np.isin(rows, recent), [], []
    for member, weight in zip(blend.members, blend.weights, strict=True):
        if not follows_signal(member.problem):
            drawn = member.problem.process.past_paths(
                some(member.draws, PATHS), origins, STEPS, rng
            )
            paths.append(drawn.swapaxes(1, 2)[counted])
            weights.append(weight + 1e-9)
    outcomes, naive = problem.values[rows[counted], 0], naive_forecasts(problem, origins, counted)
    steps = int(counted.any(axis=0).sum())
    return scored(mixed(np.array(paths), weights), outcomes, naive, len(origins), steps, False)


def _one_step(posterior: Posterior, recent: Ints, rng: np.random.Generator) -> TrackRecord | None:
    problem, draws = posterior.problem, some(posterior.draws, PATHS)
    counts, paths = _counts(problem), np.zeros((PATHS, *problem.values.shape), np.int64)
    for term in problem.terms:
        paths[:, term.times] = problem.process.one_step_draws(draws, term, rng)
    paths = paths[:, recent]
    if problem.structure.differenced:
        paths = np.maximum(paths + counts[recent - 1].astype(np.int64), 0)
    naive = naive_forecasts(problem, recent, np.ones((len(recent), 1), bool))
    return scored(paths.reshape(PATHS, -1).T, counts[recent].ravel(), naive, len(recent), 1, False)


def record_of(blend: Blend) -> TrackRecord | None:
    """Return the record that `auto` kept, or else make one; None if the past is too short."""
    leader = blend.leader
    if leader.selection and leader.selection._record and not leader.problem.pooled:
        return leader.selection._record
    recent, rng = recent_times(leader.problem.times), np.random.default_rng(leader.seed)
    if len(recent) < 2:
        return None
    if leader.problem.structure.n_series == 1:
        with suppress(ValueError):  # Not every process can forecast from its own past.
            return _several_steps(blend, recent, rng)
    return _one_step(leader, recent, rng)
