"""Estimators of Markov models from their linear part: Yule-Walker, least squares and moments.

Each fits the autoregression that gives the conditional mean, then reads the
model's parameters off its slopes, its mean and its residual covariance.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from .._kernels.layout import Floats
from .._laws.scalars import Values
from .._models.parameters import flatten
from .._models.problem import Problem
from .._models.terms import complete_times, lag_matrix
from .influence import delta_method, long_run_errors


class Autoregression(NamedTuple):
    """E[X_t | past] = intercept + slopes @ lag columns."""

    slopes: Floats
    intercept: Floats
    noise: Floats  # the residuals' covariance
    lag_means: Floats
    sample_mean: Floats


type Fitter = tuple[Floats, Callable[[Floats], Autoregression]]


def _sources(problem: Problem) -> list[np.ndarray]:
    """Return the lag columns on which each series is regressed."""
    r, n_lags = problem.structure.n_series, len(problem.structure.lags)
    own = problem.structure.family == "own_past"
    return [np.array([i]) if own else np.arange(r * n_lags) for i in range(r)]


def _regress(problem: Problem, covariance: Floats) -> tuple[Floats, Floats]:
    """Return slopes and residual covariance, from the covariance of the counts and their lags."""
    r = problem.structure.n_series
    slopes = np.zeros((r, len(covariance) - r))
    for i, columns in enumerate(_sources(problem)):
        slopes[i, columns] = np.linalg.solve(
            covariance[np.ix_(r + columns, r + columns)], covariance[r + columns, i]
        )
    residual = np.hstack([np.eye(r), -slopes])
    return slopes, residual @ covariance @ residual.T


def lagged_products(centred: Floats, lags: list[int]) -> Floats:
    """Return features whose means are the autocovariances, with divisor n, at the given lags."""
    n, products = len(centred), []
    for h in lags:
        product = np.zeros((n, centred.shape[1] ** 2))
        product[h:] = (centred[h:, :, None] * centred[: n - h, None, :]).reshape(n - h, -1)
        products.append(product)
    return np.hstack(products)


def _yule_walker(problem: Problem) -> Fitter:
    values, lags, r = problem.values, (0, *problem.structure.lags), problem.structure.n_series
    needed = sorted({abs(a - b) for a in lags for b in lags})
    features = np.hstack([values, lagged_products(values - np.nanmean(values, axis=0), needed)])

    def fit(means: Floats) -> Autoregression:
        mean, gamma = means[:r], dict(zip(needed, means[r:].reshape(-1, r, r), strict=True))
        covariance = np.block(
            [[gamma[b - a] if b >= a else gamma[a - b].T for b in lags] for a in lags]
        )
        slopes, noise = _regress(problem, covariance)
        if problem.structure.family == "own_past":
            noise = (1 - slopes.diagonal()[:, None] * slopes.diagonal()) * gamma[0]
        lag_means = np.tile(mean, len(lags) - 1)
        return Autoregression(slopes, mean - slopes @ lag_means, noise, lag_means, mean)

    return features, fit


def _least_squares(problem: Problem) -> Fitter:
    structure, values, r = problem.structure, problem.values, problem.structure.n_series
    times = complete_times(values, structure.lags)
    origin = np.tile(np.nanmean(values, axis=0), len(structure.lags) + 1)
    rows = lag_matrix(values, (0, *structure.lags), times) - origin
    width = rows.shape[1]
    upper = np.triu_indices(width)
    features = np.full((len(values), width + len(upper[0])), np.nan)
    features[times] = np.hstack([rows, rows[:, upper[0]] * rows[:, upper[1]]])
    common = structure.family == "switching" and structure["mu"].size == 1

    def fit(means: Floats) -> Autoregression:
        sample_mean, shift, second = means[:r], means[r : r + width], np.zeros((width, width))
        second[upper] = second[upper[::-1]] = means[r + width :]
        centre = np.full(width, sample_mean.mean()) if common else origin + shift
        offset = origin + shift - centre
        slopes, noise = _regress(
            problem, second - np.outer(shift, shift) + np.outer(offset, offset)
        )
        return Autoregression(
            slopes, centre[:r] - slopes @ centre[r:], noise, centre[r:], sample_mean
        )

    return np.hstack([values, features]), fit


def _margin_parameters(problem: Problem, fit: Autoregression) -> Values:
    means = np.linalg.solve(np.eye(len(fit.slopes)) - fit.slopes, fit.intercept)
    totals = fit.slopes.sum(axis=1)
    if problem.structure.family == "margin":
        return {"alpha": [totals[0]], "mu": [means[0]]}
    p, q = fit.slopes[:, 0] / totals
    mu = list(means) if problem.structure["mu"].size == 2 else [fit.sample_mean.mean()]
    return {"alpha": [totals[0]], "beta": [totals[1]], "p": [p], "q": [q], "mu": mu}


def innovation_from_moments(kind: str, mean: Floats, variance: Floats) -> Values:
    """Return the parameters of innovations with the given means and variances."""
    excess = variance / mean - 1
    if kind == "zip":
        return {"lam": list(mean + excess), "zero": list(excess / (mean + excess))}
    if kind == "genpoisson":
        return {"lam": list(mean), "dispersion": list(1 - np.sqrt(mean / variance))}
    return {"lam": list(mean), "dispersion": list(excess / mean)}


def _zero_inflated_negbin(mean: float, variance: float, zeros: float) -> tuple[float, float, float]:
    """Return lam, dispersion and zero that match an innovation's mean, variance and zeros."""

    def parameters(zero: float) -> tuple[float, float, float]:
        lam = mean / (1 - zero)
        return lam, (variance / mean - 1) / lam - zero, zero

    def surplus(zero: float) -> float:
        lam, d, _ = parameters(zero)
        return zero + (1 - zero) * np.exp(-np.log1p(d * lam) / d) - zeros

    grid = np.linspace(-2.0, 0.99, 300)
    crossings = np.flatnonzero(np.diff(np.sign([surplus(zero) for zero in grid])) ** 2 == 4)
    if not crossings.size:
        return np.nan, np.nan, np.nan
    return parameters(brentq(surplus, *grid[crossings[-1] :][:2], xtol=1e-15))


def _additive_parameters(problem: Problem, fit: Autoregression, zeros: Floats | None) -> Values:
    r, options = problem.structure.n_series, problem.specification.options
    sign = 1 if options.get("thinning") == "negbin" else -1
    variance = fit.noise.diagonal() - (fit.slopes * (1 + sign * fit.slopes)) @ fit.lag_means
    values = innovation_from_moments(options.get("innovation", "poisson"), fit.intercept, variance)
    if zeros is not None:
        solved = map(_zero_inflated_negbin, fit.intercept, variance, zeros)
        values = dict(
            zip(("lam", "dispersion", "zero"), map(list, zip(*solved, strict=True)), strict=True)
        )
    alpha = fit.slopes.reshape(r, -1, r).transpose(1, 0, 2)
    shock = fit.noise[np.triu_indices(r, 1)].sum() / max(r * (r - 1) / 2, 1)
    return values | {"alpha": list(alpha.ravel()), "phi": [shock]}


def _own_past_parameters(problem: Problem, fit: Autoregression) -> Values:
    u, lam, mean, shared = fit.slopes.diagonal(), fit.intercept, fit.lag_means, fit.noise[0, 1]
    dispersion = shared / lam.prod() if "dispersion" in problem.structure else 0.0
    values = {"alpha": list(u), "lam": list(lam), "phi": [shared], "dispersion": [dispersion]}
    if "p" in problem.structure:
        variance, arriving = fit.noise.diagonal() / (1 - u**2), lam * (1 + dispersion * lam)
        alpha = (variance + (u * mean) ** 2 - u * mean - arriving) / (
            u * (variance + mean**2 - mean)
        )
        values |= {"alpha": list(alpha), "p": list(u / alpha)}
    return values


def _zero_share(
    problem: Problem, slopes: Floats
) -> tuple[Floats, Callable[[Floats, Floats], Floats]]:
    """Return features, and from their means and the slopes each innovation's chance of zero.

    A count is zero if nothing survives and nothing arrives. The chance of the
    first is expanded about the estimated slopes, so that their error carries over.
    """
    values, r = problem.values, problem.structure.n_series
    negbin = problem.specification.options["thinning"] == "negbin"

    def log_extinction(alpha: Floats) -> Floats:
        return -np.log1p(alpha) if negbin else np.log1p(-alpha)

    times = complete_times(values, problem.structure.lags)
    lagged = lag_matrix(values, problem.structure.lags, times)
    none = np.exp(lagged @ log_extinction(slopes).T)
    weighted = (none[:, :, None] * lagged[:, None, :]).reshape(len(times), -1)
    features = np.full((len(values), 2 * r + weighted.shape[1]), np.nan)
    features[times] = np.hstack([values[times] == 0, none, weighted])

    def share(means: Floats, moved: Floats) -> Floats:
        change = (log_extinction(moved) - log_extinction(slopes)) * means[2 * r :].reshape(r, -1)
        return means[:r] / (means[r : 2 * r] + change.sum(axis=1))

    return features, share


def linear_estimate(problem: Problem, method: str) -> tuple[Floats, Floats]:
    """Return flat estimates and standard errors by ``yw``, ``cls`` or ``mm``."""
    structure = problem.structure
    features, fitter = (_least_squares if method == "cls" else _yule_walker)(problem)
    width, share = features.shape[1], None
    if problem.specification.options.get("innovation") == "zinb":
        more, share = _zero_share(problem, fitter(np.nanmean(features, axis=0)).slopes)
        features = np.hstack([features, more])

    def estimator(means: Floats) -> Floats:
        fit = fitter(means[:width])
        if structure.family == "additive":
            values = _additive_parameters(
                problem, fit, share(means[width:], fit.slopes) if share else None
            )
        elif structure.family == "own_past":
            values = _own_past_parameters(problem, fit)
        else:
            values = _margin_parameters(problem, fit)
        return flatten(structure, values)

    point, influence = delta_method(estimator, features)
    stderr = long_run_errors(influence)
    if method == "cls":
        # Regression scores are uncorrelated over time, which leaves the plain sandwich.
        regression = {"alpha", "beta", "p", "q"} | ({"lam"} if "zero" not in structure else set())
        plain = np.repeat(
            [p.name in regression for p in structure.parameters],
            [p.size for p in structure.parameters],
        )
        stderr = np.where(plain, np.sqrt((influence**2).sum(axis=0)) / len(influence), stderr)
    return point, stderr
