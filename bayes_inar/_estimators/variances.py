"""Parameters that show only in how the residuals' products change with the lags.

The residuals are held at the estimated slopes, whose error has no effect of the first order.
"""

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

    def solved(_: Autoregression, means: Floats) -> Floats:
        normal = means.reshape(products.shape[1:])
        return (np.linalg.pinv(normal[..., :-1]) @ normal[..., -1:])[..., 0]

    return fitter.joined(times, products.reshape(len(times), -1), solved)
