"""The moment estimator of INGARCH, whose autocorrelations are those of an ARMA(1, 1)."""

import numpy as np

from .._kernels.layout import Floats
from .._models.parameters.draws import as_draws
from .._models.parameters.values import unflatten
from .._models.problem import Problem
from .._models.structure import Solution
from .._processes.smoothed import IngarchProcess
from .influence import delta_method, jacobian, long_run_errors
from .linear import lagged_products

_INSIDE = 1e-3  # how far within its range a raw estimate is moved, to follow the level with it


def _dynamics(means: Floats) -> Floats:
    """Return lam, alpha and decay from the mean and the autocovariances up to lag 2."""
    mean, gamma0, gamma1, gamma2 = means
    rho, persistence = gamma1 / gamma0, gamma2 / gamma1
    # The last count's weight solves: curve * slope**2 - slope + rho = 0.
    curve = (rho - persistence) / (1 - persistence**2)
    slope = 2 * rho / (1 + np.sqrt(1 - 4 * curve * rho))
    decay = persistence - slope
    alpha = slope / (1 - decay)
    return np.array([mean * (1 - alpha), alpha, decay])


def _variance_terms(problem: Problem, dynamics: Floats) -> tuple[Floats, Floats]:
    """Regress the residuals' excess variance on their means; return each row's influence too."""
    lam, alpha, decay = dynamics
    usable = [max(lam, _INSIDE), *np.clip([alpha, decay], 0, 1 - _INSIDE), 0.0, 0.0]
    draw = as_draws(unflatten(problem.structure, np.array(usable)))
    means = IngarchProcess(problem).row_laws(draw).means[0, problem.rows, 0]
    excess = (problem.values[problem.times, 0] - means) ** 2 / means - 1
    # A large mean has a far noisier square, so it gets less weight.
    weights = 1 / (1 + means / means.mean())
    regressors = np.column_stack([weights, weights * means])
    solver = np.linalg.pinv(regressors)
    terms = solver @ (weights * excess)
    influence = np.zeros((len(problem.values), 2))
    influence[problem.times] = (solver * (weights * excess - regressors @ terms)).T
    return terms, influence * len(influence)


def yule_walker(problem: Problem) -> Solution:
    """Take the mean's dynamics from the autocovariances, and the rest from their residuals."""
    values = problem.values
    features = np.hstack([values, lagged_products(values - np.nanmean(values), [0, 1, 2])])
    dynamics, influence = delta_method(_dynamics, features)
    if not np.isfinite(dynamics).all():
        raise ValueError("No INGARCH has the sample's autocorrelations, so yw has no solution.")
    terms, own = _variance_terms(problem, dynamics)
    steps = 1e-6 * np.maximum(np.abs(dynamics), 1e-2)
    slopes = jacobian(lambda moved: _variance_terms(problem, moved)[0], dynamics, steps)
    influence = np.hstack([influence, own + influence @ slopes.T])
    return Solution(np.r_[dynamics, terms], long_run_errors(influence))
