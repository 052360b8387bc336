"""The generalised method of moments, for switching models with a slope per source."""

import numpy as np
from scipy.optimize import least_squares

from .._kernels.layout import Floats
from .._laws.processes import Markov
from .._models.moments import conditional_moments
from .._models.parameters import unflatten
from .._models.problem import Problem
from .._models.terms import complete_times
from .influence import jacobian, newey_west
from .surface import Starts

_WEIGHT_LAGS = 2
_MARGIN = 1e-6


def gmm_estimate(problem: Problem) -> tuple[Floats, Floats, list[str]]:
    """Return flat estimates, standard errors and notes, in two steps.

    Each series gives its residual, the residual times each lag, and its square
    less the conditional variance. These are Popović's conditions. They cannot tell
    a slope from its weight, since the margin is geometric for any split of their
    product; so the last is also weighted by each lag's share of the two.

    The search stays within the parameter space, outside of which the
    innovation's variance has poles.
    """
    times = complete_times(problem.values, (1,))
    now, before = problem.values[times], problem.values[times - 1]
    shares = before.T / (1 + before.sum(axis=1))

    def conditions(point: Floats) -> Floats:
        process = problem.structure.law(unflatten(problem.structure, point))
        assert isinstance(process, Markov)
        columns = []
        for y, equation in zip(now.T, process.equations, strict=True):
            mean, variance = conditional_moments(equation, before)
            excess = (y - mean) ** 2 - variance
            columns += [y - mean, *((y - mean) * before.T), excess, *(excess * shares)]
        return np.transpose(columns)

    def averaged(point: Floats) -> Floats:
        return conditions(point).mean(axis=0)

    high = np.r_[np.full(6, 1 - _MARGIN), np.inf]

    def solve(root: Floats, starts: list[Floats]) -> Floats:
        tries = (
            least_squares(lambda x: root @ averaged(x), s, bounds=(_MARGIN, high)) for s in starts
        )
        return min(tries, key=lambda result: result.cost).x

    starts = Starts(problem).spread()[:5]
    first = solve(np.eye(12), starts)
    root = np.linalg.inv(np.linalg.cholesky(newey_west(conditions(first), _WEIGHT_LAGS)))
    point = solve(root, [first, *starts])
    free = np.minimum(point, high - point) > 100 * _MARGIN
    slopes = root @ jacobian(averaged, point, np.full(len(point), _MARGIN / 2))[:, free]
    stderr = np.full(len(point), np.nan)
    stderr[free] = np.sqrt(np.diag(np.linalg.inv(slopes.T @ slopes)) / len(times))
    stuck = ", ".join(np.array(problem.labels)[~free])
    return (
        point,
        stderr,
        [f"gmm ends on a boundary for {stuck}: no standard error is given there."] if stuck else [],
    )
