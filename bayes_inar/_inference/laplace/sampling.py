"""Draws from a posterior by way of its mode."""

import numpy as np

from ..._models.problem import Problem
from ..posterior import MIN_ESS, Correction, Posterior
from .density import Mode
from .importance import effective, flattened, resampled, weighted_draws
from .log_priors import is_known
from .tails import misses_a_tail

_WANTED_SHARE = 0.25  # of the draws, to be effective
_SECONDS_PER_DRAW = 2e-5  # besides the likelihood's
_FEWEST_TRIED, _MOST_TRIED = 200, 31_000  # for the usual 4,000 draws
_KEPT_SHARE = 0.1  # of those tried, which stay effective when unreliable weights are flattened


def has_known_priors(problem: Problem) -> bool:
    """Tell whether the method knows the density of every prior."""
    return all(is_known(parameter.prior) for parameter in problem.structure.parameters)


def draws_around(
    mode: Mode, shape: tuple[int, int], seed: int, seconds: float, *, probe_tails: bool = False
) -> Posterior:
    """Return (chain, draw) draws, after weighing as many as take about so long.

    Weights that prove unreliable are flattened, so that they correct the draws only in part.
    With ``probe_tails``, the correction also counts as partial if the draws miss a far tail.
    """
    problem, rng, n = mode.density.problem, np.random.default_rng(seed), shape[0] * shape[1]
    affordable = seconds / (problem.process.evaluation_seconds() + _SECONDS_PER_DRAW)
    budget = int(np.clip(affordable, _FEWEST_TRIED, max(_MOST_TRIED, 8 * n)))
    drawn = weighted_draws(mode, _WANTED_SHARE * n, budget, rng)
    weights, k = drawn.smoothed()
    complete = drawn.are_worth(min(MIN_ESS, _WANTED_SHARE * n))
    if not complete:
        weights = flattened(drawn.log_ratios, max(_KEPT_SHARE * len(weights), _FEWEST_TRIED / 2))
    points = resampled(drawn.points, weights, n, rng)
    if complete and probe_tails:
        complete = not misses_a_tail(mode.density, rng.permutation(points))
    array = mode.density.parameters(points).reshape(*shape, -1)
    correction = Correction("complete" if complete else "partial", k, effective(weights))
    return Posterior(
        problem, array, {"diverging": np.zeros(shape, bool)}, seed, correction=correction
    )
