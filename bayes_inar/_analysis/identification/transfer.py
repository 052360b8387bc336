"""At which lag a covariate acts, by Box and Jenkins's prewhitened cross-correlations."""

import numpy as np

from ..._kernels.layout import Floats
from ..correlation import correlations, effective_rows
from .autoregression import autoregress, order_criteria, usable_times

_ROWS_PER_LAG = 10  # of the covariate's autoregression
_MOST_LAGS = 24


def prewhitened_correlations(
    values: Floats, covariate: Floats, n_lags: int
) -> tuple[Floats, Floats]:
    """Return each series' correlation with the covariate's past as (lag, series), with errors.

    Both are first passed through the filter that leaves the covariate without memory. Otherwise
    its memory would spread one lag's effect over all the others.
    """
    x = covariate[:, None]
    order = int(order_criteria(x, min(len(x) // _ROWS_PER_LAG, _MOST_LAGS))["aic"].idxmin())
    times = usable_times(x, order)
    slopes = autoregress(x, order, times).coefficients[1:, 0]
    both = np.hstack([values, x])
    white = both[times] - sum(slope * both[times - lag] for lag, slope in enumerate(slopes, 1))
    errors = np.maximum(effective_rows(white, n_lags), 1) ** -0.5
    return correlations(white, n_lags)[:, :-1, -1], errors[:, :-1, -1]
