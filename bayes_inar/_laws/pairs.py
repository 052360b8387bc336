"""The law of two series of counts out of n, whose places are thinned in pairs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._kernels import layout
from .equations import Bounded
from .markov import MarkovLaw
from .scalars import Scalar, exp, largest, log, smallest


def spread_of(first: Scalar, second: Scalar) -> Scalar:
    """Return the product of the standard deviations of two events with these chances."""
    return exp(log(first * (1 - first) * second * (1 - second)) / 2)


def covariance_range(first: Scalar, second: Scalar) -> tuple[Scalar, Scalar]:
    """Return the least and the greatest covariance of two events with these chances."""
    apart = first * second
    return largest([0.0, first + second - 1]) - apart, smallest([first, second]) - apart


@dataclass(frozen=True)
class PairedLaw(MarkovLaw):
    """Taken places pair with taken ones as far as they can, and vacant with vacant."""

    equations: Sequence[Bounded]
    coupling: int = layout.PAIRED
    correlations: Sequence[Scalar] = (0.0, 0.0)  # within a taken pair, and within a vacant one

    @property
    def _chances(self) -> list[tuple[Scalar, Scalar]]:
        """Both series' chances to stay taken, and to fill."""
        return list(zip(self.equations[0].alpha, self.equations[1].alpha, strict=True))

    @property
    def covariances(self) -> list[Scalar]:
        """What a taken pair adds to the next row's covariance, and what a vacant one does."""
        every = zip(self.correlations, self._chances, strict=True)
        return [phi * spread_of(*chances) for phi, chances in every]

    @property
    def theta(self) -> list[Scalar]:
        """The parameters as the kernel reads them."""
        every = zip(self._chances, self.covariances, strict=True)
        return [*super().theta[:-1], *(a * b + covariance for (a, b), covariance in every)]

    @property
    def slack(self) -> list[Scalar]:
        """Each equation's, and no covariance is beyond its range, but for rounding."""
        slack = super().slack
        for chances, covariance in zip(self._chances, self.covariances, strict=True):
            low, high = covariance_range(*chances)
            slack += [covariance - low + 1e-12, high - covariance + 1e-12]
        return slack


def n_pairs(rows: np.ndarray, places: Sequence[int]) -> np.ndarray:
    """Return the numbers of taken and of vacant pairs in some rows, as (row, 2)."""
    return np.column_stack([rows.min(axis=1), np.subtract(places, rows).min(axis=1)])
