"""The likelihood's slopes in the parameters, which tell a test what a fit has used up."""

from collections.abc import Iterable

import numpy as np

from ..._inference.likelihood.programs import scoring, total_loglik
from ..._inference.posterior import Posterior
from ..._kernels.layout import Floats
from ..._laws.scalars import Values
from ..._models.parameters.values import flatten, unflatten
from ..._models.problem import Problem

_STEP = 1e-4  # posterior standard deviations, or else a share of the value
_MOST_BY_DIFFERENCES = 30  # parameters


def _by_differences(problem: Problem, point: Floats) -> Floats:
    """Return the gradient, or nothing if a latent process makes the parameters too many."""
    if len(point) > _MOST_BY_DIFFERENCES:
        return np.empty(0)
    steps = np.diag(_STEP * (np.abs(point) + _STEP))
    around = unflatten(problem.structure, np.vstack([point + steps, point - steps]))
    above, below = np.split(problem.pointwise(around).sum(axis=1), 2)
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(above - below, posinf=0.0, neginf=0.0) / (2 * steps.diagonal())


def path_scores(problem: Problem, values: Values, others: Iterable[Problem]) -> Floats:
    """Return the gradient (other, parameter) of problems that differ from one in their counts."""
    point = flatten(problem.structure, values)
    if not problem.structure.is_traceable:
        return np.array([_by_differences(other, point) for other in others])
    scorings = [scoring(problem.structure, term) for term in problem.terms]
    found = [total_loglik(other.terms, scorings, point)[1] for other in others]
    return np.nan_to_num(found, posinf=0.0, neginf=0.0)


def row_scores(posterior: Posterior) -> Floats:
    """Return the slope (time, parameter) of each row at the centre, per standard deviation."""
    problem = posterior.problem
    centre = flatten(problem.structure, posterior.centre)
    steps = np.diag(_STEP * posterior.array.std(axis=(0, 1)))
    above, below = (
        problem.pointwise(unflatten(problem.structure, centre + h)) for h in (steps, -steps)
    )
    return np.nan_to_num(above - below, posinf=0.0, neginf=0.0).T / (2 * _STEP)


def unexplained(terms: Floats, scores: Floats) -> Floats:
    """Return what is left of each row's terms after a regression on the parameters' scores."""
    sizes = np.linalg.norm(scores, axis=0)
    scores = scores[:, sizes > 0] / sizes[sizes > 0]
    return terms - scores @ np.linalg.lstsq(scores, terms, rcond=1e-6)[0]
