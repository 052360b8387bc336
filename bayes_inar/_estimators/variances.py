"""Parameters that show only in how the residuals' products change with the lags.

The residuals are held at the estimated slopes, whose error has no effect of the first order.
"""

import math
from collections.abc import Callable

import numpy as np

from .._kernels.layout import Floats
from .._models.problem import Problem
from .._models.terms import complete_times, lag_matrix
from .linear import Autoregression, Fitter

# From the lag columns, the residuals and the fit: the responses (row, k) and, for each, the
# regressors (row, k, m).
type Regression = Callable[[Floats, Floats, Autoregression], tuple[Floats, Floats]]


def with_regression(
    problem: Problem, fitter: Fitter[Autoregression], regression: Regression
) -> Fitter[tuple[Autoregression, Floats]]:
    """Add the coefficients (k, m) of some regressions to an autoregression."""
    values, lags, fit = problem.values, problem.structure.lags, fitter.at_sample()
    times = complete_times(values, lags)
    lagged = lag_matrix(values, lags, times)
    residuals = values[times] - fit.intercept - lagged @ fit.slopes.T
    responses, regressors = regression(lagged, residuals, fit)
    products = regressors[..., None] * np.dstack([regressors, responses])[:, :, None]
    more = np.full((len(values), math.prod(products.shape[1:])), np.nan)
    more[times], width = products.reshape(len(times), -1), fitter.features.shape[1]

    def solved(means: Floats) -> tuple[Autoregression, Floats]:
        normal = means[width:].reshape(products.shape[1:])
        coefficients = np.linalg.pinv(normal[..., :-1]) @ normal[..., -1:]
        return fitter.of_means(means[:width]), coefficients[..., 0]

    return Fitter(np.hstack([fitter.features, more]), solved)
