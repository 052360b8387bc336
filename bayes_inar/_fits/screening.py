"""Cleaning the counts for models that cannot tell outliers and pauses themselves."""

import numpy as np
from scipy import stats

from .._data.counts import Counts
from .._kernels.layout import Floats, Ints
from .protocol import Regimes

_SURE = 0.9  # A count is left as it is below a chance of 1 less this, and is a gap above it.
_OFTEN = 0.08  # spells a row, at which each is half a surprise
_SIZES = np.geomspace(0.3, 1e4, 14)[:, None]  # of a negative binomial law
_GOLDEN = (5**0.5 - 1) / 2


def rarity(chance: Floats, n_rows: Ints | int) -> Floats:
    """Return how far a regime with some chances over time is a surprise, from 0 to 1.

    What happens often in a series, as the zeros of lumpy demand do, is no surprise there.
    """
    n_spells = np.diff(chance, axis=0, prepend=1).clip(min=0).sum(axis=0)
    return 1 / (1 + (np.maximum(n_spells - 1, 0) / np.maximum(n_rows, 1) / _OFTEN) ** 4)


def discount(regimes: Regimes, lasting_too: bool = False) -> Floats:
    """Return how far each count is no evidence of the level, from 0 to 1."""
    chance = regimes.chances[..., : None if lasting_too else 2].sum(axis=-1)
    surprising = chance * rarity(chance, regimes.chances.any(axis=2).sum(axis=0))
    return np.clip((surprising - (1 - _SURE)) / (2 * _SURE - 1), 0, 1)


def _above_bounds(y: Floats, is_bound: np.ndarray, expected: Floats) -> Floats:
    """Draw the counts that have only a lower bound, for the members that cannot score one.

    They are negative binomial about what was expected, with the likeliest dispersion.
    """
    means = np.where(expected > 0, expected, y).clip(min=1e-3)
    chances = _SIZES / (_SIZES + means)
    above = stats.nbinom.sf(y - 1, _SIZES, chances)
    logliks = np.log(np.where(is_bound, above, stats.nbinom.pmf(y, _SIZES, chances)) + 1e-6)
    best, lots = np.nansum(logliks, axis=1).argmax(), (0.5 + _GOLDEN * np.arange(len(y))) % 1
    drawn = stats.nbinom.isf((above[best] * lots).clip(min=1e-9), _SIZES[best], chances[best])
    return np.fmax(drawn, y)[is_bound]


def screened(counts: Counts, regimes: Regimes) -> Counts:
    """Move each count towards what was expected by its `discount`, on the log scale."""
    share = discount(regimes)
    moved = np.expm1((1 - share) * np.log1p(counts.values) + share * np.log1p(regimes.expected))
    # Each row is rounded at another fraction, so that a run of like counts does not change at once.
    rounded = np.floor(moved + (_GOLDEN * np.arange(len(counts)) % 1)[:, None])
    values = np.where(share == 0, counts.values, np.where(share == 1, np.nan, rounded))
    widths = None if counts.widths is None else counts.widths * (share == 0)
    for j in () if widths is None else np.flatnonzero((widths < 0).any(axis=0)):
        assert widths is not None
        is_bound = widths[:, j] < 0
        guesses = _above_bounds(values[:, j], is_bound, regimes.expected[:, j])
        widths[is_bound, j], values[is_bound, j] = values[is_bound, j] - guesses - 1, guesses
    return Counts(values, counts.index, counts.names, widths)
