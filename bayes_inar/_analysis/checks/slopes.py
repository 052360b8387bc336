"""The likelihood's slopes in the parameters, which tell a test what a fit has used up."""

from collections.abc import Iterable

import numpy as np

from ..._inference.likelihood.programs import scoring, total_loglik
from ..._inference.posterior import Posterior
from ..._kernels.layout import Floats
from ..._laws.scalars import Values
from ..._models.parameters.values import flatten, unflatten
from ..._models.problem import Problem

_STEP = 1e-4  # posterior standard deviations


def path_scores(problem: Problem, values: Values, others: Iterable[Problem]) -> Floats:
    """Return the gradient (other, parameter) of problems that differ from one in their counts."""
    point = flatten(problem.structure, values)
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
