"""Conditional maximum likelihood, on the likelihood that the sampler uses."""

from dataclasses import replace

import numpy as np

from .._kernels.layout import Floats
from .._models.coordinates import Kind, Placed
from .._models.parameters import flatten
from .._models.priors import FLAT
from .._models.problem import Problem
from .estimate import Estimate, report
from .surface import STEP, Starts, Surface

_MARGIN = 1e-9
_ON_BOUNDARY = 1e-6
_BOUNDS = {
    Kind.FRACTION: (_MARGIN, 1 - _MARGIN),
    Kind.DISTANCE: (_MARGIN, 45.0),
    Kind.REAL: (-40.0, 40.0),
}


def _curvature(surface: Surface, point: Floats, free: np.ndarray, room: Floats) -> Floats:
    """Return the observed information, by central differences of the exact gradient."""
    steps = np.diag(np.minimum(1e-5, 0.01 * room))[free]
    rows = [(surface(point + h)[1] - surface(point - h)[1])[free] / (2 * h.sum()) for h in steps]
    information = np.reshape(rows, (free.sum(), free.sum()))
    return (information + information.T) / 2


def _standard_errors(information: Floats, jacobian: Floats) -> Floats:
    """Apply the delta method. A parameter that moves along a flat direction has no error."""
    scale = np.sqrt(np.maximum(np.diag(information), 1e-6))
    eigenvalues, directions = np.linalg.eigh(information / np.outer(scale, scale))
    loadings = (jacobian / scale) @ directions
    curved = eigenvalues > 1e-5 if len(scale) < 2 else eigenvalues > 1e-7
    curved &= eigenvalues > 0.01 * (directions**2).T @ (np.diag(information) < 1e-4)
    variance = (loadings[:, curved] ** 2 / eigenvalues[curved]).sum(axis=1)
    drift = np.abs(loadings[:, ~curved]).sum(axis=1)
    return np.where((variance > 0) & (drift <= 1e-3 * np.sqrt(variance)), np.sqrt(variance), np.nan)


def conditional_ml(problem: Problem) -> Estimate:
    """Climb from several starts, in coordinates that can reach the boundary."""
    plain = tuple(replace(parameter, prior=FLAT) for parameter in problem.structure.parameters)
    problem = replace(problem, structure=replace(problem.structure, parameters=plain))
    coordinates, starts = problem.coordinates, Starts(problem)
    kinds = [kind for _, kind in coordinates.layout]
    distance = np.array([kind is Kind.DISTANCE for kind in kinds])
    # log(1 + u / unit) is like a logarithm for a mean, yet reaches a dispersion of zero.
    unit = min(0.1 * starts.levels.min(), 1 / starts.levels.max())

    def place(point: list[np.ndarray]) -> Placed:
        free = [unit * np.expm1(x) if far else x for x, far in zip(point, distance, strict=True)]
        return coordinates.place(free, problem.standardisation)

    surface, bounds = Surface(problem, place), [_BOUNDS[kind] for kind in kinds]
    points = [
        np.where(distance, np.log1p(np.abs(start) / unit), start) for start in starts.spread()
    ]
    if len(points) > 1:
        points = [
            min((surface.climb(point, bounds, 1e-6) for point in points), key=lambda r: r.fun).x
        ]
    point = surface.climb(points[0], bounds, 1e-13).x

    low, high = np.transpose(bounds)
    room = np.minimum(point - low, high - point)
    free = room > _ON_BOUNDARY
    flat = flatten(problem.structure, surface.placed(point).values)[:, 0]
    estimates, jacobian = flat[0].real, flat.imag.T / STEP
    information = _curvature(surface, point, free, room)
    stderr = _standard_errors(information, jacobian[:, free])
    stuck = np.zeros(len(point), bool)
    for j in np.flatnonzero(~free).tolist():
        stuck[coordinates.entry_at(j)] = True
        if (
            point[j] > 0.5
            and problem.structure.family == "additive"
            and coordinates.layout[j][0] == "alpha"
        ):
            stuck |= estimates < _ON_BOUNDARY
    stderr[stuck] = np.nan

    names, notes = np.array(problem.labels), []
    if stuck.any():
        notes.append(
            f"cml ends on a boundary for {', '.join(names[stuck])}: no standard error is given "
            "there."
        )
    if (vague := np.isnan(stderr) & ~stuck).any():
        notes.append(
            f"The likelihood is flat in {', '.join(names[vague])}: no standard error is given "
            "there."
        )
    slope = surface(point)[1][free]
    if free.any() and slope @ np.linalg.lstsq(information, slope, rcond=1e-12)[0] > 0.02:
        notes.append("cml stopped where the likelihood still rises, so the estimate may be off.")
    return report(problem, "cml", estimates, stderr, notes)
