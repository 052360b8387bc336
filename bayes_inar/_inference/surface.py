"""The log-likelihood as a function of free coordinates, and the search for its peaks."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import OptimizeResult, minimize

from .._kernels.layout import Floats
from .._kernels.native import evaluate
from .._laws.scalars import stack
from .._models.coordinates import Placed
from .._models.problem import Problem, law_at

STEP = 1e-30  # of complex-step differentiation, which is exact to rounding
_IMPOSSIBLE = 1e15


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
        problem, k = self.problem, len(point)
        with np.errstate(all="ignore"):
            values, log_volume = self.placed(point)
            volume = np.broadcast_to(log_volume if self.with_volume else 0j, (k, 1))[:, 0]
            total, slope = volume[0].real, volume.imag / STEP
            for term in problem.terms:
                law = law_at(problem.structure, values, term.design).for_kernel(term.kernel)
                theta = stack(law.theta)
                logp, gradient = evaluate(
                    term.kernel, law.spec, term.data, theta[0].real, term.weights
                )
                total += logp @ term.weights
                slope = slope + theta.imag.reshape(k, -1) @ gradient.ravel() / STEP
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
