"""The log-likelihood as a function of free coordinates, and the search for its peaks."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import OptimizeResult, minimize

from ..._kernels.formulas import pull_back, run
from ..._kernels.layout import Floats
from ..._laws.scalars import Scalar
from ..._laws.tracing import Recorder
from ..._models.parameters.coordinates import Placed
from ..._models.parameters.values import unflatten
from ..._models.problem import Problem
from .programs import NO_DESIGN, entries, scoring, total_loglik

_IMPOSSIBLE = 1e15


class Surface:
    """The log-likelihood through a map from a point to parameter values."""

    def __init__(
        self, problem: Problem, place: Callable[[list[Scalar]], Placed], with_volume: bool = False
    ) -> None:
        self.problem, structure, recorder = problem, problem.structure, Recorder()
        values, log_volume = place([*recorder.inputs(len(problem.labels))])
        outputs = [*entries(structure, values), log_volume if with_volume else 0.0]
        self._place = (*recorder.program(outputs), NO_DESIGN)
        self._scorings = [scoring(structure, term) for term in problem.terms]

    def parameters(self, point: Floats) -> tuple[Floats, Floats]:
        """Return every scalar parameter, and its slope in each coordinate."""
        (placed,) = run(*self._place, point)
        picks = np.eye(len(placed))[:-1, None]
        return placed[:-1], np.array([pull_back(*self._place, point, pick) for pick in picks])

    def _loglik(self, placed: Floats) -> tuple[float, Floats]:
        return total_loglik(self.problem.terms, self._scorings, placed)

    def __call__(self, point: Floats) -> tuple[float, Floats]:
        """Return minus the log-likelihood, and its gradient."""
        (placed,) = run(*self._place, point)
        loglik, by_placed = self._loglik(placed)
        total, by_placed[-1] = loglik + placed[-1], 1.0
        slope = pull_back(*self._place, point, by_placed[None])
        if not (np.isfinite(total) and np.isfinite(slope).all()):
            return _IMPOSSIBLE, np.zeros(len(point))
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


class UnconditionalSurface(Surface):
    """The same, with the stationary probability of the first rows."""

    def _loglik(self, placed: Floats) -> tuple[float, Floats]:
        loglik, gradient = super()._loglik(placed)
        try:
            with np.errstate(all="ignore"):
                first = self.problem.process.opening(unflatten(self.problem.structure, placed[:-1]))
        except ValueError:  # The law is too wide here, or there is none.
            return -np.inf, gradient
        slopes = total_loglik([first.term], self._scorings[:1], placed)[1]
        return loglik + first.logp, gradient + slopes
