"""The posterior's highest point, and the normal law that has its curvature there."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from ..._kernels.layout import Floats
from ..._laws.scalars import Values
from ..._models.parameters.coordinates import Coordinates
from ..._models.parameters.effects import Standardisation
from ..._models.parameters.values import flatten
from ..._models.problem import Problem
from ..._models.starts import starting_points
from ..likelihood.surface import Surface
from .density import Density, Mode, Normal, root_of_covariance
from .scoring import mode_by_scoring

_STEPS = 80  # of one climb, and one more for each coordinate, as a curvature would cost
_FLAT_ENOUGH = 0.02  # a slope, in log-density per standard deviation
_MOST_CLIMBS = 4
_NUDGE = 1e-3  # of a standard deviation, to take the curvature from two gradients


def _rough_normal(problem: Problem, start: Floats, units: Standardisation) -> Normal:
    """Guess the spread from the number of rows, and the coefficients' from a regression's."""
    n_own, r = problem.coordinates.n_own, problem.structure.n_series
    precision = np.eye(len(start)) * (1 + len(problem.times) / 20)
    if len(start) > n_own:
        rows = (problem.matrix[problem.times, : len(units.centre)] - units.centre) / units.scale
        logs = np.log(np.abs(problem.values[problem.times]).mean(axis=1) + 0.5)
        noise = max(
            np.median(np.abs(np.diff(logs, prepend=logs[0]))) ** 2, 1 / problem.levels.mean()
        )
        precision[n_own:, n_own:] = np.kron(
            np.eye(r), np.eye(rows.shape[1]) + rows.T @ rows / noise
        )
    return Normal(start, root_of_covariance(precision))


def _climb(surface: Surface, around: Normal) -> tuple[Floats, bool]:
    """Go uphill in units of a normal's spread. Also tells whether that reached the top."""
    mean, root = around

    def whitened(z: Floats) -> tuple[float, Floats]:
        value, slope = surface(mean + root @ z)
        return value, slope @ root

    steps = _STEPS + len(mean)
    options = {"gtol": _FLAT_ENOUGH, "ftol": 0.0, "maxiter": steps, "maxcor": 30}
    result = minimize(whitened, np.zeros(len(mean)), jac=True, method="L-BFGS-B", options=options)
    return mean + root @ result.x, result.nit < steps


def _curved(surface: Surface, point: Floats, root: Floats) -> Normal:
    """Return the normal with the curvature at a point, measured along an earlier root's columns."""
    here = surface(point)[1]
    changes = np.array([surface(point + _NUDGE * step)[1] - here for step in root.T]) / _NUDGE
    return Normal(point, root_of_covariance(np.linalg.solve(root.T, changes)))


def _plain_start(problem: Problem, coef: Floats | None) -> Floats:
    coordinates = problem.coordinates
    units = problem.standardisation
    start = starting_points(problem)[0]
    if coef is not None:
        start[coordinates.n_own :] = coef * units.scale
    return coordinates.to_reals(start, units)


def _anchored_start(problem: Problem, coef: Floats | None) -> tuple[Standardisation, Floats]:
    """Climb in plain coordinates, and anchor the model's own where that ends."""
    assert problem.structure.anchor
    plain = replace(problem, structure=replace(problem.structure, coordinates=Coordinates))
    units, n_own = problem.standardisation, plain.coordinates.n_own
    density, start = Density(plain, units), _plain_start(plain, coef)
    point, _ = _climb(density.surface, _rough_normal(plain, start, units))
    own, _ = plain.coordinates.own_from_reals(list(point[:n_own]), units)
    units = units._replace(
        anchor=problem.structure.anchor(problem, density.place(list(point)).values)
    )
    return units, np.r_[problem.coordinates.own_to_reals(own, units), point[n_own:]]


def _mode_by_gradients(density: Density, point: Floats) -> Mode:
    normal = _rough_normal(density.problem, point, density.units)
    for _ in range(_MOST_CLIMBS):
        point, reached = _climb(density.surface, normal)
        normal = _curved(density.surface, point, normal.root)
        if reached:
            break
    return Mode(density, normal)


def mode_near(problem: Problem, values: Values) -> Mode:
    """Climb from some parameters, which are those of a like problem."""
    coef, start = np.ravel(values["coef"]) if "coef" in values else None, None
    if not problem.process.is_exact:  # Its coordinates are logs and logits, but for the mean's.
        start = problem.process.unconstrained(flatten(problem.structure, values))
        start = np.r_[_plain_start(problem, coef)[0], start[1 : problem.coordinates.n_own]]
    return find_mode(problem, coef, start)


def find_mode(problem: Problem, coef: Floats | None = None, start: Floats | None = None) -> Mode:
    """Climb from a plain point. It may be given the coefficients, or its first coordinates."""
    with np.errstate(all="ignore"):
        if problem.coordinates.needs_anchor:
            units, point = _anchored_start(problem, coef)
        else:
            units, point = problem.standardisation, _plain_start(problem, coef)
        if start is not None:
            point[: len(start)] = start
        search = _mode_by_gradients if problem.process.is_exact else mode_by_scoring
        mode = search(Density(problem, units), point)
    if not np.isfinite(mode.density.at(mode.normal.mean[None])).all():
        raise ValueError(f"The search found no parameters of {problem.title} that the data allow.")
    return mode
