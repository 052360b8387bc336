"""Points from which to climb the likelihood."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._kernels.layout import Floats
from .parameters.parameter import Parameter, Role
from .parameters.placement import Span
from .parameters.values import flatten
from .problem import Problem

_MIDDLE = 0.4  # of a range: not one half, where a signed parameter has no gradient
_FAR_APART = (0.1, 0.85)  # little survival with much of everything else, and the reverse
_ANYWHERE = (0.1, 0.35, 0.65, 0.9)
_SPREAD_SHRINKS_FROM = 10  # larger means need smaller dispersions


def _point(problem: Problem, fraction: Callable[[Parameter], float]) -> Floats:
    """Return coordinates with each level at the data's, and the rest at the given fractions."""
    levels, layout, point = problem.levels, problem.coordinates.layout, []
    for j, (parameter, span) in enumerate(layout):
        if span is Span.REAL:
            point.append(0.0)
        elif parameter.start:
            point.append(parameter.start(levels.mean()))
        elif span is Span.FRACTION:
            point.append(fraction(parameter))
        elif parameter.role is not Role.LEVEL:
            point.append(fraction(parameter) / (1 + levels.mean() / _SPREAD_SHRINKS_FROM))
        elif parameter.size > 1:
            point.append(levels[sum(other.parameter == parameter for other in layout[:j])])
        else:
            point.append(levels.mean())
    return np.array(point)


def starting_points(problem: Problem) -> list[Floats]:
    """Return a plain start, then, where there may be several peaks, others far apart."""
    search, rng = problem.structure.search, np.random.default_rng(0)

    def middle(parameter: Parameter) -> float:
        return _MIDDLE / search.sources if parameter.role is Role.SLOPE else _MIDDLE

    def opposed(survival: float, parameter: Parameter) -> float:
        return survival / search.sources**0.5 if parameter.role is Role.SLOPE else 1 - survival

    def anywhere(parameter: Parameter) -> float:
        return float(rng.choice(_ANYWHERE))

    rules: list[Callable[[Parameter], float]] = [middle]
    if not search.one_peak:
        rules += [partial(opposed, survival) for survival in _FAR_APART]
        rules += [anywhere] * search.random_starts
    return [_point(problem, rule) for rule in rules]


def starting_parameters(problem: Problem) -> list[Floats]:
    """Return every scalar parameter at each of the `starting_points`."""
    place, covariates = problem.coordinates.place, problem.standardisation
    return [
        flatten(problem.structure, place(list(start), covariates).values)
        for start in starting_points(problem)
    ]
