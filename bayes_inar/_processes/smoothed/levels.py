"""Following the level through the counts seen, at posterior draws."""

import numpy as np

from ..._kernels.layout import Floats
from ..._kernels.smoothed.ingarch import one_step_means
from ..._laws.scalars import Values
from ..._models.parameters.draws import n_draws_of
from ..._models.problem import Problem


def follow(problem: Problem, draws: Values, first: int = 0) -> tuple[Floats, Floats]:
    """Return the mean (draw, row) of the term's rows from one on, and the two sums after them.

    Rows that have no mean, being closed or the first, get 1.
    """
    (term,) = problem.terms
    data, n = term.data[first:], n_draws_of(draws)
    means, sums, done = np.ones((n, len(data))), np.zeros((n, 2)), 0
    for _, theta in problem.theta_blocks(draws, term.design[first:], term.kernel):
        part = slice(done, done + len(theta))
        one_step_means(data, theta, means[part], sums[part])
        done += len(theta)
    return means, sums


def row_moments(problem: Problem, draws: Values) -> tuple[Floats, Floats]:
    """Return the mean and variance of each of the term's rows, as (draw, row)."""
    means, _ = follow(problem, draws)
    return means, problem.law(draws, problem.matrix[:1]).variance(means)
