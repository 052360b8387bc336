"""The generalised method of moments, for models that pick their source at random."""

import numpy as np
from scipy.optimize import least_squares

from .._kernels.layout import Floats
from .._models.parameters.values import unflatten
from .._models.problem import Problem, law_at
from .._models.starts import starting_parameters
from .._models.structure import Solution
from .._models.terms import complete_times
from .influence import boundary_notes, jacobian, newey_west

_WEIGHT_LAGS = 2
_STARTS = 5
_MARGIN = 1e-6


def gmm_estimate(problem: Problem) -> Solution:
    """Estimate with identity weights, and then with Newey-West weights.

    Popović has three conditions for each series: its residual, that times its own lag, and its
    square less the conditional variance. They cannot tell a slope from its weight. So the
    residual is also taken times any other lag, and the square times each lag's share of them.
    The search stays within the parameter space, outside of which the
    innovation's variance has poles.
    """
    times = complete_times(problem.values, (1,))
    now, before = problem.values[times], problem.values[times - 1]
    shares = before.T / (1 + before.sum(axis=1))

    def conditions(point: Floats) -> Floats:
        law = law_at(problem.structure, unflatten(problem.structure, point), None)
        columns = []
        for y, equation in zip(now.T, law.equations, strict=True):
            mean, variance = equation.moments(before)
            excess = (y - mean) ** 2 - variance
            columns += [y - mean, *((y - mean) * before.T), excess, *(excess * shares)]
        return np.transpose(columns)

    def averaged(point: Floats) -> Floats:
        return conditions(point).mean(axis=0)

    ends = [
        next(p.domain.ranges([], {}))[1]
        for p in problem.structure.parameters
        for _ in range(p.size)
    ]
    high = np.subtract(ends, _MARGIN)

    def solve(root: Floats, starts: list[Floats]) -> Floats:
        tries = (
            least_squares(lambda x: root @ averaged(x), s, bounds=(_MARGIN, high)) for s in starts
        )
        return min(tries, key=lambda result: result.cost).x

    starts = starting_parameters(problem)[:_STARTS]
    first = solve(np.eye(len(averaged(starts[0]))), starts)
    root = np.linalg.inv(np.linalg.cholesky(newey_west(conditions(first), _WEIGHT_LAGS)))
    point = solve(root, [first, *starts])
    free = np.minimum(point, high - point) > 100 * _MARGIN
    slopes = root @ jacobian(averaged, point, np.full(len(point), _MARGIN / 2))[:, free]
    stderr = np.full(len(point), np.nan)
    stderr[free] = np.sqrt(np.diag(np.linalg.inv(slopes.T @ slopes)) / len(times))
    return Solution(point, stderr, boundary_notes("gmm", np.array(problem.labels)[~free]))
