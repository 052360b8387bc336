"""Forecasting a Markov process: a path per draw, and the transition law averaged over them."""

import numpy as np

from ..._data.design import is_closed
from ..._kernels.layout import Floats, Ints
from ..._kernels.markov.draws import TO_DRAW, draw_markov_paths
from ..._kernels.markov.next_count import add_next_laws
from ..._laws.histogram import Histogram
from ..._laws.markov import MarkovLaw
from ..._laws.scalars import Values
from ..._models.parameters.draws import evenly, n_draws_of, select, some
from ..._models.problem import Problem, tabulate
from ..._models.process import MAX_CELLS, MISSING_MASS, Outlook, Request, counted, require_room
from ..._models.terms import lag_matrix
from . import stepping
from .rows import as_lags

# The products to spend, and the share of a part's largest term below which others are left out.
# Scoring needs the far tails.
_TO_SUMMARISE, _TO_SCORE = (1.5e8, 1e-22), (1e9, 1e-290)
_PRODUCTS_PER_TERM = 12  # the cost of making a probability
_FEWEST_PATHS = 24  # to average the first step's law over, whatever it costs
_WORTHWHILE_PATHS = 1000  # a later step's law over fewer is no better than counting all paths
_USUAL_WIDTH = 30  # counts that even the narrowest law is evaluated on
_REACH, _TAIL_REACH = 10, 60  # in standard deviations, and in variances over the mean
_MOST_REACH = 32  # times the largest count drawn: a rare draw with a huge mean has no end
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


def _order(problem: Problem) -> int:
    return max(problem.structure.n_given, 1)


def _draw_paths(problem: Problem, draws: Values, request: Request, start: int) -> Ints:
    """Return the rows from ``start`` to the last step, with a path per draw through any gaps."""
    lags = problem.structure.lags
    known = as_lags(problem)[start : len(request.design) - request.steps]
    known = np.nan_to_num(known, nan=TO_DRAW)
    shape = (request.n_paths, len(known) + request.steps, known.shape[1])
    require_room(int(np.prod(shape)), "paths")
    paths = np.full(shape, TO_DRAW)
    paths[:, : len(known)] = known
    paths[:, is_closed(request.design[start:])] = 0
    if problem.structure.formula_lags:
        rows = request.design[start + _order(problem) :]
        stepping.complete(problem.structure, draws, rows, paths, request.rng)
        return paths
    done = 0
    for spec, block in problem.theta_blocks(draws, request.design[start + lags[-1] :], "markov"):
        part = paths[done : done + len(block)]
        draw_markov_paths(request.rng, np.array(spec), np.array(lags), block, part)
        done += len(block)
    return paths


def past_paths(
    problem: Problem, draws: Values, origins: Ints, steps: int, rng: np.random.Generator
) -> Ints:
    """Draw the steps after each origin, from the last complete rows before it."""
    design, values, found = problem.design_up_to(origins[-1] + steps), as_lags(problem), []
    for origin in origins:
        request = Request(design[: origin + steps], steps, n_draws_of(draws), rng)
        start = _last_complete_run(values[:origin], _order(problem))
        found.append(_draw_paths(problem, draws, request, start)[:, -steps:, 0])
    return np.array(found)


def _paths_per_step(first_lags: Ints, future: Ints, budget: float) -> list[int]:
    """Share out the budget: how many paths to average the law over, for the steps that get any."""
    n, steps, r = future.shape
    width = 2 * np.ptp(future[:, 0], axis=0).mean() + _USUAL_WIDTH
    survivors = np.minimum(first_lags + 1, _REACH * np.sqrt(first_lags + 1)).sum(axis=-1).mean()
    paths = budget / (r * width * (survivors + _PRODUCTS_PER_TERM))
    first = min(max(int(paths), _FEWEST_PATHS), n)
    later = min(int(paths / steps), n)
    if later < min(n, _WORTHWHILE_PATHS):
        return [first]
    return [first] + [later] * (steps - 1)


def _averaged(law: MarkovLaw, lagged: Ints, seen: int, cut: float) -> Histogram:
    """Average one series' law over some paths. It reaches at least to the count ``seen``."""
    mean, variance = law.equations[0].moments(lagged[:, None])
    reach = mean + _REACH * np.sqrt(variance) + _TAIL_REACH * variance / np.maximum(mean, 1e-300)
    furthest = min(reach.max(), _MOST_REACH * (seen + _USUAL_WIDTH), MAX_CELLS)
    mass = np.zeros(max(int(furthest), seen) + _USUAL_WIDTH)
    theta = np.ascontiguousarray(tabulate(law, len(lagged))[:, 0])
    add_next_laws(mass, np.array(law.spec), lagged, theta, cut)
    lowest = int((mass > 0).argmax())
    mass = mass[lowest:] / len(lagged)
    needless = np.searchsorted(mass[::-1].cumsum(), MISSING_MASS / 100)
    return Histogram.of_pmf(mass[: max(len(mass) - needless, seen + 1 - lowest)].copy(), lowest)


def forecast(problem: Problem, draws: Values, request: Request) -> Outlook:
    """Return the paths and each step's law. Steps beyond the budget count the paths."""
    lags, draws = problem.structure.lags, some(draws, request.n_paths)
    start = _last_complete_run(as_lags(problem), _order(problem))
    paths = _draw_paths(problem, draws, request, start)
    now = len(problem.values) - start
    future = paths[:, now:]
    notes = (_UNCONDITIONED,) * bool(np.isfinite(problem.values[start + _order(problem) :]).any())
    if request.paths_only:
        return Outlook(None, future, notes)

    budget, cut = _TO_SCORE if request.cover else _TO_SUMMARISE
    shares, laws = _paths_per_step(lag_matrix(paths, lags, np.array([now])), future, budget), []
    for h, n_used in enumerate(shares):
        used = evenly(n_used, among=len(paths))
        row, past = request.design[len(problem.values) + h], paths[used, : now + h]
        law = stepping.law_after(problem.structure, select(draws, used), row, past)
        lagged = np.ascontiguousarray(lag_matrix(paths, lags, np.array([now + h]))[used, 0])
        seen = np.maximum(future[:, h].max(axis=0), request.cover).tolist()
        laws.append([_averaged(law.margin(i), lagged, most, cut) for i, most in enumerate(seen)])
    laws += counted(future[:, len(shares) :])
    return Outlook(laws, future, notes)
