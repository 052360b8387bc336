"""The law of the next count, averaged over posterior draws."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._inference.posterior import Posterior
from .._kernels.filter import PREDICT
from .._kernels.layout import Floats, Ints
from .._kernels.native import evaluate
from .._laws.processes import Markov
from .._laws.scalars import Values
from .._models.moments import conditional_moments
from .._models.parameters import select
from .._models.problem import STATE_TOO_LARGE, Problem, n_draws_of, tabulate
from .._models.terms import Term

MISSING_MASS = 1e-10
_ROWS_AT_ONCE = 500_000
_GRID_POINTS = 400


class Table(NamedTuple):
    """For each row, probabilities on an even grid of counts. A coarse grid holds bins."""

    counts: Ints
    mass: Floats

    @property
    def moments(self) -> tuple[Floats, Floats]:
        """Each row's mean and variance."""
        mean = (self.mass * self.counts).sum(axis=1)
        return mean, (self.mass * (self.counts - mean[:, None]) ** 2).sum(axis=1)


def markov_process(problem: Problem, draws: Values, design: Floats) -> Markov:
    """Return `Problem.process` for a model that is known to be Markov."""
    process = problem.process(draws, design)
    assert isinstance(process, Markov)
    return process


def transition_pmf(process: Markov, lagged: Ints, counts: Ints) -> Floats:
    """Return P(count | lags) for one series, as (case, count).

    The process has one case, or one per row of ``lagged``, along either of its two axes.
    """
    n, width = counts.shape
    theta = tabulate(process, 1)
    theta = theta.reshape(-1, theta.shape[-1])
    out, step = np.empty((n, width)), max(_ROWS_AT_ONCE // width, 1)
    for start in range(0, n, step):
        part = slice(start, start + step)
        data = np.column_stack([counts[part].ravel(), np.repeat(lagged[part], width, axis=0)])
        rows = theta if len(theta) == 1 else np.repeat(theta[part], width, axis=0)
        logp = evaluate("markov", process.spec, data, rows, np.zeros(len(data)))[0]
        out[part] = np.exp(logp).reshape(-1, width)
    return out


def cost_per_count(lagged: np.ndarray) -> float:
    """Estimate the work of one transition probability, with 1 for small counts."""
    spread = np.sqrt(lagged.mean())
    return (
        1 + spread / 4
        if lagged.shape[-1] == 1
        else lagged.shape[-1] * (1 + spread + spread**2 / 10)
    )


def run_filter(
    problem: Problem, draws: Values, data: Ints, design: Floats, task: int, lowest: int,
    shape: tuple[int, int], uniforms: Floats | None = None,
) -> tuple[Floats, Ints]:  # fmt: skip
    """Return a task's table, averaged over the draws, and a final state per uniform number.

    ``uniforms`` has a row per draw.
    """
    n = n_draws_of(draws)
    states = np.zeros((n, 0 if uniforms is None else uniforms.shape[1], 2))
    if uniforms is not None:
        states[..., 0] = uniforms
    total, weights = np.zeros(shape), np.full(len(data), float(task != PREDICT))
    for picks, (spec, theta) in zip(states, problem.thetas(draws, design, "filter"), strict=True):
        table = np.zeros(shape)
        if not np.isfinite(
            evaluate("filter", spec, data, theta, weights, task, lowest, table, picks)[0]
        ).all():
            raise ValueError(STATE_TOO_LARGE)
        total += table
    return total / n, states.astype(np.int64)


def filtered_table(
    problem: Problem, draws: Values, data: Ints, design: Floats, task: int, rows: Ints
) -> Table:
    """Return the filter's laws of some rows, over counts that hold all their mass."""
    first = int(rows.min()) if task == PREDICT else 0
    high = int(1.5 * np.abs(data[:, 0]).max()) + 25
    while True:
        low = -high if problem.structure.signed else 0
        mass = run_filter(
            problem, draws, data, design, task, low, (len(data) - first, high - low + 1)
        )[0][rows - first]
        if (
            mass.sum(axis=1).min() > 1 - MISSING_MASS
            or high > 5 * problem.structure.max_count
            or high > 10_000
        ):
            return Table(np.broadcast_to(np.arange(low, high + 1), mass.shape), mass)
        high *= 2


def filter_draws(posterior: Posterior, most: int) -> Values:
    """Return as many draws as the filter can go through in a second or two."""
    problem = posterior.problem
    order = problem.structure["beta"].size if problem.structure.hidden else 1
    cost = (
        len(problem.counts) * (1 + np.nanmean(np.abs(problem.values)) / 5) ** 2 * 10 ** (order - 1)
    )
    return posterior.at_most(int(np.clip(2000 * most / cost, 20, most)))


def _each_draw(problem: Problem, draws: Values, design: Floats) -> Iterator[Markov]:
    return (markov_process(problem, select(draws, [i]), design) for i in range(n_draws_of(draws)))


def markov_moments(problem: Problem, draws: Values, term: Term) -> tuple[Floats, Floats]:
    """Return the predictive mean and variance of each of a term's rows, as (row, series)."""
    lagged, process = (
        term.data[:, problem.structure.n_series :],
        markov_process(problem, draws, term.design),
    )
    moments = np.array(
        [np.broadcast_arrays(*conditional_moments(e, lagged)) for e in process.equations]
    )
    means, variances = moments[:, 0], moments[:, 1]
    return means.mean(axis=1).T, (variances.mean(axis=1) + means.var(axis=1)).T


def markov_draws(posterior: Posterior, term: Term) -> Values:
    """Return as many draws as keep a (draw, row) array small."""
    return posterior.at_most(int(np.clip(2e6 // max(len(term.data), 1), 20, 1000)))


def one_step_table(posterior: Posterior, term: Term, i: int) -> Table:
    """Return series i's predictive law at each of a term's rows."""
    problem = posterior.problem
    if term.kernel == "filter":
        draws = filter_draws(posterior, 100)
        return filtered_table(
            problem, draws, term.data, term.design, PREDICT, np.arange(len(term.data))
        )
    mean, variance = (x[:, i] for x in markov_moments(problem, markov_draws(posterior, term), term))
    lagged, reach = term.data[:, problem.structure.n_series :], 9 * np.sqrt(variance)
    low = np.maximum(mean - reach, 0).astype(np.int64)
    widths = np.maximum(mean + reach + 10, term.data[:, i] + 1) - low
    n_points = int(min(widths.max() + 1, _GRID_POINTS))
    strides = np.ceil((mean + reach - low) / n_points).clip(1).astype(np.int64)
    counts = low[:, None] + strides[:, None] * np.arange(n_points)
    draws = posterior.at_most(int(np.clip(3e6 / (counts.size * cost_per_count(lagged)), 4, 100)))
    mass = sum(
        transition_pmf(p.margin(i), lagged, counts) for p in _each_draw(problem, draws, term.design)
    )
    return Table(counts, mass / np.sum(mass, axis=1, keepdims=True))


def one_step_moments(posterior: Posterior) -> tuple[Floats, Floats]:
    """Return the predictive mean and variance at each scored time, as (time, series)."""
    problem, parts = posterior.problem, []
    for term in problem.terms:
        if term.kernel == "markov":
            parts.append(markov_moments(problem, markov_draws(posterior, term), term))
        else:
            mean, variance = one_step_table(posterior, term, 0).moments
            parts.append((mean[:, None], variance[:, None]))
    means, variances = (np.vstack(each)[problem.rows] for each in zip(*parts, strict=True))
    return means, variances
