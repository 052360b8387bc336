"""Making a forecast: a path per posterior draw, each fed its own past."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._data.timeline import following
from .._inference.posterior import Posterior
from .._kernels.draw import TO_DRAW, draw_hidden_path, draw_markov_paths
from .._kernels.filter import PREDICT
from .._kernels.layout import Floats, Ints
from .._models.parameters import select
from .._models.problem import n_draws_of
from .._models.terms import filter_rows, lag_matrix
from .._support.errors import whole_number
from .._support.seeds import Seed, generator
from .predictions import Predictions, frequencies
from .predictive import (
    MISSING_MASS,
    cost_per_count,
    filter_draws,
    filtered_table,
    markov_process,
    run_filter,
    transition_pmf,
)

MAX_STEPS, MAX_CELLS = 10_000, 50_000_000
_BUDGET = 6e6  # transition probabilities of small counts: about a second
_FEW_DRAWS = 24
_FROM_ZERO = 5_000  # a pmf starts at zero unless all its mass lies above this


class _Outcome(NamedTuple):
    mass: Floats
    lowest: int
    paths: Ints
    notes: tuple[str, ...] = ()


def _require_room(cells: int, what: str) -> None:
    if cells > MAX_CELLS:
        raise ValueError(
            f"The forecast's {what} would hold {cells:,} numbers, above the limit of "
            f"{MAX_CELLS:,}. Ask for fewer steps."
        )


def _covering(law: Callable[[Ints], Floats], paths: Ints, cover: int) -> tuple[Floats, int]:
    """Evaluate a pmf (step, series, count) on ever more counts, until they hold all its mass."""
    margin = int(np.ptp(paths, axis=0).max()) // 2 + 8
    low, high = int(paths.min()) - margin, max(int(paths.max()), cover) + margin
    low = min(low, cover or low) if low > _FROM_ZERO else 0
    _require_room(paths[0].size * (high - low), "pmf")
    mass = law(np.arange(low, high + 1))
    for _ in range(6):
        # For large counts rounding alone keeps the sum from 1, so look at the edges too.
        beyond = margin * (mass[..., -1] + mass[..., 0] * (low > 0))
        missing = np.minimum(1 - mass.sum(axis=-1), beyond).max()
        if missing < MISSING_MASS or 2 * mass.size > MAX_CELLS:
            break
        before, low = low, max(low - margin, 0)
        parts = [law(np.arange(low, before))] if low < before else []
        mass = np.concatenate([*parts, mass, law(np.arange(high + 1, high + margin + 1))], axis=-1)
        high, margin = high + margin, 2 * margin
    return mass, low


def _markov(
    posterior: Posterior, design: Floats, steps: int, n: int, rng: np.random.Generator, cover: int
) -> _Outcome:
    problem = posterior.problem
    lags, r, values = problem.structure.lags, problem.structure.n_series, problem.values
    order, draws = lags[-1], posterior.some(n)
    # Start from the last complete rows; the gaps after them are drawn like the future.
    complete = np.convolve(~np.isnan(values).any(axis=1), np.ones(order), "valid") == order
    if not complete.any():
        raise ValueError(
            f"A forecast needs {order} complete rows in a row to start from; the gaps leave none."
        )
    start = int(np.flatnonzero(complete)[-1])
    known = np.nan_to_num(values[start:], nan=TO_DRAW).astype(np.int64)
    _require_room(n * (len(known) + steps) * r, "paths")
    paths = np.full((n, len(known) + steps, r), TO_DRAW)
    paths[:, : len(known)] = known
    done = 0
    for spec, block in problem.theta_blocks(draws, design[start + order :], "markov"):
        draw_markov_paths(rng, np.array(spec), np.array(lags), block, paths[done:][: len(block)])
        done += len(block)
    future = paths[:, len(known) :]
    lagged = lag_matrix(paths, lags, len(known) + np.arange(min(steps, 1 + int(_BUDGET / 5000))))
    work = _BUDGET / (r * cost_per_count(lagged) * (np.ptp(future[:, 0]) * 2 + 20))

    def law(counts: Ints) -> Floats:
        """Average the transition law over the paths' pasts, for as many steps as time allows."""
        mass = frequencies(
            np.clip(future, counts[0] - 1, counts[-1] + 1), counts[0] - 1, len(counts) + 2
        )[..., 1:-1]
        for h in range(steps if work / steps >= min(n, 1000) and steps <= lagged.shape[1] else 1):
            used = int(np.clip(work / (steps if h else 1), min(_FEW_DRAWS, n), n))
            some = np.arange(used) * n // used
            process = markov_process(problem, select(draws, some), design[[len(values) + h]])
            grid = np.broadcast_to(counts, (used, len(counts)))
            for i in range(r):
                mass[h, i] = transition_pmf(process.margin(i), lagged[some, h], grid).mean(axis=0)
        return mass

    notes: tuple[str, ...] = ()
    if (known[order:] != TO_DRAW).any():
        notes = (
            "Gaps in the last rows were drawn from the model, without regard to the counts seen "
            "after them.",
        )
    return _Outcome(*_covering(law, future, cover), future, notes)


def _hidden(
    posterior: Posterior, design: Floats, steps: int, n: int, rng: np.random.Generator, cover: int
) -> _Outcome:
    problem = posterior.problem
    values, differenced = problem.values[:, 0], problem.structure.differenced
    first = int(np.flatnonzero(~np.isnan(values))[0])
    # Differences are added up from the last count seen.
    end = (
        int(np.flatnonzero(~np.isnan(problem.counts.values[:, 0]))[-1]) + 1
        if differenced
        else len(values)
    )
    past = filter_rows(values[first:end], restarts=False)
    draws = filter_draws(posterior, 1000)
    m = n_draws_of(draws)
    _, states = run_filter(
        problem, draws, past, design[first:end], PREDICT, 0, (0, 0), rng.random((m, -(-n // m)))
    )
    paths = np.empty((n, len(design) - end), np.int64)
    for j, (spec, theta) in enumerate(problem.thetas(draws, design[end:], "filter")):
        for path, (due, later) in zip(paths[j::m], states[j], strict=False):
            draw_hidden_path(rng, np.array(spec), theta, due, later, path)
    quick = min(steps, 3) if problem.structure["beta"].size == 1 else 1
    exact = 1 if differenced else steps if cover else quick
    data = filter_rows(np.r_[values[first:end], np.full(exact, np.nan)], restarts=False)
    table = filtered_table(
        problem, draws, data, design[first : end + exact], PREDICT, len(past) + np.arange(exact)
    )
    counts, mass = table.counts[0], table.mass
    notes: tuple[str, ...] = ()
    if differenced:
        level = problem.counts.values[end - 1, 0].astype(np.int64)
        # Restarting a path from zero would keep the rebound of its dip, and so drift upward.
        paths = (level + paths.cumsum(axis=1))[:, -steps:]
        notes = (
            "Where a path is below zero it counts as zero, while its changes go on underneath; "
            f"this holds for {np.mean(paths < 0):.0%} of the paths' values.",
        )
        paths, counts = np.maximum(paths, 0), np.maximum(level + counts, 0)
        mass = mass[: int(end == len(values))]
    low, high = int(min(counts.min(), paths.min())), int(max(counts.max(), paths.max()))
    low = 0 if 0 < low <= _FROM_ZERO else low
    _require_room(steps * (high - low), "pmf")
    pmf = frequencies(paths[..., None], low, high - low + 1)
    for h, row in enumerate(mass):
        pmf[h, 0] = np.bincount(counts - low, row, high - low + 1)
    return _Outcome(pmf, low, paths[..., None], notes)


def forecast[P: Predictions](
    result: type[P],
    posterior: Posterior,
    steps: int,
    covariates: Any = None,
    n_paths: int | None = None,
    random_seed: Seed = None,
    cover: int = 0,
) -> P:
    """Forecast the next steps.

    For scoring, ``cover`` is a count to which the pmf should give its small, true probability.
    """
    problem, steps = posterior.problem, whole_number("steps", steps, high=MAX_STEPS)
    n = max(posterior.n_draws, 4000) if n_paths is None else whole_number("n_paths", n_paths)
    _require_room(n * steps * problem.structure.n_series, "paths")
    times = following(problem.counts.index, steps)
    if covariates is not None and not problem.design:
        raise ValueError("The model was fitted without covariates, so a forecast takes none.")
    future = problem.design.future(covariates, times) if problem.design else np.empty((steps, 0))
    design = np.vstack([problem.matrix, future])
    rng = generator(posterior.seed if random_seed is None else random_seed)
    if problem.structure.hidden:
        outcome = _hidden(posterior, design, steps, n, rng, cover)
    else:
        outcome = _markov(posterior, design, steps, n, rng, cover)
    return result(problem.counts, times, *outcome)
