"""Maximum likelihood, conditional or not, on the likelihood that the sampler uses."""

from dataclasses import replace

import numpy as np

from ..._estimators.influence import boundary_notes
from ..._kernels.layout import Floats
from ..._laws.scalars import Values
from ..._models.parameters.coordinates import Placed
from ..._models.parameters.placement import Span
from ..._models.parameters.priors import FLAT
from ..._models.parameters.values import unflatten
from ..._models.problem import Problem
from ..._models.starts import starting_points
from ..._models.structure import Solution
from ..._support.text import a_few
from .surface import Surface, UnconditionalSurface

_MARGIN = 1e-9
_ON_BOUNDARY = 1e-6
_STEP = 1e-5  # of a coordinate, for a slope by differences
_BOUNDS = {
    Span.FRACTION: (_MARGIN, 1 - _MARGIN),
    Span.DISTANCE: (_MARGIN, 45.0),  # on a log scale
    Span.REAL: (-40.0, 40.0),
}
_ROUGH, _FINE = 1e-6, 1e-13  # tolerances: for telling peaks apart, and for the estimate
_STILL_RISING = 0.02  # twice the gain that a Newton step would promise

_NO_INFORMATION = 1e-4  # a coordinate with less has a standard error above 100
_SMALLEST_SCALE = 1e-3  # keeps such a coordinate's noise from being scaled up to look like signal
_COLLINEAR = 1e-7  # an eigenvalue of the scaled information that rounding alone could give
_NEGLIGIBLE = 1e-3  # a parameter's movement along flat directions, over its standard error


class FreeLikelihood:
    """The likelihood in coordinates that can reach the boundary."""

    def __init__(self, problem: Problem, surface: type[Surface] = Surface) -> None:
        flat = tuple(replace(parameter, prior=FLAT) for parameter in problem.structure.parameters)
        self.problem = replace(problem, structure=replace(problem.structure, parameters=flat))
        spans = [coordinate.span for coordinate in self.problem.coordinates.layout]
        self.bounds = [_BOUNDS[span] for span in spans]
        # log(1 + u / unit) is like a logarithm for a mean, yet reaches a dispersion of zero.
        self._logged = np.array([span is Span.DISTANCE for span in spans])
        self._unit = min(0.1 * problem.levels.min(), 1 / problem.levels.max())
        self.surface = surface(self.problem, self._place)

    def coordinates_at(self, point: list[np.ndarray]) -> list[np.ndarray]:
        """Return the model's own coordinates at a point."""
        every = zip(point, self._logged, strict=True)
        return [self._unit * np.expm1(x) if logged else x for x, logged in every]

    def _place(self, point: list[np.ndarray]) -> Placed:
        problem = self.problem
        return problem.coordinates.place(self.coordinates_at(point), problem.standardisation)

    @property
    def starts(self) -> list[Floats]:
        """The points from which to search."""
        return [
            np.where(self._logged, np.log1p(np.abs(start) / self._unit), start)
            for start in starting_points(self.problem)
        ]

    def peak_from(self, start: Floats) -> Floats:
        """Climb exactly from one point."""
        return self.surface.climb(start, self.bounds, _FINE).x

    def peak(self, exact: bool = True) -> Floats:
        """Climb from every start, and then exactly from the highest point reached."""
        best, *others = self.starts
        if others or not exact:
            climbs = [self.surface.climb(start, self.bounds, _ROUGH) for start in (best, *others)]
            best = min(climbs, key=lambda result: result.fun).x
        return self.peak_from(best) if exact else best

    def values_at(self, point: Floats) -> Values:
        """Return the parameters at a point."""
        with np.errstate(divide="ignore"):  # The slopes of a peak may add up to 1 by rounding.
            return self._place(list(point)).values

    def row_logliks(self, points: Floats) -> Floats:
        """Return the log-probability of each scored time, at each of some points."""
        return self.problem.pointwise(self.values_at(points.T))

    def row_scores(self, point: Floats) -> Floats:
        """Return their slopes (time, coordinate), by differences that stay within the bounds."""
        steps = _STEP * np.eye(len(point))
        above, below = (np.clip(point + h, *np.transpose(self.bounds)) for h in (steps, -steps))
        return (self.row_logliks(above) - self.row_logliks(below)).T / np.diag(above - below)

    def at_ends(self, point: Floats, within: float = _ON_BOUNDARY) -> tuple[np.ndarray, np.ndarray]:
        """Flag the coordinates that are at their lower ends, and those at their upper ones."""
        low, high = np.transpose(self.bounds)
        return point - low <= within, high - point <= within


def _information(surface: Surface, point: Floats, free: np.ndarray, room: Floats) -> Floats:
    """Return the observed information, by central differences of the exact gradient."""
    steps = np.diag(np.minimum(_STEP, 0.01 * room))[free]
    rows = [(surface(point + h)[1] - surface(point - h)[1])[free] / (2 * h.sum()) for h in steps]
    information = np.reshape(rows, (free.sum(), free.sum()))
    return (information + information.T) / 2


def _standard_errors(information: Floats, jacobian: Floats) -> Floats:
    """Apply the delta method. A parameter that moves along a flat direction has no error."""
    own = np.diag(information)
    scale = np.sqrt(np.maximum(own, _SMALLEST_SCALE**2))
    curvatures, directions = np.linalg.eigh(information / np.outer(scale, scale))

    # A direction is flat where coordinates trade off exactly, or where such curvature as it has
    # is small beside its share of coordinates that the data say nothing about.
    uninformed_share = (directions**2).T @ (own < _NO_INFORMATION)
    flat = curvatures <= np.maximum(_COLLINEAR, 0.01 * uninformed_share)

    movement = (jacobian / scale) @ directions
    stderr = np.sqrt((movement[:, ~flat] ** 2 / curvatures[~flat]).sum(axis=1))
    drift = np.abs(movement[:, flat]).sum(axis=1)
    return np.where((stderr > 0) & (drift <= _NEGLIGIBLE * stderr), stderr, np.nan)


def _solution(likelihood: FreeLikelihood, point: Floats, method: str) -> Solution:
    """Return a peak, with standard errors from the observed information."""
    surface, problem = likelihood.surface, likelihood.problem
    estimates, jacobian = surface.parameters(point)

    low, high = np.transpose(likelihood.bounds)
    at_low, at_high = likelihood.at_ends(point)
    free = ~(at_low | at_high)
    information = _information(surface, point, free, room=np.minimum(point - low, high - point))
    stderr = _standard_errors(information, jacobian[:, free])
    stuck = likelihood.problem.coordinates.on_boundary(at_low, at_high, estimates < _ON_BOUNDARY)
    stderr[stuck] = np.nan

    labels = np.array(problem.labels)
    notes = boundary_notes(method, labels[stuck])
    if vague := a_few(labels[np.isnan(stderr) & ~stuck]):
        notes.append(f"The likelihood is flat in {vague}: no standard error is given there.")
    slope = surface(point)[1][free]
    if free.any() and slope @ np.linalg.lstsq(information, slope, rcond=1e-12)[0] > _STILL_RISING:
        notes.append(
            f"{method} stopped where the likelihood still rises, so the estimate may be off."
        )
    return Solution(estimates, stderr, notes)


def conditional_ml(problem: Problem) -> Solution:
    """Return the highest peak of the likelihood given the first rows."""
    likelihood = FreeLikelihood(problem)
    return _solution(likelihood, likelihood.peak(), "cml")


def unconditional_ml(problem: Problem) -> Solution:
    """Climb on from there, with the first rows' stationary probability."""
    conditional = FreeLikelihood(problem)
    start = conditional.peak()
    estimates = conditional.surface.parameters(start)[0]
    problem.process.opening(unflatten(problem.structure, estimates))  # It may refuse.
    likelihood = FreeLikelihood(problem, UnconditionalSurface)
    return _solution(likelihood, likelihood.peak_from(start), "ml")
