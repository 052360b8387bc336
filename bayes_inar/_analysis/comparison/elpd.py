"""Each time point's expected log predictive density: by LOO, WAIC or leave-future-out."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from ..._ensemble.fit import EnsembleFit
from ..._fits.protocol import FittedBatch
from ..._inference.fitting import posterior_of
from ..._inference.pareto import is_unreliable, smoothed_weights
from ..._inference.posterior import Posterior
from ..._inference.sampler import Sampler
from ..._kernels.layout import Floats, Ints
from ..._models.parameters.draws import at_most

MAX_WAIC_VARIANCE = 0.4
_CELLS_AT_ONCE, _MOST_CELLS = 8_000_000, 50_000_000


class Pointwise(NamedTuple):
    """Each scored time's elpd, its effective number of parameters, and whether to doubt them."""

    times: Ints
    elpd: Floats
    p: Floats
    doubtful: np.ndarray


def _blocks(posterior: Posterior) -> Iterator[Floats]:
    """Yield log-likelihoods (draw, distinct row), a bounded block at a time."""
    problem = posterior.problem
    for term in problem.terms:
        if term.sequential:
            yield problem.score(at_most(posterior.draws, _MOST_CELLS // len(term.data)), term)
            continue
        step = max(_CELLS_AT_ONCE // posterior.n_draws, 1)
        for start in range(0, len(term.data), step):
            part = slice(start, start + step)
            yield problem.score(
                posterior.draws, term._replace(data=term.data[part], design=term.design[part])
            )


def _log_mean(logp: Floats) -> Floats:
    return logsumexp(logp, axis=0) - np.log(len(logp))


def _by_time(posterior: Posterior, rows: list[tuple[float, float, bool]]) -> Pointwise:
    elpd, p, doubtful = np.array(rows, float)[posterior.problem.rows].T
    return Pointwise(posterior.problem.times, elpd, p, doubtful > 0)


def loo(posterior: Posterior) -> Pointwise:
    """Leave out each transition in turn, by Pareto-smoothed importance sampling."""
    rows, (places, repeats) = [], posterior.repeats
    for block in _blocks(posterior):
        efficiency, counts = posterior.efficiency, np.zeros(len(block))
        means = _log_mean(block)
        if repeats.max() > 1 and len(block) == posterior.n_draws:  # Ties would spoil Pareto's fit.
            block, efficiency, counts = block[places], 1.0, np.log(repeats)
        for logp, fitted in zip(block.T, means, strict=True):
            weights, k = smoothed_weights(-logp, efficiency)
            elpd = logsumexp(weights + counts + logp) - logsumexp(weights + counts)
            rows.append((elpd, fitted - elpd, is_unreliable(k, posterior.n_draws)))
    return _by_time(posterior, rows)


def waic(posterior: Posterior) -> Pointwise:
    """Penalise each log predictive density by the posterior variance of its log."""
    rows: list[tuple[float, float, bool]] = []
    for block in _blocks(posterior):
        p = block.var(axis=0, ddof=1)
        rows += zip(_log_mean(block) - p, p, p > MAX_WAIC_VARIANCE, strict=True)
    return _by_time(posterior, rows)


def lfo(posterior: Posterior, start: int, exact: bool) -> Pointwise:
    """Score each row from ``start`` on by a posterior that has seen only earlier rows.

    That posterior is reweighted as rows come in, and sampled anew once the weights degenerate.
    """
    problem, sampler = posterior.problem, Sampler.like(posterior)
    posterior.require_own_priors("lfo, which refits,")
    seeds = np.random.default_rng(posterior.seed)
    columns = np.flatnonzero(problem.times >= start)
    elpd, logp, fitted_at = np.empty(len(columns)), np.empty((0, 0)), 0
    for j, column in enumerate(columns.tolist()):
        weights, k = np.empty(0), np.inf
        if j > 0 and not exact:
            weights, k = smoothed_weights(logp[:, fitted_at:column].sum(axis=1), 1.0)
        if is_unreliable(k, posterior.n_draws):
            seen = problem.times[column]
            refit = posterior_of(problem.head(seen), sampler, seeds)
            whole = problem.head(len(problem.counts), n_fitted=seen)
            logp, fitted_at = whole.pointwise(refit.draws), column
            weights = np.full(len(logp), -np.log(len(logp)))
        elpd[j] = logsumexp(weights + logp[:, column])
    return Pointwise(
        problem.times[columns], elpd, np.full(len(elpd), np.nan), np.zeros(len(elpd), bool)
    )


def _of_member(member: FittedBatch, score: Callable[[Posterior], Pointwise]) -> Pointwise:
    """Score a member on the counts as they are, though it may have learnt from screened ones."""
    name = member.batch.names[0]
    if posterior := member.posterior(name):
        return score(replace(posterior, problem=replace(posterior.problem, screened=None)))
    # A regression has no draws to weigh, so each row bears its share of Akaike's penalty.
    logp = replace(member, batch=replace(member.batch, screened=None)).log_predictive()[:, 0]
    times = np.flatnonzero(~np.isnan(logp))
    p = np.full(len(times), len(member.summary(name, 0.5)) / len(times))
    return Pointwise(times, logp[times] - p, p, np.zeros(len(times), bool))


def of_ensemble(fitted: EnsembleFit, score: Callable[[Posterior], Pointwise]) -> Pointwise:
    """Mix the members' predictive densities by their stacking weights."""
    weights = {title: weight for title, weight in fitted.stacking.items() if weight > 0}
    each = [_of_member(fitted.fits[title], score) for title in weights]
    times = reduce(np.intersect1d, (own.times for own in each))
    elpd, p, doubtful = np.stack(
        [np.array(own[1:])[:, np.isin(own.times, times)] for own in each], 1
    )
    elpd += np.log(list(weights.values()))[:, None]
    shares = softmax(elpd, axis=0)
    return Pointwise(
        times, logsumexp(elpd, axis=0), (shares * p).sum(0), (shares * doubtful).sum(0) > 0.5
    )
