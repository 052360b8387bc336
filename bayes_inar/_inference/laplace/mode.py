"""The posterior's highest point, and the normal law that has its curvature there."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from ..._kernels.layout import Floats
from ..._laws.scalars import Scalar, Values
from ..._models.parameters.coordinates import Coordinates, Placed
from ..._models.parameters.effects import Standardisation
from ..._models.parameters.values import flatten
from ..._models.problem import Problem
from ..._models.starts import starting_points
from ..likelihood.surface import Surface
from .log_priors import log_prior

_STEPS = 80  # of one climb, and one more for each coordinate, as a curvature would cost
_FLAT_ENOUGH = 0.02  # a slope, in log-density per standard deviation
_MOST_CLIMBS = 4
_NUDGE = 1e-3  # of a standard deviation, to take the curvature from two gradients
_LEAST_CURVATURE = 0.1  # No prior is much flatter in the free coordinates.
_USUAL_CONDITION = 3.0  # the longest axis over the shortest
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

    def parameters(self, points: Floats) -> Floats:
        """Return the same as one array (point, scalar parameter)."""
        return flatten(self.problem.structure, self.values(points))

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

    @property
    def stiffness(self) -> float:
        """By how much its correlations would lengthen a run of NUTS, roughly."""
        scaled = self.root / np.linalg.norm(self.root, axis=1, keepdims=True)
        return max(float(np.linalg.cond(scaled)) / _USUAL_CONDITION, 1.0)


class Mode(NamedTuple):
    """A density, and Laplace's approximation to it."""

    density: Density
    normal: Normal

    @property
    def peak(self) -> Values:
        """The parameters at the mode, as a single draw."""
        return self.density.values(self.normal.mean[None])

    def rough_draws(self, n: int, rng: np.random.Generator) -> Values:
        """Return draws of the normal, without any correction."""
        mean, root = self.normal
        return self.density.values(mean + rng.standard_normal((n, len(mean))) @ root.T)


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

    steps = _STEPS + len(mean)
    options = {"gtol": _FLAT_ENOUGH, "ftol": 0.0, "maxiter": steps, "maxcor": 30}
    result = minimize(whitened, np.zeros(len(mean)), jac=True, method="L-BFGS-B", options=options)
    return mean + root @ result.x, result.nit < steps


def _curved(surface: Surface, point: Floats, root: Floats) -> Normal:
    """Return the normal with the curvature at a point, measured along an earlier root's columns."""
    here = surface(point)[1]
    changes = np.array([surface(point + _NUDGE * step)[1] - here for step in root.T]) / _NUDGE
    return Normal(point, _root_of(np.linalg.solve(root.T, changes)))


def _plain_start(problem: Problem, coef: Floats | None) -> Floats:
    coordinates, units, start = (
        problem.coordinates,
        problem.standardisation,
        starting_points(problem)[0],
    )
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


def find_mode(problem: Problem, coef: Floats | None = None, start: Floats | None = None) -> Mode:
    """Climb from a plain point. It may be given the coefficients, or its first coordinates."""
    with np.errstate(all="ignore"):
        if problem.coordinates.needs_anchor:
            units, point = _anchored_start(problem, coef)
        else:
            units, point = problem.standardisation, _plain_start(problem, coef)
        if start is not None:
            point[: len(start)] = start
        density, normal = Density(problem, units), _rough_normal(problem, point, units)
        for _ in range(_MOST_CLIMBS):
            point, reached = _climb(density.surface, normal)
            normal = _curved(density.surface, point, normal.root)
            if reached:
                break
    if not np.isfinite(density.at(point[None])).all():
        raise ValueError(f"The search found no parameters of {problem.title} that the data allow.")
    return Mode(density, normal)
