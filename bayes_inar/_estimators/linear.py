"""Estimators of Markov models from their linear part: Yule-Walker and least squares.

Each fits the autoregression that gives the conditional mean. A family then reads
its parameters off the slopes, the mean and the residual covariance.
"""

from collections.abc import Callable, Collection
from functools import partial
from typing import NamedTuple

import numpy as np

from .._kernels.layout import Floats, Ints
from .._laws.scalars import Values
from .._models.parameters.values import flatten
from .._models.problem import Estimator, Problem
from .._models.structure import Solution
from .._models.terms import complete_times, lag_matrix
from .influence import delta_method, long_run_errors

type Free = np.ndarray | bool  # flags the slopes (series, lag column) that are not held at 0


class Autoregression(NamedTuple):
    """E[X_t | past] = intercept + slopes @ lag columns."""

    slopes: Floats
    intercept: Floats
    noise: Floats  # the residuals' covariance
    lag_means: Floats
    sample_mean: Floats
    lag_covariance: Floats

    @property
    def stationary_mean(self) -> Floats:
        """Each series' mean, if there is one lag."""
        return np.linalg.solve(np.eye(len(self.slopes)) - self.slopes, self.intercept)


class Fitter[T](NamedTuple):
    """Features of each row, and what follows from their means."""

    features: Floats
    of_means: Callable[[Floats], T]

    def then[U](self, read: Callable[[T], U]) -> "Fitter[U]":
        """Return the fitter of something that follows from this one's result."""
        return Fitter(self.features, lambda means: read(self.of_means(means)))

    def joined[U](
        self, times: Ints, more: Floats, read: Callable[[T, Floats], U]
    ) -> "Fitter[tuple[T, U]]":
        """Add features of some rows, and what follows from their means and this one's result."""
        n_rows, width = self.features.shape
        padded = np.full((n_rows, more.shape[1]), np.nan)
        padded[times] = more

        def both(means: Floats) -> tuple[T, U]:
            own = self.of_means(means[:width])
            return own, read(own, means[width:])

        return Fitter(np.hstack([self.features, padded]), both)

    def at_sample(self) -> T:
        """Return the result at the sample's means."""
        return self.of_means(np.nanmean(self.features, axis=0))


def _regress(covariance: Floats, r: int, free: Free) -> tuple[Floats, Floats]:
    """Return slopes and residual covariance, from the covariance of the counts and their lags."""
    slopes = np.zeros((r, len(covariance) - r))
    for i, used in enumerate(np.broadcast_to(free, slopes.shape)):
        lags = r + np.flatnonzero(used)
        slopes[i, used] = np.linalg.solve(covariance[np.ix_(lags, lags)], covariance[lags, i])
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


def yule_walker(problem: Problem, free: Free = True) -> Fitter[Autoregression]:
    """Fit from the autocovariances."""
    values, lags, r = problem.values, (0, *problem.structure.lags), problem.structure.n_series
    needed = sorted({abs(a - b) for a in lags for b in lags})
    features = np.hstack([values, lagged_products(values - np.nanmean(values, axis=0), needed)])

    def fit(means: Floats) -> Autoregression:
        mean, gamma = means[:r], dict(zip(needed, means[r:].reshape(-1, r, r), strict=True))
        covariance = np.block(
            [[gamma[b - a] if b >= a else gamma[a - b].T for b in lags] for a in lags]
        )
        slopes, noise = _regress(covariance, r, free)
        if np.array_equal(free, np.eye(r)):  # Each series has its last count alone, as in Fragoso.
            noise = (1 - np.outer(slopes.diagonal(), slopes.diagonal())) * gamma[0]
        lag_means = np.tile(mean, len(lags) - 1)
        return Autoregression(
            slopes, mean - slopes @ lag_means, noise, lag_means, mean, covariance[r:, r:]
        )

    return Fitter(features, fit)


def least_squares(
    problem: Problem, free: Free = True, common_mean: bool = False
) -> Fitter[Autoregression]:
    """Regress on the lags. With ``common_mean``, all series are centred on their one mean."""
    values, lags, r = problem.values, problem.structure.lags, problem.structure.n_series
    times = complete_times(values, lags)
    origin = np.tile(np.nanmean(values, axis=0), len(lags) + 1)
    rows = lag_matrix(values, (0, *lags), times) - origin
    width = rows.shape[1]
    upper = np.triu_indices(width)
    features = np.full((len(values), width + len(upper[0])), np.nan)
    features[times] = np.hstack([rows, rows[:, upper[0]] * rows[:, upper[1]]])

    def fit(means: Floats) -> Autoregression:
        sample_mean, shift, products = np.split(means, [r, r + width])
        second = np.zeros((width, width))
        second[upper] = second[upper[::-1]] = products
        centre = np.full(width, sample_mean.mean()) if common_mean else origin + shift
        offset = origin + shift - centre
        covariance = second - np.outer(shift, shift) + np.outer(offset, offset)
        slopes, noise = _regress(covariance, r, free)
        intercept = centre[:r] - slopes @ centre[r:]
        return Autoregression(slopes, intercept, noise, centre[r:], sample_mean, covariance[r:, r:])

    return Fitter(np.hstack([values, features]), fit)


def solve(problem: Problem, fitter: Fitter[Values], regressed: Collection[str] = ()) -> Solution:
    """Return the estimates, with standard errors that allow for autocorrelation.

    The parameters named in ``regressed`` follow from regression coefficients alone, whose
    scores are uncorrelated over time. They get the plain sandwich.
    """
    structure = problem.structure
    flat = fitter.then(lambda values: flatten(structure, values))
    point, influence = delta_method(flat.of_means, flat.features)
    plain = [p.name in regressed for p in structure.parameters for _ in range(p.size)]
    sandwich = np.sqrt((influence**2).sum(axis=0)) / len(influence)
    return Solution(point, np.where(plain, sandwich, long_run_errors(influence)))


def _fit_and_read(
    fitter: Callable[[Problem], Fitter[Autoregression]],
    read: Callable[[Autoregression], Values],
    regressed: Collection[str],
    problem: Problem,
) -> Solution:
    return solve(problem, fitter(problem).then(read), regressed)


def estimators(
    read: Callable[[Autoregression], Values], regressed: Collection[str]
) -> dict[str, Estimator]:
    """Return "yw" and "cls", for a model whose parameters can be read off the autoregression."""
    return {
        "yw": partial(_fit_and_read, yule_walker, read, ()),
        "cls": partial(_fit_and_read, least_squares, read, regressed),
    }
