"""Moment and least-squares estimators of moving-average models."""

import numpy as np
from scipy.optimize import least_squares

from .._kernels.layout import Floats
from .._models.moments import stationary_moments
from .._models.parameters import flatten, unflatten
from .._models.problem import Problem
from .influence import delta_method, jacobian, long_run_errors
from .linear import lagged_products
from .surface import Starts

_SOLVED = 1e-7


def _statistics(problem: Problem, mean: float, gamma: Floats) -> Floats:
    """Return the autocorrelations, then the mean or variance or both: one per parameter."""
    structure = problem.structure
    n_levels = len(problem.labels) - structure.n_dynamic
    levels = [gamma[0]] if structure.signed else [mean, gamma[0]][:n_levels]
    return np.r_[gamma[1:] / gamma[0], np.arcsinh(levels)]


def _implied(problem: Problem, point: Floats) -> Floats:
    process = problem.structure.law(unflatten(problem.structure, point))
    mean, gamma = stationary_moments(process, (1,), problem.structure.n_dynamic)
    return _statistics(problem, mean[0], gamma[:, 0, 0])


def _sample_statistics(problem: Problem) -> tuple[Floats, Floats]:
    values = problem.values
    centred = values - (0.0 if problem.structure.signed else np.nanmean(values))
    features = np.hstack(
        [values, lagged_products(centred, list(range(problem.structure.n_dynamic + 1)))]
    )
    return delta_method(lambda means: _statistics(problem, means[0], means[1:]), features)


def _starts(problem: Problem) -> list[Floats]:
    placed = (
        problem.coordinates.place(list(u), problem.standardisation)
        for u in Starts(problem).spread()
    )
    return [flatten(problem.structure, values) for values, _ in placed]


def moment_estimate(problem: Problem) -> tuple[Floats, Floats, list[str]]:
    """Match the model's moments to the sample's, preferring a solution with |beta| <= 1."""
    target, influence = _sample_statistics(problem)
    n = problem.structure.n_dynamic

    def mismatch(point: Floats) -> Floats:
        return np.nan_to_num(_implied(problem, point) - target, nan=1e3, posinf=1e3, neginf=-1e3)

    tries = [
        least_squares(mismatch, start, xtol=1e-13, ftol=1e-13, gtol=1e-13)
        for start in _starts(problem)
    ]
    best = min(
        tries, key=lambda r: (max(np.abs(r.fun).max(), _SOLVED), np.abs(r.x[:n] - 0.4).max())
    )
    if np.abs(best.fun).max() > _SOLVED:
        note = "No parameters give the sample's moments: mm is the nearest, and has no errors."
        return best.x, np.full(len(best.x), np.nan), [note]
    slopes = jacobian(mismatch, best.x, 1e-6 * np.maximum(np.abs(best.x), 1e-2))
    return best.x, long_run_errors(np.linalg.solve(slopes, influence.T).T), []


def _residuals(values: Floats, beta: float, mean: float) -> Floats:
    """Run the MA(1) recursion, which starts anew after a gap."""
    from scipy.signal import lfilter

    edges = np.flatnonzero(np.diff(np.isnan(values))) + 1
    return np.nan_to_num(
        np.concatenate([lfilter([1.0], [1.0, beta], run - mean) for run in np.split(values, edges)])
    )


def least_squares_estimate(problem: Problem) -> tuple[Floats, Floats, list[str]]:
    """Minimise the squared residuals of the MA(1) recursion; the variance gives the rest."""
    structure, values = problem.structure, problem.values[:, 0]
    signed = structure.signed

    def residuals(x: Floats) -> Floats:
        return _residuals(values, x[0], 0.0 if signed else x[1])

    start, bound = [0.0, np.nanmean(values)][: 2 - signed], [0.9999, np.inf][: 2 - signed]
    fit = least_squares(
        residuals, start, bounds=(np.negative(bound), bound), xtol=1e-12, ftol=1e-12
    )
    scores = -np.linalg.solve(fit.jac.T @ fit.jac / len(values), (fit.jac * fit.fun[:, None]).T).T
    target, influence = _sample_statistics(problem)
    influence[:, 0], target[0] = scores[:, 0], fit.x[0]
    if not signed:
        influence[:, 1], target[1] = scores[:, 1] / np.hypot(1, fit.x[1]), np.arcsinh(fit.x[1])

    def mismatch(point: Floats) -> Floats:
        return np.r_[point[0], _implied(problem, point)[1:]] - target

    point = least_squares(mismatch, _starts(problem)[0], xtol=1e-13, ftol=1e-13, gtol=1e-13).x
    influence = np.linalg.solve(
        jacobian(mismatch, point, 1e-6 * np.maximum(np.abs(point), 1e-2)), influence.T
    ).T
    stderr = long_run_errors(influence)
    stderr[0] = np.sqrt((scores[:, 0] ** 2).sum()) / len(values)
    if fit.active_mask[0]:
        stderr[:] = np.nan
        return point, stderr, ["cls ends on a boundary for beta[1]: no standard errors are given."]
    return point, stderr, []
