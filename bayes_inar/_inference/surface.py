"""The log-likelihood as a function of free coordinates, and the search for its peaks."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import OptimizeResult, minimize

from .._kernels.layout import Floats
from .._kernels.native import evaluate
from .._laws.law import Law
from .._laws.scalars import Scalar, Values, stack
from .._models.coordinates import Placed
from .._models.effects import factors
from .._models.problem import Problem
from .._models.structure import Structure
from .._models.terms import Term

STEP = 1e-30  # of complex-step differentiation, which is exact to rounding
_IMPOSSIBLE = 1e15


def _pulled_back(law: Law, gradient: Floats) -> Floats:
    """Return the slope along each complex step in a law's entries, given the gradient in theta."""
    slope = np.zeros(1)
    for entry, column in zip(law.theta, gradient.T, strict=True):
        if np.iscomplexobj(entry):
            steps = entry.imag / STEP
            slope = slope + (steps[:, 0] * column.sum() if steps.shape[1] == 1 else steps @ column)
    return slope


def _score(structure: Structure, stepped: Values, term: Term) -> tuple[float, Floats]:
    """Return a term's log-likelihood, and its slope along each complex step in the values.

    The coefficients act through one factor per row and series. So they are not stepped row
    by row, which would cost the square of their number.
    """
    real = {name: [entry.flat[0].real for entry in entries] for name, entries in stepped.items()}
    covariates, by = term.design[:, :-1], []
    if structure.scaled:
        by = factors(real, covariates, term.design[:, -1], structure.n_series)

    def law_of(values: Values, by: list[Scalar]) -> Law:
        return structure.law(structure.scale(values, by) if by else values).for_kernel(term.kernel)

    law = law_of(real, by)
    theta = np.atleast_2d(stack(law.theta))
    logp, gradient = evaluate(term.kernel, law.spec, term.data, theta, term.weights)
    slope = _pulled_back(law_of(stepped, by), gradient)
    if "coef" in stepped:
        by_coef = []
        for i, factor in enumerate(by):
            nudged = law_of(real, [*by[:i], factor * (1 + 1j * STEP), *by[i + 1 :]])
            by_coef.append((stack(nudged.theta).imag * gradient).sum(axis=1) @ covariates / STEP)
        slope = slope + stack(stepped["coef"])[:, 0].imag @ np.concatenate(by_coef) / STEP
    return float(logp @ term.weights), slope


@dataclass(frozen=True)
class Surface:
    """The log-likelihood through a map from a point to parameter values."""

    problem: Problem
    place: Callable[[list[np.ndarray]], Placed]
    with_volume: bool = False

    def placed(self, point: Floats) -> Placed:
        """Return the parameters, with one complex step in each direction down the first axis."""
        stepped = point + 1j * STEP * np.eye(len(point))
        return self.place(list(stepped.T[:, :, None]))

    def __call__(self, point: Floats) -> tuple[float, Floats]:
        """Return minus the log-likelihood, and its gradient."""
        k = len(point)
        with np.errstate(all="ignore"):
            values, log_volume = self.placed(point)
            volume = np.broadcast_to(log_volume if self.with_volume else 0j, (k, 1))[:, 0]
            total, slope = volume[0].real, volume.imag / STEP
            for term in self.problem.terms:
                score, gradient = _score(self.problem.structure, values, term)
                total, slope = total + score, slope + gradient
        if not (np.isfinite(total) and np.isfinite(slope).all()):
            return _IMPOSSIBLE, np.zeros(k)
        return -total, -slope

    def climb(
        self, start: Floats, bounds: list[tuple[float, float]], tolerance: float
    ) -> OptimizeResult:
        """Go uphill from a start."""
        # The first step has length one, so shrink the space to keep that step modest.
        unit, rows = 0.1, len(self.problem.times)

        def scaled(point: Floats) -> tuple[float, Floats]:
            value, slope = self(point * unit)
            return value / rows, slope * unit / rows

        options = {"ftol": tolerance, "gtol": tolerance, "maxiter": 1000, "maxcor": 30}
        box = np.divide(bounds, unit)
        result = minimize(
            scaled, start / unit, jac=True, method="L-BFGS-B", bounds=box, options=options
        )
        result.x, result.fun = result.x * unit, result.fun * rows
        return result
