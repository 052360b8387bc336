"""Correcting Laplace's approximation by importance weights.

The draws come from the normal at the mode, with heavier tails in the model's own parameters. A
skewed posterior has most of its mass to one side of the mode, so that law is moved and
stretched in rounds of more and more draws. The last round's weights say how well it did.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import softmax

from ..._kernels.layout import Floats
from ..pareto import is_unreliable, smoothed_weights
from .density import Density, Mode, Normal

_DEGREES = 8  # of freedom
_FIRST_DRAWS = 1000
_TO_LEARN_FROM = 0.15  # Weights are flattened until this share is effective.
_LOST = 1e3  # a log-ratio this far below the largest is as good as impossible


class Weighted(NamedTuple):
    """Points (point, coordinate), and the log of the density's ratio to the law that drew them."""

    points: Floats
    log_ratios: Floats

    def smoothed(self) -> tuple[Floats, float]:
        """Return the Pareto-smoothed weights, and their k."""
        log_weights, k = smoothed_weights(self.log_ratios)
        return np.exp(log_weights), k

    def are_worth(self, wanted: float) -> bool:
        """Tell whether the weights are reliable, and leave so many effective draws."""
        weights, k = self.smoothed()
        return not is_unreliable(k, len(weights)) and effective(weights) >= wanted


def effective(weights: Floats) -> float:
    """Return how many independent draws some normalised weights are worth."""
    return float(1 / (weights @ weights))


def flattened(log_ratios: Floats, at_least: float) -> Floats:
    """Return weights, raised to the largest power that leaves so many effective draws."""

    def surplus(power: float) -> float:
        return effective(softmax(power * log_ratios)) - at_least

    power = 1.0 if surplus(1.0) >= 0 else brentq(surplus, 0.0, 1.0)
    return softmax(power * log_ratios)


def _draw(density: Density, law: Normal, n: int, rng: np.random.Generator) -> Weighted:
    """Draw the own parameters from Student's t, and the coefficients normally given those."""
    n_own = density.problem.coordinates.n_own
    z = rng.standard_normal((n, len(law.mean)))
    z[:, :n_own] /= np.sqrt(rng.chisquare(_DEGREES, (n, 1)) / _DEGREES)
    own, rest = (np.sum(part**2, axis=1) for part in np.hsplit(z, [n_own]))
    log_law = -(_DEGREES + n_own) / 2 * np.log1p(own / _DEGREES) - rest / 2
    points = law.mean + z @ law.root.T
    log_ratios = density.at(points) - log_law
    return Weighted(points, np.maximum(log_ratios, np.nan_to_num(log_ratios.max()) - _LOST))


def _matched(law: Normal, drawn: Weighted, n_own: int) -> Normal:
    """Move a law with a triangular root towards the weighted moments, as far as they are known."""
    weights = flattened(drawn.log_ratios, _TO_LEARN_FROM * len(drawn.points))
    z = np.linalg.solve(law.root, (drawn.points - law.mean).T).T
    worth, mean = effective(weights), weights @ z
    # The coefficients are too many for their covariances to be learnt, but all may be wider alike.
    stretch = np.eye(len(mean))
    own = np.cov(z[:, :n_own].T, aweights=weights).reshape(n_own, n_own)
    stretch[:n_own, :n_own] = np.linalg.cholesky(
        (worth * own + 2 * n_own * np.eye(n_own)) / (worth + 2 * n_own)
    )
    if len(mean) > n_own:
        rest = mean[n_own:]
        stretch[n_own:, n_own:] *= np.sqrt(np.mean(weights @ (z[:, n_own:] - rest) ** 2))
        rest *= max(0.0, 1 - len(rest) / (worth * float(rest @ rest)))
    return Normal(law.mean + law.root @ mean, law.root @ stretch)


def weighted_draws(mode: Mode, wanted: float, budget: int, rng: np.random.Generator) -> Weighted:
    """Draw until a round is worth the wanted number, or the budget of draws has run out."""
    density, n = mode.density, min(_FIRST_DRAWS, budget)
    law = mode.normal._replace(root=np.linalg.cholesky(mode.normal.covariance))
    while True:
        drawn, budget = _draw(density, law, n, rng), budget - n
        if budget < n or drawn.are_worth(wanted):
            return drawn
        law = _matched(law, drawn, density.problem.coordinates.n_own)
        n = 2 * n if budget >= 6 * n else budget


def resampled(points: Floats, weights: Floats, n: int, rng: np.random.Generator) -> Floats:
    """Return n of the points, each as often as its weight says, to within one.

    Repeats stay side by side, so that an effective sample size from autocorrelations sees them.
    """
    picks = np.searchsorted(np.cumsum(weights), (np.arange(n) + rng.random()) / n)
    return points[np.minimum(picks, len(points) - 1)]
