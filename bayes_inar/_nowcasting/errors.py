"""The law of what is still to come, whose spread is learnt from the nowcasts' own past errors.

It is negative binomial, shifted down by as much as may be withdrawn. Its variance is that of a
Poisson count with an uncertain mean, plus a share of the expected revisions that is heavy-tailed.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, logsumexp, softmax

from .._kernels.layout import Floats, Ints

_SPREADS = 0.02 * 1.5 ** np.arange(16)  # of the errors, over the expected revisions
_PRIOR = -0.5 * (np.log(_SPREADS / 0.3) / 1.3) ** 2
_TAIL, _TAIL_CHANCES = np.array([0.85, 2.0]), np.array([0.88, 0.12])  # factors of a spread
_BETWEEN_SERIES = 1.0  # the standard deviation of a series' own spread, in steps of the grid
_UNSEEN = 1.1  # The recent errors are known only in part, and the delays may yet change.
_LUMPY = 3.0  # A remainder whose mean is below this may come all at once, or not at all.
_MOST_CELLS = 20_000
_SMOOTHING = 0.2  # over the log of the delay
_MOST_CORRELATION = 0.95


class Remainder(NamedTuple):
    """What is expected to be added to some counts. Every array is by (…, delay, series)."""

    mean: Floats
    variance: Floats  # if the shares were sure
    revisions: Floats  # what is expected to be added and withdrawn, together
    shift: Floats  # the most that may be withdrawn

    def law(self, spread: Floats) -> tuple[Floats, Floats]:
        """Return the size and the mean of the shifted count's negative binomial law."""
        mean = (self.mean + self.shift).clip(min=1e-6)
        excess = self.variance + (spread * self.revisions) ** 2 - mean
        # Any wider than geometric, and the median of a large remainder would be 0.
        size = mean**2 / excess.clip(min=1e-6 * mean)
        return np.maximum(size, (mean / _LUMPY).clip(max=1)), mean


def _logliks(past: Remainder, came: Floats) -> Floats:
    """Return each outcome's log-probability (spread, outcome)."""
    size, mean = past.law(_SPREADS[:, None, None] * _TAIL[:, None])
    x = (came + past.shift).clip(min=0)
    logp = (
        gammaln(x + size) - gammaln(size) - size * np.log1p(mean / size) - x * np.log1p(size / mean)
    )
    return logsumexp(logp, b=_TAIL_CHANCES[:, None], axis=1)


def spreads(past: Remainder, came: Floats, weights: Floats) -> Floats:
    """Return the posterior (delay, series, spread), given what came on past dates.

    Near delays share their evidence. One series' errors may all be larger than the others'.
    """
    (_, depth, r), grid = came.shape, np.arange(len(_SPREADS))
    cells = np.flatnonzero(weights > 0)
    stride = len(cells) // _MOST_CELLS + 1
    cells = np.random.default_rng(0).permutation(cells)[::stride]
    _, delays, series = np.unravel_index(cells, came.shape)
    logliks = _logliks(Remainder(*(x.ravel()[cells] for x in past)), came.ravel()[cells])
    logliks = (logliks - logliks.max(axis=0)).clip(min=-25) * weights.ravel()[cells]
    own = np.zeros((depth, r, len(grid)))
    np.add.at(own, (delays, series), logliks.T)
    places = np.log1p(np.arange(depth))
    near = np.exp(-0.5 * (np.subtract.outer(places, places) / _SMOOTHING) ** 2)
    # The series err together, and so do a row's delays.
    of_all = softmax(
        near / near.sum(axis=1, keepdims=True) ** 0.5 @ own.sum(axis=1) / r**0.5 + _PRIOR, axis=1
    )
    if r == 1:
        return of_all[:, None]
    steps = np.arange(-4, 5)
    moved = (np.round(of_all @ grid).astype(int)[:, None, None] + steps).clip(0, grid[-1])
    evidence = np.take_along_axis(own, moved, axis=2).sum(axis=0) / depth**0.5
    chances = softmax(evidence - 0.5 * (steps / _BETWEEN_SERIES) ** 2, axis=1)
    shifts = np.eye(len(grid))[(grid + steps[:, None]).clip(0, grid[-1])]
    return np.einsum("sk,dg,kgh->dsh", chances, of_all, shifts, optimize=True)


def correlations(
    past: Remainder, came: Floats, weights: Floats, spread: Floats
) -> tuple[float, float]:
    """Return that of the errors of neighbouring rows, and that of any two series'."""
    size, mean = past.law(spread)
    z = ((came - past.mean) / np.sqrt(mean + mean**2 / size)).clip(-3, 3) * np.sqrt(weights)
    z = np.where(weights > 0, z, 0)
    squares, r = np.sum(z**2) + 1, z.shape[2]
    of_series = (np.sum(z.sum(axis=2) ** 2) - np.sum(z**2)) / max(r - 1, 1) / squares
    of_rows = np.sum(z[:, 1:] * z[:, :-1]) / squares * z.shape[1] / max(z.shape[1] - 1, 1)
    return float(np.clip(of_rows, 0, _MOST_CORRELATION)), float(
        np.clip(of_series, 0, _MOST_CORRELATION)
    )


def typical(posterior: Floats) -> Floats:
    """Return the geometric mean of each spread."""
    return np.exp(posterior @ np.log(_SPREADS))


def draw(
    now: Remainder,
    posterior: Floats,
    dependence: tuple[float, float],
    n: int,
    rng: np.random.Generator,
) -> Ints:
    """Draw what is to come (path, delay, series), joined by a Gaussian copula."""
    shape, (of_rows, of_series) = (n, *now.mean.shape), dependence
    picks = np.zeros(shape, np.int8)
    lots = rng.random(shape)
    for upto in np.moveaxis(posterior.cumsum(axis=2)[..., :-1], 2, 0):
        picks += lots > upto
    size, mean = now.law(
        _UNSEEN * _SPREADS[picks] * _TAIL[(rng.random(shape) < _TAIL_CHANCES[1]).astype(int)]
    )
    drawn = np.sort(rng.poisson(rng.gamma(size, mean / size)), axis=0)
    z = (1 - of_series) ** 0.5 * rng.standard_normal(shape)
    z += of_series**0.5 * rng.standard_normal((*shape[:2], 1))
    for delay in range(1, shape[1]):
        z[:, delay] = of_rows * z[:, delay - 1] + (1 - of_rows**2) ** 0.5 * z[:, delay]
    joined = np.empty(shape, np.int64)
    np.put_along_axis(joined, z.argsort(axis=0), drawn, axis=0)
    return joined - now.shift.astype(np.int64)
