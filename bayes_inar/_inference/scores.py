"""The likelihood's slopes in the parameters, which tell a test what a fit has used up."""

from collections.abc import Iterable

import numpy as np

from .._kernels.formulas import pull_back, run
from .._kernels.layout import Floats
from .._kernels.native import evaluate
from .._laws.scalars import Values
from .._models.parameters import flatten
from .._models.problem import Problem
from .programs import scoring


def path_scores(problem: Problem, values: Values, others: Iterable[Problem]) -> Floats:
    """Return the gradient (other, parameter) of problems that differ from one in their counts."""
    point, found = flatten(problem.structure, values), []
    scorings = [scoring(problem.structure, term) for term in problem.terms]
    for other in others:
        found.append(np.zeros(len(point)))
        for term, (spec, program) in zip(other.terms, scorings, strict=True):
            given = (*program, np.ascontiguousarray(term.design), point)
            _, gradient = evaluate(term.kernel, spec, term.data, run(*given), term.weights)
            found[-1] += pull_back(*given, gradient)
    return np.nan_to_num(found, posinf=0.0, neginf=0.0)
