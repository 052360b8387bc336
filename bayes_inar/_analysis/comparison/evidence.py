"""The marginal likelihood of a model, or its evidence, by bridge sampling.

A prior is cut to its model's constraints, so its own constant is found in the same way.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit, softmax

from ..._inference.laplace.importance import resampled
from ..._inference.pareto import is_unreliable, smoothed_weights
from ..._inference.posterior import Posterior, diagnostic
from ..._kernels.layout import Floats, Ints
from ..._laws.scalars import Scalar, Values, stack
from ..._models.parameters.placement import Span, locate_entries, place_entries, to_real, unbounded
from ..._models.parameters.prior_densities import log_prior_of
from ..._models.parameters.prior_draws import prior_draws
from ..._models.parameters.priors import FLAT
from ..._models.parameters.values import in_order
from ..._models.problem import Problem
from ..._support.errors import SamplingWarning, warn

_PRIOR_DRAWS = 20_000
_DEGREES = 10  # of freedom, of the proposal's Student's t
_MOST_ITERATIONS, _CONVERGED = 1000, 1e-9
_FARTHEST = 36.0  # a logit, beyond which a fraction is at its end by rounding


def _reals(problem: Problem, draws: Values) -> Floats:
    """Return unconstrained coordinates (draw, entry)."""
    with np.errstate(all="ignore"):
        found = [
            to_real(span, u)
            if span is Span.REAL
            else to_real(span, u).clip(-10 * _FARTHEST, _FARTHEST)
            for p in in_order(problem.structure)
            for span, u in locate_entries(p, draws)
        ]
    points = stack(found)
    return points[np.isfinite(points).all(axis=1)]


def _log_density(problem: Problem, with_data: bool, points: Floats) -> Floats:
    """Return the prior's density in those coordinates, up to a constant, or the posterior's."""
    reals, values, total = iter(points.T), dict[str, list[Scalar]](), np.zeros(len(points))

    def coordinate(span: Span) -> Scalar:
        u, slope = unbounded(span, next(reals))
        total[:] += slope
        return u

    with np.errstate(all="ignore"):
        for p in in_order(problem.structure):
            values[p.name], log_volume = place_entries(p, values, coordinate)
            total += log_volume  # It has the density of a flat prior.
            if p.prior != FLAT:
                total += log_prior_of(p, values, problem.standardisation).sum(axis=1)
        for term in problem.terms if with_data else ():
            total += (
                problem.raw_scores(values, term)[:, term.weights > 0]
                @ term.weights[term.weights > 0]
            )
    return np.where(np.isfinite(total), total, -np.inf)


def _bridge(
    problem: Problem, with_data: bool, points: Floats, rng: np.random.Generator
) -> tuple[float, float]:
    """Return the log of a density's integral, and its variance, from draws of that density.

    The first half of the draws shape the proposal, and the others are bridged to it.
    """
    shaping, kept = np.array_split(points, 2)
    covariance = np.atleast_2d(np.cov(shaping.T)) + 1e-12 * np.eye(points.shape[1])
    proposal = stats.multivariate_t(shaping.mean(axis=0), covariance, _DEGREES, seed=rng)
    proposed, density = proposal.rvs(len(kept)).reshape(kept.shape), partial(_log_density, problem)
    own, other = (density(with_data, x) - proposal.logpdf(x) for x in (kept, proposed))
    estimate = float(np.median(own))
    for _ in range(_MOST_ITERATIONS):
        above, below = expit(other - estimate), expit(estimate - own)
        estimate += (step := np.log(above.mean() / below.mean()))
        if abs(step) < _CONVERGED:
            break
    worth = min(float(diagnostic("ess", below[None], method="mean")), len(below))
    variance = (
        above.var() / above.mean() ** 2 / len(above) + below.var() / below.mean() ** 2 / worth
    )
    return estimate, float(variance)


def log_evidence(posterior: Posterior, times: Ints) -> tuple[float, float]:
    """Return that of some of the scored rows, given the rows before them, and its variance."""
    posterior.require_own_priors("the evidence")
    problem, rng = posterior.problem, np.random.default_rng(posterior.seed)
    points = _reals(problem, posterior.draws)
    if len(times) < len(problem.times):  # The draws have seen rows that are not to count.
        whole, problem = problem, replace(problem, only=times)
        unseen = _log_density(problem, True, points) - _log_density(whole, True, points)
        weights, k = smoothed_weights(unseen)
        if is_unreliable(k, len(points)):
            warn(
                f"The evidence of {problem.title} may be off, since the rows that only it scores "
                "sway its posterior. Fit it to the rows that the other models score.",
                SamplingWarning,
            )
        points = resampled(points, np.exp(weights), len(points), rng)
    prior = prior_draws(problem.structure, _PRIOR_DRAWS, problem.standardisation, rng)
    joint, variance = _bridge(problem, True, points, rng)
    constant, more = _bridge(problem, False, _reals(problem, prior), rng)
    return joint - constant, variance + more


def table(candidates: Mapping[str, Sequence[Posterior]], times: Ints) -> pd.DataFrame:
    """Return a row per candidate, best first. Their prior probabilities are equal."""
    found = [np.sum([log_evidence(p, times) for p in parts], 0) for parts in candidates.values()]
    logs, variances = np.transpose(found)
    columns = {
        "log_evidence": logs,
        "error": np.sqrt(variances),
        "log_bayes_factor": logs - logs.max(),
        "probability": softmax(logs),
        "rows": len(times),
    }
    rows = pd.DataFrame(columns, pd.Index(list(candidates), name="model"))
    return rows.sort_values("log_evidence", ascending=False, kind="stable")
