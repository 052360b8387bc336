"""Standard errors of estimators that are smooth functions of sample means."""

from collections.abc import Callable

import numpy as np

from .._kernels.layout import Floats

_LARGEST_SLOPE = 0.97  # Andrews and Monahan's bound, which keeps the prewhitening stable


def newey_west(scores: Floats, n_lags: int) -> Floats:
    """Return the long-run covariance of the rows, with Bartlett weights."""
    total = scores.T @ scores
    for lag in range(1, min(n_lags, len(scores) - 1) + 1):
        product = scores[lag:].T @ scores[:-lag]
        total = total + (1 - lag / (n_lags + 1)) * (product + product.T)
    return total / len(scores)


def long_run_errors(influence: Floats) -> Floats:
    """Return the standard error of each column's mean, allowing for autocorrelation.

    The first autocorrelation is taken out beforehand, as the window alone
    falls short for a persistent series.
    """
    n = len(influence)
    squares = (influence**2).sum(axis=0)
    slope = (influence[1:] * influence[:-1]).sum(axis=0) / np.where(squares > 0, squares, 1.0)
    slope = np.clip(slope, -_LARGEST_SLOPE, _LARGEST_SLOPE)
    n_lags = int(4 * (n / 100) ** (2 / 9))  # Newey and West's rule
    variance = np.diag(newey_west(influence[1:] - slope * influence[:-1], n_lags))
    return np.sqrt(variance / n) / (1 - slope)


def jacobian(function: Callable[[Floats], Floats], point: Floats, steps: Floats) -> Floats:
    """Differentiate by central differences."""
    columns = [(function(point + h) - function(point - h)) / (2 * h.sum()) for h in np.diag(steps)]
    return np.transpose(columns)


def delta_method(function: Callable[[Floats], Floats], features: Floats) -> tuple[Floats, Floats]:
    """Return a function of the features' means, and each row's influence on it.

    A feature is NaN in the rows that lack it.
    """
    present = ~np.isnan(features)
    if not present.any(axis=0).all():
        raise ValueError("Too few rows are free of gaps for a moment estimator. Use cml.")
    means = np.nanmean(features, axis=0)
    deviations = np.where(present, features - means, 0.0) / present.mean(axis=0)
    spread = deviations.std(axis=0)
    slopes = jacobian(function, means, 1e-6 * np.where(spread > 0, spread, 1.0))
    return function(means), deviations @ slopes.T


def boundary_notes(method: str, labels: np.ndarray) -> list[str]:
    """Say which parameters, if any, have no standard error because they are on a boundary."""
    if not len(labels):
        return []
    return [
        f"{method} ends on a boundary for {', '.join(labels)}: no standard error is given there."
    ]
