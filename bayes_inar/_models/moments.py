"""Means, variances and autocovariances of a process, from its pieces."""

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import solve_discrete_lyapunov

from .._kernels import layout
from .._laws.processes import Equation, Filtered, Markov, Process
from .._laws.scalars import Scalar


class Moments(NamedTuple):
    """A stationary process's mean, and its autocovariances from lag 0 on.

    For several series, ``autocovariance[h, i, j]`` is the covariance of series i
    with series j's value h steps earlier.
    """

    mean: Any
    autocovariance: np.ndarray


def survivor_moments(equation: Equation, lagged: np.ndarray) -> tuple[Scalar, Scalar]:
    """Return the mean and variance of the survivors, given lag columns on the last axis."""
    mean = within = square = 0.0
    for column, alpha, weight in equation.sources:
        x = lagged[..., column]
        mean = mean + weight * alpha * x
        within = within + weight * equation.counting_variance(alpha) * x
        square = square + weight * (alpha * x) ** 2
    return mean, within + (square - mean**2 if equation.weights else 0.0)


def conditional_moments(equation: Equation, lagged: np.ndarray) -> tuple[Scalar, Scalar]:
    """Return the mean and variance of the next count."""
    mean, variance = survivor_moments(equation, lagged)
    return mean + equation.innovation.mean, variance + equation.innovation.variance


def companion(process: Markov, lags: tuple[int, ...]) -> np.ndarray:
    """Return the matrix that moves the last max(lags) rows' expected values on by a step."""
    r = len(process.equations)
    matrix = np.eye(r * lags[-1], k=-r)
    for i, equation in enumerate(process.equations):
        for column, alpha, weight in equation.sources:
            matrix[i, (lags[column // r] - 1) * r + column % r] += weight * alpha
    return matrix


def persistence(process: Process, lags: tuple[int, ...]) -> float:
    """Return the factor by which the process forgets its past at each step."""
    if isinstance(process, Filtered):
        return float(process.alpha)
    return float(np.abs(np.linalg.eigvals(companion(process, lags))).max())


def markov_mean(process: Markov, lags: tuple[int, ...]) -> np.ndarray:
    """Return each series' stationary mean."""
    r = len(process.equations)
    if persistence(process, lags) >= 1 - 1e-12:
        raise ValueError("The process is not stationary at these parameters: everything survives.")
    slopes = companion(process, lags)[:r].reshape(r, -1, r).sum(axis=1)
    return np.linalg.solve(np.eye(r) - slopes, [e.innovation.mean for e in process.equations])


def _markov_moments(process: Markov, lags: tuple[int, ...], n_lags: int) -> Moments:
    equations, r = process.equations, len(process.equations)
    step, mean = companion(process, lags), markov_mean(process, lags)
    arrivals = np.array([equation.innovation.mean for equation in equations])
    noise = np.zeros_like(step)
    noise[:r, :r] = process.shock
    if process.coupling == layout.SHARED_GAMMA:
        noise[:r, :r] = equations[0].innovation.components[0][2] * np.outer(arrivals, arrivals)
    at_mean = np.tile(mean, len(lags))
    noise[range(r), range(r)] = [conditional_moments(e, at_mean)[1] for e in equations]
    if not equations[0].weights:
        covariance = solve_discrete_lyapunov(step, noise)
    else:
        # Picking a source adds a variance that is itself linear in the covariances.
        system = np.kron(step, step)
        for i, equation in enumerate(equations):
            system[i * (r + 1)] = 0.0
            for column, alpha, weight in equation.sources:
                system[i * (r + 1), column * (r + 1)] += weight * alpha**2
        covariance = np.linalg.solve(np.eye(r * r) - system, noise.ravel()).reshape(r, r)
    lagged = [covariance[:, :r]]
    for _ in range(n_lags):
        lagged.append(step @ lagged[-1])
    return Moments(mean, np.array(lagged)[:, :r])


def _average_moments(process: Filtered, n_lags: int) -> Moments:
    """Add up the cohorts: each arrival is present or not at every later age."""
    alpha, beta, arrivals = process.alpha, np.array(process.beta, float), process.innovation
    q, size, variance = len(beta), arrivals.mean, arrivals.variance
    if process.process == layout.SIGNED_AVERAGE:
        variance += size**2
    # The expected contribution at each age. From age q on, INARMA's falls by alpha a step.
    mixed = process.process == layout.MIXED_AVERAGE
    tail = alpha ** np.arange(n_lags + 1)
    present = np.concatenate([beta, tail] if mixed else [[1.0], beta, np.zeros(n_lags)])
    gamma = np.zeros(n_lags + 1)
    for h in range(n_lags + 1):
        for age in range(q if mixed else q + 1):
            a, b = present[age], present[age + h]
            both = a * b
            if h == 0:
                both = abs(a) if process.process == layout.SIGNED_AVERAGE else a
            elif age + h < q + (not mixed) and (mixed or age > 0):
                both = (
                    a
                    * beta[0]
                    * (np.sign(b * beta[0]) if process.process == layout.SIGNED_AVERAGE else 1)
                )
            gamma[h] += (both - a * b) * size + a * b * variance
    if mixed:
        gamma += tail * (alpha * size + variance) / (1 - alpha**2)
    return Moments(np.array(process.own_means, float), gamma[:, None, None])


def stationary_moments(process: Process, lags: tuple[int, ...], n_lags: int) -> Moments:
    """Return the moments with an axis for the series, even if there is one."""
    if isinstance(process, Markov):
        return _markov_moments(process, lags, n_lags)
    return _average_moments(process, n_lags)
