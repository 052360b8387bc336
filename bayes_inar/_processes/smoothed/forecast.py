"""Forecasting a smoothed process: a path per draw, and the mixture of their next laws."""

import numpy as np

from ..._data.covariates import is_closed
from ..._kernels.counts.draws import settling_time
from ..._kernels.counts.negbin import add_mixture
from ..._kernels.layout import Floats, Ints
from ..._kernels.smoothed.ingarch_draws import draw_smoothed_paths
from ..._laws.histogram import Histogram
from ..._laws.scalars import Values
from ..._models.parameters.draws import at_most, evenly, n_draws_of, select
from ..._models.problem import Problem
from ..._models.process import MISSING_MASS, Outlook, Request, require_room
from ..._models.terms import observed_span
from .levels import follow

NEGLIGIBLE = 1e-20  # a probability that no summary can notice
_SINGLE_COUNTS = 4096  # below this, every count has a bin of its own
_BINS_PER_SD = 16  # above it: the error within a bin is then about 1e-4 of its probability
_MOST_WIDE_BINS = 20_000
_REACH, _TAIL_REACH = 9, 30  # in standard deviations, and in lengths of the exponential tail
_BUDGET = 1e8  # single counts for all later steps: about a third of a second
_WORK_IN_WIDE_BINS = 6000  # of one law that lies above `_SINGLE_COUNTS`, in the same unit
_FEWEST_PATHS = 500  # a law averaged over fewer is no better than counting all paths


def _final_sums(problem: Problem, draws: Values) -> Floats:
    """Return the two sums after the last count. Rows that the level has forgotten are skipped."""
    (term,) = problem.terms
    remembered = settling_time(float(np.max(draws["decay"])))
    first = int(term.rows[-remembered]) if len(term.rows) > remembered else 0
    return follow(problem, draws, first)[1]


def _draw_paths(problem: Problem, draws: Values, request: Request) -> tuple[Ints, Floats, Floats]:
    """Return each path's counts, and the mean and dispersion of each count's law.

    Gaps after the last count are drawn like the future.
    """
    draws = at_most(draws, request.n_paths)
    owner = evenly(request.n_paths, among=n_draws_of(draws))
    sums, draws = _final_sums(problem, draws)[owner], select(draws, owner)
    design = request.design[observed_span(problem.values[:, 0])[-1] + 1 :]
    require_room(request.n_paths * len(design), "paths")
    paths = np.empty((request.n_paths, len(design)), np.int64)
    means, done = np.empty(paths.shape), 0
    for _, theta in problem.theta_blocks(draws, design, "smoothed"):
        part = slice(done, done + len(theta))
        draw_smoothed_paths(request.rng, theta, sums[part], paths[part], means[part])
        done += len(theta)
    paths, means = paths[:, -request.steps :], means[:, -request.steps :]
    means[:, is_closed(design[-request.steps :])] = NEGLIGIBLE
    law = problem.law(draws, design[:1])
    return paths, means, law.clustering / means + law.dispersion


def _reach(means: Floats, dispersions: Floats) -> tuple[Floats, Floats]:
    """Return how far below and above its mean each law has any mass to speak of."""
    ratio = 1 + dispersions * means  # of variance to mean, and the length of the tail
    below = _REACH * np.sqrt(means * ratio)
    return np.minimum(below, means), below + _TAIL_REACH * ratio


def _edges(means: Floats, dispersions: Floats, cover: int) -> Ints:
    """Return single counts, and above them bins that grow in proportion."""
    below, above = _reach(means, dispersions)
    low, high = int((means - below).min()), int(max((means + above).max(), cover)) + 2
    low = min(low, cover or low) if low > _SINGLE_COUNTS else 0
    single = np.arange(low, min(high, _SINGLE_COUNTS) + 1)
    if high <= _SINGLE_COUNTS:
        return single
    start = max(low, _SINGLE_COUNTS)
    relative_sd = np.quantile(np.sqrt(1 / np.maximum(means, start) + dispersions), 0.05)
    n_bins = min(int(np.log(high / start) * _BINS_PER_SD / relative_sd) + 2, _MOST_WIDE_BINS)
    return np.union1d(single, np.geomspace(start, high, n_bins).round().astype(np.int64))


def _mixture(means: Floats, dispersions: Floats, cover: int) -> Histogram:
    """Return the even mixture of negative binomial laws. For scoring it keeps its far tails."""
    edges = _edges(means, dispersions, cover)
    mass = np.zeros(len(edges) - 1)
    add_mixture(mass, edges, means.copy(), dispersions.copy(), 0.0 if cover else NEGLIGIBLE)
    mass /= mass.sum()
    if cover:
        return Histogram(edges, mass)
    n_kept = np.count_nonzero(mass[::-1].cumsum() > 0.01 * MISSING_MASS)
    return Histogram(edges[: n_kept + 1], mass[:n_kept])


def forecast(problem: Problem, draws: Values, request: Request) -> Outlook:
    """Return the paths and each step's law. Steps beyond the budget count the paths."""
    paths, means, dispersions = _draw_paths(problem, draws, request)
    work = np.minimum(np.add(*_reach(means, dispersions)), _SINGLE_COUNTS + _WORK_IN_WIDE_BINS)
    n_used = min(int(_BUDGET / work.mean(axis=0).sum()), request.n_paths)
    worthwhile = request.cover or n_used >= min(_FEWEST_PATHS, request.n_paths)
    used = evenly(max(n_used, min(_FEWEST_PATHS, request.n_paths)), among=request.n_paths)
    laws = [_mixture(means[:, 0], dispersions[:, 0], request.cover)]
    for h in range(1, request.steps):
        if worthwhile:
            laws.append(_mixture(means[used, h], dispersions[used, h], request.cover))
        else:
            laws.append(Histogram.of_draws(paths[:, h]))
    return Outlook([[law] for law in laws], paths[..., None])
