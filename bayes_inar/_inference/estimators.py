"""Choosing among the classical estimators."""

import numpy as np

from .._models.problem import Problem
from .._support.errors import choice
from .averages import least_squares_estimate, moment_estimate
from .cml import conditional_ml
from .estimate import Estimate, report
from .gmm import gmm_estimate
from .linear import linear_estimate

METHODS = ("cml", "yw", "cls", "mm", "gmm")


def available(problem: Problem) -> tuple[str, ...]:
    """List the estimators of a problem. Moment estimators assume that there are no covariates."""
    return ("cml",) if problem.design else ("cml", *problem.structure.estimators)


def estimate(problem: Problem, method: str) -> Estimate:
    """Run one estimator."""
    method = choice("method", method, METHODS)
    if method not in available(problem):
        title = problem.specification.title + (" with covariates" if problem.design else "")
        raise ValueError(
            f"{title} has no {method} estimator. It has: {', '.join(available(problem))}."
        )
    if method == "cml":
        return conditional_ml(problem)
    for name, column in zip(problem.counts.names, problem.values.T, strict=True):
        if np.nanmax(column) == np.nanmin(column):
            raise ValueError(
                f"Column {name!r} is constant, so {method} has no correlations to work from."
            )
    try:
        with np.errstate(all="ignore"):
            if problem.structure.hidden:
                found = (moment_estimate if method == "mm" else least_squares_estimate)(problem)
            elif method == "gmm":
                found = gmm_estimate(problem)
            else:
                found = (*linear_estimate(problem, method), [])
    except np.linalg.LinAlgError:
        raise ValueError(
            f"The lagged counts are collinear, so {method} has no solution. Use cml."
        ) from None
    return report(problem, method, *found)
