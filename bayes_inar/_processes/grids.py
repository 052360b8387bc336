"""What one-step laws of known mean and variance share: their draws, moments and grids."""

import numpy as np

from .._kernels.layout import Floats, Ints
from .._laws.scalars import Values
from .._models.parameters.draws import affordable
from .._models.terms import Term

_CELLS = 2e6  # of an array by draw and row
_MOST_POINTS = 400
_REACH = 9  # standard deviations on either side
_SKEW = 10  # more counts above, for the long tail of a small mean


def draws_for_rows(draws: Values, term: Term) -> Values:
    """Return as many draws as keep an array by draw and row small."""
    return affordable(draws, _CELLS // max(len(term.data), 1), fewest=20, most=1000)


def covering_grid(mean: Floats, variance: Floats, observed: Ints) -> Ints:
    """Return counts as (row, point). A wide law gets a coarse grid."""
    # A rare draw with a huge variance must not make the grid coarse where the counts are.
    reach = np.minimum(_REACH * np.sqrt(variance), _REACH * (observed.max() + _SKEW))
    low = np.maximum(mean - reach, 0).astype(np.int64)
    widths = np.maximum(mean + reach + _SKEW, observed + 1) - low
    n_points = int(min(widths.max() + 1, _MOST_POINTS))
    strides = np.ceil((mean + reach - low) / n_points).clip(1).astype(np.int64)
    return low[:, None] + strides[:, None] * np.arange(n_points)


def mixture_moments(means: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """Return the mean and variance of an even mixture along the first axis."""
    return means.mean(axis=0), variances.mean(axis=0) + means.var(axis=0)
