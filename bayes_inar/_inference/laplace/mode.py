"""The posterior's highest point, and the normal law that has its curvature there."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from ..._kernels.layout import Floats
from ..._laws.scalars import Scalar, Values
from ..._models.parameters.coordinates import Placed
from ..._models.parameters.effects import Standardisation
from ..._models.problem import Problem
from ..._models.starts import starting_points
from ..likelihood.surface import Surface
from .log_priors import log_prior

_STEPS = 80  # of one climb
_FLAT_ENOUGH = 0.02  # a slope, in log-density per standard deviation
_MOST_CLIMBS = 4
_NUDGE = 1e-3  # of a standard deviation, to take the curvature from two gradients
_LEAST_CURVATURE = 0.1  # No prior is much flatter in the free coordinates.
_CELLS_AT_ONCE = 2_000_000  # of an array by point and row


@dataclass(frozen=True, eq=False)
class Density:
    """The log-posterior over the free coordinates, up to a constant."""

    problem: Problem
    units: Standardisation

    def place(self, reals: list[Scalar]) -> Placed:
        """Return the parameters at a point, with all of the density but the likelihood."""
        values, log_volume = self.problem.coordinates.place_reals(reals, self.units)
        return Placed(values, log_volume + log_prior(self.problem.structure, values, self.units))

    @cached_property
    def surface(self) -> Surface:
        """Gives minus the density at one point, and its gradient."""
        return Surface(self.problem, self.place, with_volume=True)

    def values(self, points: Floats) -> Values:
        """Return the parameters at points (point, coordinate)."""
        with np.errstate(all="ignore"):
            return self.problem.coordinates.place_reals(list(points.T), self.units).values

    def at(self, points: Floats) -> Floats:
        """Return the density at each point; minus infinity where it cannot be computed."""
        found, n_parts = [], 1 + len(points) * len(self.problem.counts) // _CELLS_AT_ONCE
        with np.errstate(all="ignore"):
            for part in np.array_split(points, n_parts):
                values, total = self.place(list(part.T))
                for term in self.problem.terms:
                    total = total + self.problem.raw_scores(values, term) @ term.weights
                found.append(total)
        return np.nan_to_num(np.concatenate(found), nan=-np.inf, posinf=-np.inf, neginf=-np.inf)


class Normal(NamedTuple):
    """The law of ``mean + root @ z``, for standard normal z."""

    mean: Floats
    root: Floats

    @property
    def covariance(self) -> Floats:
        """The covariance of the coordinates."""
        return self.root @ self.root.T


class Mode(NamedTuple):
    """A density, and Laplace's approximation to it."""

    density: Density
    normal: Normal

    @property
    def peak(self) -> Values:
        """The parameters at the mode, as a single draw."""
        return self.density.values(self.normal.mean[None])


def _root_of(precision: Floats) -> Floats:
    """Return a root of the covariance. A curvature that bends the wrong way is turned round."""
    sizes, axes = np.linalg.eigh((precision + precision.T) / 2)
    return axes / np.sqrt(np.abs(sizes).clip(min=_LEAST_CURVATURE))


def _rough_normal(problem: Problem, start: Floats, units: Standardisation) -> Normal:
    """Guess the spread from the number of rows, and the coefficients' from a regression's."""
    n_own, r = problem.coordinates.n_own, problem.structure.n_series
    precision = np.eye(len(start)) * (1 + len(problem.times) / 20)
    if len(start) > n_own:
        rows = (problem.matrix[problem.times, :-1] - units.centre) / units.scale
        logs = np.log(np.abs(problem.values[problem.times]).mean(axis=1) + 0.5)
        noise = max(
            np.median(np.abs(np.diff(logs, prepend=logs[0]))) ** 2, 1 / problem.levels.mean()
        )
        precision[n_own:, n_own:] = np.kron(
            np.eye(r), np.eye(rows.shape[1]) + rows.T @ rows / noise
        )
    return Normal(start, _root_of(precision))


def _climb(surface: Surface, around: Normal) -> tuple[Floats, bool]:
    """Go uphill in units of a normal's spread. Also tells whether that reached the top."""
    mean, root = around

    def whitened(z: Floats) -> tuple[float, Floats]:
        value, slope = surface(mean + root @ z)
        return value, slope @ root

    options = {"gtol": _FLAT_ENOUGH, "ftol": 0.0, "maxiter": _STEPS, "maxcor": 30}
    result = minimize(whitened, np.zeros(len(mean)), jac=True, method="L-BFGS-B", options=options)
    return mean + root @ result.x, result.nit < _STEPS


def _curved(surface: Surface, point: Floats, root: Floats) -> Normal:
    """Return the normal with the curvature at a point, measured along an earlier root's columns."""
    here = surface(point)[1]
    changes = np.array([surface(point + _NUDGE * step)[1] - here for step in root.T]) / _NUDGE
    return Normal(point, _root_of(np.linalg.solve(root.T, changes)))


def _anchored(density: Density, point: Floats) -> tuple[Density, Floats]:
    """Anchor the coordinates at a point, if they need it. Also returns that point in them."""
    problem, coordinates = density.problem, density.problem.coordinates
    if not (coordinates.needs_anchor and problem.structure.anchor):
        return density, point
    own, _ = coordinates.own_from_reals(list(point[: coordinates.n_own]), density.units)
    values = coordinates.place_reals(list(point), density.units).values
    units = density.units._replace(anchor=problem.structure.anchor(problem, values))
    return Density(problem, units), np.r_[coordinates.own_to_reals(own, units), point[len(own) :]]


def find_mode(problem: Problem, coef: Floats | None = None, start: Floats | None = None) -> Mode:
    """Climb from a plain point. It may be given the coefficients, or its first coordinates."""
    coordinates, units, plain = (
        problem.coordinates,
        problem.standardisation,
        starting_points(problem)[0],
    )
    if coef is not None:
        plain[coordinates.n_own :] = coef * units.scale
    if coordinates.needs_anchor and problem.structure.anchor:
        units = units._replace(
            anchor=problem.structure.anchor(problem, coordinates.place(list(plain), units).values)
        )
    point = coordinates.to_reals(plain, units)
    if start is not None:
        point[: len(start)] = start
    density, normal = Density(problem, units), _rough_normal(problem, point, units)
    for _ in range(_MOST_CLIMBS):
        point, reached = _climb(density.surface, normal)
        if coordinates.needs_anchor:
            density, point = _anchored(density, point)
            point, reached = _climb(density.surface, normal._replace(mean=point))
        normal = _curved(density.surface, point, normal.root)
        if reached:
            break
    return Mode(density, normal)
