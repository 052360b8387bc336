"""Moment and least-squares estimators for models that no autoregression describes."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import OptimizeResult, least_squares

from .._kernels.layout import Floats
from .._models.parameters.values import unflatten
from .._models.problem import Problem
from .._models.starts import starting_parameters
from .._models.structure import Solution
from .influence import delta_method, jacobian, long_run_errors
from .linear import lagged_products

_SOLVED = 1e-7  # a smaller mismatch of the moments counts as none
_HOPELESS = 1e3  # the mismatch of parameters that have no moments
_PLAUSIBLE_SLOPE = 0.4  # among several solutions, the nearest to this is within the constraints
_STARTS = 6
_INVERTIBLE = 0.9999


def _has_mean(problem: Problem) -> bool:
    """Tell whether the mean is free. That of a signed process is 0, unless it drifts."""
    return not problem.structure.signed or "up" in problem.structure


def _statistics(problem: Problem, mean: float, gamma: Floats) -> Floats:
    """Return the autocorrelations, then the mean or variance or both: one per parameter."""
    n_levels = len(problem.labels) - problem.structure.n_dynamic
    levels = [mean, gamma[0]][:n_levels] if _has_mean(problem) else [gamma[0]]
    return np.r_[gamma[1:] / gamma[0], np.arcsinh(levels)]


def _implied(problem: Problem, point: Floats) -> Floats:
    structure = problem.structure
    values = unflatten(structure, point)
    mean, gamma = structure.process.moments(structure, values, structure.n_dynamic)
    return _statistics(problem, mean[0], gamma[:, 0, 0])


def _sample_statistics(problem: Problem) -> tuple[Floats, Floats]:
    values = problem.values
    centred = values - (np.nanmean(values) if _has_mean(problem) else 0.0)
    features = np.hstack(
        [values, lagged_products(centred, list(range(problem.structure.n_dynamic + 1)))]
    )
    return delta_method(lambda means: _statistics(problem, means[0], means[1:]), features)


def _solve(mismatch: Callable[[Floats], Floats], start: Floats) -> OptimizeResult:
    return least_squares(mismatch, start, xtol=1e-13, ftol=1e-13, gtol=1e-13)


def _carried_over(mismatch: Callable[[Floats], Floats], point: Floats, influence: Floats) -> Floats:
    """Turn the rows' influence on the statistics into their influence on the solution."""
    slopes = jacobian(mismatch, point, 1e-6 * np.maximum(np.abs(point), 1e-2))
    return np.linalg.solve(slopes, influence.T).T


def moment_estimate(problem: Problem) -> Solution:
    """Match the model's moments to the sample's, preferring a solution with |beta| <= 1."""
    target, influence = _sample_statistics(problem)

    def mismatch(point: Floats) -> Floats:
        try:
            gap = _implied(problem, point) - target
        except ValueError:  # not stationary
            gap = np.full(len(target), np.nan)
        return np.nan_to_num(gap, nan=_HOPELESS, posinf=_HOPELESS, neginf=-_HOPELESS)

    def badness(result: OptimizeResult) -> tuple[float, float]:
        slopes = result.x[: problem.structure.n_dynamic]
        return max(np.abs(result.fun).max(), _SOLVED), np.abs(slopes - _PLAUSIBLE_SLOPE).max()

    best = min(
        (_solve(mismatch, start) for start in starting_parameters(problem)[:_STARTS]), key=badness
    )
    if np.abs(best.fun).max() > _SOLVED:
        note = "No parameters give the sample's moments: mm is the nearest, and has no errors."
        return Solution(best.x, np.full(len(best.x), np.nan), [note])
    return Solution(best.x, long_run_errors(_carried_over(mismatch, best.x, influence)))


def _residuals(values: Floats, beta: float, mean: float = 0.0) -> Floats:
    """Run the MA(1) recursion, which starts anew after a gap."""
    from scipy.signal import lfilter

    runs = np.split(values, np.flatnonzero(np.diff(np.isnan(values))) + 1)
    return np.nan_to_num(np.concatenate([lfilter([1.0], [1.0, beta], run - mean) for run in runs]))


def least_squares_estimate(problem: Problem) -> Solution:
    """Minimise the squared residuals of the MA(1) recursion; the variance gives the rest."""
    values, has_mean = problem.values[:, 0], _has_mean(problem)
    start, bound = [0.0], [_INVERTIBLE]
    if has_mean:
        start.append(np.nanmean(values))
        bound.append(np.inf)
    box = (np.negative(bound), bound)
    fit = least_squares(lambda x: _residuals(values, *x), start, bounds=box, xtol=1e-12, ftol=1e-12)
    scores = -np.linalg.solve(fit.jac.T @ fit.jac / len(values), (fit.jac * fit.fun[:, None]).T).T

    target, influence = _sample_statistics(problem)
    influence[:, 0], target[0] = scores[:, 0], fit.x[0]
    if has_mean:
        influence[:, 1], target[1] = scores[:, 1] / np.hypot(1, fit.x[1]), np.arcsinh(fit.x[1])

    def mismatch(point: Floats) -> Floats:
        return np.r_[point[0], _implied(problem, point)[1:]] - target

    point = _solve(mismatch, starting_parameters(problem)[0]).x
    if fit.active_mask[0]:
        note = "cls ends on a boundary for beta[1]: no standard errors are given."
        return Solution(point, np.full(len(point), np.nan), [note])
    stderr = long_run_errors(_carried_over(mismatch, point, influence))
    stderr[0] = np.sqrt((scores[:, 0] ** 2).sum()) / len(values)
    return Solution(point, stderr)
