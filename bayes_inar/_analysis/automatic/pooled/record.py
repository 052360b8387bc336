"""How the members of a pool would have forecast some of its series, from points of their past."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...._inference.blend import follows_signal
from ...._inference.panels.data import PanelData
from ...._inference.panels.pool import Member, draws_of
from ...._inference.pooling.batch import Batch
from ...._inference.pooling.peaks import Population
from ...._inference.pooling.population import given
from ...._inference.pooling.space import Space
from ...._kernels.layout import Floats, Ints
from ...._models.parameters.values import unflatten
from ...._models.problem import Problem
from ...._models.suitability import FEWEST_ROWS
from ...._processes.smoothed.process import SmoothedProcess
from ...own_past import STEPS, naive_forecasts
from ..weights import Record, mode_at, stretches
from .pasts import RECENT_ROWS
from .total import Total

_PATHS = 40
_ROWS_TO_REFIT, _FEWEST_REFITS, _MOST_REFITS = 10_000, 24, 300  # of one series each
_FORECASTS = 600
_RECENT = 2 / 3 * RECENT_ROWS  # The rest are left to learn from.


class Trial(NamedTuple):
    """A series, to be fitted to the rows before some origins and forecast from each."""

    name: str
    cut: int
    origins: Ints
    shocks: Floats  # (origin, path, step): the signal as it was forecast, less the one that came
    pattern: dict[str, float]  # the total's calendar, as the rows before the cut show it

    def cells(self, problem: Problem) -> tuple[Ints, np.ndarray]:
        """Return the rows (origin, step) that are forecast, and which of them are scored."""
        rows = self.origins[:, None] + np.arange(STEPS)
        return rows, np.isin(rows, problem.times)


def _shocks(total: Total, rng: np.random.Generator) -> Floats:
    """Return the shocks at each origin of the total's own record."""
    signal, record, weights = total.signal, total.weighed.record, total.weighed.weights
    assert record.by_origin is not None
    owners = np.searchsorted(np.cumsum(weights), (np.arange(_PATHS) + rng.random()) / _PATHS)
    paths = record.by_origin[owners.clip(max=len(weights) - 1), :, :, np.arange(_PATHS)]
    problem = signal.total.leader.problem
    rows = (record.origins[:, None] + np.arange(STEPS)).clip(max=len(problem.counts) - 1)
    return (signal.at(paths, problem.matrix[rows]) - signal.past[rows]).swapaxes(0, 1)


def _pattern_before(total: Total, cut: int) -> dict[str, float]:
    peak = mode_at(total.weighed.members.modes[0], cut).peak
    return dict(zip(total.signal.effects, np.ravel(peak.get("coef", ())).tolist(), strict=True))


def plan(data: PanelData, total: Total, rng: np.random.Generator) -> list[Trial]:
    """Spread a fixed amount of work over the series and the total's origins."""
    origins = total.weighed.record.origins
    recent = origins[origins > len(data.counts) - _RECENT]
    if not len(recent):
        return []
    shocks, seen = _shocks(total, rng), np.isfinite(data.counts.values).cumsum(axis=0)
    pairs = [
        (j, own)
        for own in stretches(recent)
        for j in np.flatnonzero((seen[own[0] - 1] >= FEWEST_ROWS) & (seen[-1] > seen[own[0] - 1]))
    ]
    n = min(np.clip(_ROWS_TO_REFIT // len(data.counts), _FEWEST_REFITS, _MOST_REFITS), len(pairs))
    trials, patterns = [], {own[0]: _pattern_before(total, own[0]) for own in stretches(recent)}
    for j, own in (pairs[i] for i in rng.permutation(len(pairs))[:n]):
        some = np.sort(rng.permutation(own)[: _FORECASTS // n])
        own_shocks = shocks[np.searchsorted(origins, some)]
        trials.append(Trial(data.names[j], own[0], some, own_shocks, patterns[own[0]]))
    return trials


def _as_then(space: Space, trial: Trial, follows: bool) -> Space:
    """Return a space with the calendar of a trial. Beside the signal, the calendar cancels out."""
    return (
        space if follows else replace(space, pattern={k: trial.pattern[k] for k in space.pattern})
    )


def _without_hindsight(member: Member) -> Population:
    """Forget what all the rows have told of the calendar's effects on the series as a whole."""
    space, (centre, spread) = member.space, member.learnt.population
    of_calendar = np.array([False] * space.n_own + [e.of_calendar for e in space.effects])
    return Population(np.where(of_calendar, space.hyperpriors[0], centre), spread)


def _with_a_past(trials: list[Trial], problems: dict[str, Problem]) -> list[Trial]:
    return [trial for trial in trials if (problems[trial.name].times < trial.cut).any()]


def try_out(
    member: Member, problems: dict[str, Problem], trials: list[Trial], rng: np.random.Generator
) -> Ints:
    """Return one member's paths (outcome, path) in every trial."""
    paths, trials = [np.zeros((0, _PATHS), np.int64)], _with_a_past(trials, problems)
    if not trials:
        return paths[0]
    whole = [problems[trial.name] for trial in trials]
    follows = follows_signal(whole[0])
    learnt = member.learnt._replace(population=_without_hindsight(member))
    before = [replace(p, only=p.times[p.times < t.cut]) for p, t in zip(whole, trials, strict=True)]
    spaces = [_as_then(member.space, trial, follows) for trial in trials]
    batch = Batch(member.space, before, list(map(Space.basis, spaces, whole)))
    normals = map(
        member.space.plain_normal, batch.bases, learnt.normals(given(batch, learnt.population))
    )
    for trial, problem, space, normal in zip(trials, whole, spaces, normals, strict=True):
        draws = unflatten(problem.structure, draws_of(space, problem, normal, _PATHS, rng))
        process, (_, scored) = problem.process, trial.cells(problem)
        assert isinstance(process, SmoothedProcess)
        drawn = process.past_paths(
            draws, trial.origins, STEPS, rng, trial.shocks if follows else None
        )
        paths.append(drawn.swapaxes(1, 2)[scored])
    return np.concatenate(paths)


def record_of(
    paths: list[Ints], problems: dict[str, Problem], trials: list[Trial], total: Total
) -> Record:
    """Set the members' paths beside what came. Series err together, so many are worth a few."""
    outcomes, naive = [np.zeros(0)], []
    for trial in _with_a_past(trials, problems):
        problem = problems[trial.name]
        rows, scored = trial.cells(problem)
        outcomes.append(problem.values[rows[scored], 0])
        naive.append(pd.DataFrame(naive_forecasts(problem, trial.origins, scored)))
    by_rule = {rule: x.to_numpy() for rule, x in pd.concat(naive).items()} if naive else {}
    own, n_series = total.weighed.record, len({trial.name for trial in trials})
    verdicts = own.verdicts * n_series**0.25
    return Record(
        np.array(paths), np.concatenate(outcomes), own.origins, own.steps, verdicts, by_rule
    )
