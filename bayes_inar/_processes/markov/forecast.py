"""Forecasting a Markov process: a path per draw, and the transition law averaged over them."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..._data.covariates import is_closed
from ..._kernels.draw import TO_DRAW, draw_markov_paths
from ..._kernels.layout import Floats, Ints
from ..._laws.histogram import Histogram
from ..._laws.scalars import Values
from ..._models.draws import evenly, select, some
from ..._models.problem import Problem
from ..._models.process import MAX_CELLS, MISSING_MASS, Outlook, Request, counted, require_room
from ..._models.terms import lag_matrix
from .one_step import transition_pmf, work_per_count
from .rows import as_lags

_BUDGET = 6e6  # transition probabilities of small counts: about a second
_FEWEST_PATHS = 24  # to average the first step's law over, whatever it costs
_WORTHWHILE_PATHS = 1000  # a later step's law over fewer is no better than counting all paths
_USUAL_WIDTH = 20  # counts that even the narrowest pmf is evaluated on
_MOST_WIDENINGS = 6
_FAR_FROM_ZERO = 5_000  # below this, a pmf is evaluated from zero on
_UNCONDITIONED = (
    "Gaps in the last rows were drawn from the model, without regard to the counts seen after them."
)


def _last_complete_run(values: Floats, order: int) -> int:
    """Return where the last run of ``order`` rows without a gap begins."""
    complete = np.convolve(~np.isnan(values).any(axis=1), np.ones(order), "valid") == order
    if not complete.any():
        raise ValueError(
            f"A forecast needs {order} complete rows in a row to start from; the gaps leave none."
        )
    return int(np.flatnonzero(complete)[-1])


def _draw_paths(problem: Problem, draws: Values, request: Request, start: int) -> Ints:
    """Return the rows from ``start`` to the last step, with a path per draw through any gaps."""
    lags = problem.structure.lags
    known = np.nan_to_num(as_lags(problem)[start:], nan=TO_DRAW)
    shape = (request.n_paths, len(known) + request.steps, known.shape[1])
    require_room(int(np.prod(shape)), "paths")
    paths = np.full(shape, TO_DRAW)
    paths[:, : len(known)] = known
    paths[:, is_closed(request.design[start:])] = 0
    done = 0
    for spec, block in problem.theta_blocks(draws, request.design[start + lags[-1] :], "markov"):
        part = paths[done : done + len(block)]
        draw_markov_paths(request.rng, np.array(spec), np.array(lags), block, part)
        done += len(block)
    return paths


def _paths_per_step(first_lags: Ints, future: Ints) -> list[int]:
    """Share out the budget: how many paths to average the law over, for the steps that get any."""
    n, steps, r = future.shape
    width = 2 * np.ptp(future[:, 0]) + _USUAL_WIDTH
    paths = _BUDGET / (r * work_per_count(first_lags) * width)
    first = min(max(int(paths), _FEWEST_PATHS), n)
    later = min(int(paths / steps), n)
    if later < min(n, _WORTHWHILE_PATHS):
        return [first]
    return [first] + [later] * (steps - 1)


def _covering(pmf_at: Callable[[Ints], Floats], paths: Ints, cover: int) -> tuple[Floats, int]:
    """Evaluate a pmf (step, series, count) on ever more counts, until they hold all its mass."""
    margin = int(np.ptp(paths, axis=0).max()) // 2 + 8
    low, high = int(paths.min()) - margin, max(int(paths.max()), cover) + margin
    low = min(low, cover or low) if low > _FAR_FROM_ZERO else 0
    require_room(paths[0].size * (high - low), "pmf")
    mass = pmf_at(np.arange(low, high + 1))
    for _ in range(_MOST_WIDENINGS):
        # For large counts rounding alone keeps the sum from 1, so look at the edges too.
        beyond = margin * (mass[..., -1] + mass[..., 0] * (low > 0))
        missing = np.minimum(1 - mass.sum(axis=-1), beyond).max()
        if missing < MISSING_MASS or 2 * mass.size > MAX_CELLS:
            break
        parts = [mass, pmf_at(np.arange(high + 1, high + margin + 1))]
        if low > 0:
            parts.insert(0, pmf_at(np.arange(max(low - margin, 0), low)))
        mass = np.concatenate(parts, axis=-1)
        low, high, margin = max(low - margin, 0), high + margin, 2 * margin
    return mass, low


def _averaged_pmf(
    problem: Problem, draws: Values, design: Floats, lagged: Ints, shares: list[int], counts: Ints
) -> Floats:
    """Average the transition law over some paths at each step, as (step, series, count)."""
    mass = np.empty((len(shares), problem.structure.n_series, len(counts)))
    for h, n_used in enumerate(shares):
        used = evenly(n_used, among=len(lagged))
        law = problem.law(select(draws, used), design[[h]])
        grid = np.broadcast_to(counts, (n_used, len(counts)))
        for i in range(mass.shape[1]):
            mass[h, i] = transition_pmf(law.margin(i), lagged[used, h], grid).mean(axis=0)
    return mass


def forecast(problem: Problem, draws: Values, request: Request) -> Outlook:
    """Return the paths and each step's law. Steps beyond the budget count the paths."""
    lags, draws = problem.structure.lags, some(draws, request.n_paths)
    start = _last_complete_run(as_lags(problem), lags[-1])
    paths = _draw_paths(problem, draws, request, start)
    now = len(problem.values) - start
    future = paths[:, now:]

    shares = _paths_per_step(lag_matrix(paths, lags, np.array([now])), future)
    lagged = lag_matrix(paths, lags, now + np.arange(len(shares)))
    design = request.design[len(problem.values) :]
    pmf_at = partial(_averaged_pmf, problem, draws, design, lagged, shares)
    mass, lowest = _covering(pmf_at, future[:, : len(shares)], request.cover)
    laws = [[Histogram.of_pmf(pmf, lowest) for pmf in step] for step in mass]
    laws += counted(future[:, len(shares) :])

    seen_after_gaps = np.isfinite(problem.values[start + lags[-1] :]).any()
    return Outlook(laws, future, (_UNCONDITIONED,) if seen_after_gaps else ())
