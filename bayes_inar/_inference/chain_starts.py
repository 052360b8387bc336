"""Where the sampler's chains begin."""

from collections.abc import Callable

import numpy as np

from .._kernels.layout import Floats
from .._models.coordinates import Coordinate
from .._models.placement import Span
from .._models.problem import Problem
from .._models.starts import starting_points
from .._models.structure import Role
from .surface import Surface

_RIVAL = 4.0  # a peak within this log-density of the highest gets chains too
_TOLERANCE = 1e-5  # enough to tell rivals from the rest
_FAR = 12.0  # logits or logs: to within 1e-5 of an end of the range
_NEAR = 4.0  # logs: a factor of 50
_JITTER = 0.5
_LARGE_COUNT = 250  # above this the data fix a mean far more tightly than the jitter


def _search_range(coordinate: Coordinate, start: float) -> tuple[float, float]:
    """Bound the climb, which lacks the priors' pull on a parameter that the data leave open."""
    if coordinate.parameter.role is Role.SPREAD:
        return start - _FAR, max(start + 1.0, 1.0)  # It may vanish, but is seldom far above 1.
    reach = _FAR if coordinate.span is Span.FRACTION else _NEAR
    return start - reach, start + reach


def _peaks(problem: Problem) -> list[Floats]:
    """Return the rival peaks, or a plain point if there can be but one."""
    coordinates, covariates = problem.coordinates, problem.standardisation
    starts = [coordinates.to_reals(start, covariates) for start in starting_points(problem)]
    if len(starts) == 1:
        return starts
    surface = Surface(problem, lambda z: coordinates.place_reals(z, covariates), with_volume=True)
    bounds = list(map(_search_range, coordinates.layout, starts[0]))
    climbs = [surface.climb(start, bounds, _TOLERANCE) for start in starts]
    climbs.sort(key=lambda result: result.fun)
    return [result.x for result in climbs if result.fun < climbs[0].fun + _RIVAL]


def _jitter(problem: Problem) -> Floats:
    """Keep close to the mean of large counts: a chain started far from it tunes for minutes."""
    closer = min(1.0, _LARGE_COUNT / problem.levels.max())
    sets_mean = [p.role in (Role.LEVEL, Role.EFFECT) for p, _ in problem.coordinates.layout]
    return _JITTER * np.where(sets_mean, closer, 1.0)


def chain_starter(problem: Problem) -> Callable[[int], Floats]:
    """Return the function from a chain's seed to its first point."""
    peaks, jitter = _peaks(problem), _jitter(problem)

    def start(chain_seed: int) -> Floats:
        rng = np.random.default_rng(chain_seed)
        return peaks[rng.integers(len(peaks))] + rng.uniform(-jitter, jitter)

    return start
