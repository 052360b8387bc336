"""The log-likelihood as a function of free coordinates, and the search for its peaks."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.optimize import OptimizeResult, minimize

from .._kernels.layout import Floats
from .._kernels.native import evaluate
from .._laws.scalars import stack
from .._models.coordinates import Kind, Placed
from .._models.problem import Problem, columns_of, for_kernel, process_at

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
                covariates = columns_of(term.design, term.design.shape[1])
                process = for_kernel(process_at(problem.structure, values, covariates), term.kernel)
                theta = stack(process.theta)
                logp, gradient = evaluate(
                    term.kernel, process.spec, term.data, theta[0].real, term.weights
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


@dataclass(frozen=True)
class Starts:
    """Points to climb from, in the coordinates of `Coordinates`."""

    problem: Problem

    @cached_property
    def levels(self) -> Floats:
        """Each series' mean, kept above zero."""
        values = np.abs(self.problem.values)
        return (np.nansum(values, axis=0) + 0.5) / np.isfinite(values).sum(axis=0)

    def _point(self, fraction: Callable[[str, int], float]) -> Floats:
        structure, point = self.problem.structure, []
        names = [name for name, _ in self.problem.coordinates.layout]
        for j, (name, kind) in enumerate(self.problem.coordinates.layout):
            entry = names[:j].count(name)
            if kind is Kind.REAL:
                point.append(0.0)
            elif name == "nu":
                point.append(1 / (1 + self.levels[0]))
            elif kind is Kind.FRACTION:
                point.append(fraction(name, entry))
            elif name in ("lam", "mu"):
                point.append(self.levels[entry] if structure[name].size > 1 else self.levels.mean())
            else:
                point.append(fraction(name, entry) / (1 + 0.1 * self.levels.mean()))
        return np.array(point)

    def spread(self) -> list[Floats]:
        """Return a plain start, then, where there may be several peaks, others far apart."""
        structure = self.problem.structure
        sources = (
            structure["alpha"].size // structure.n_series if structure.family == "additive" else 1
        )
        starts = [self._point(lambda name, _: 0.4 / sources if name == "alpha" else 0.4)]
        if structure.one_peak:
            return starts

        def opposed(u: float, name: str, entry: int) -> float:
            return u / sources**0.5 if name == "alpha" else 1 - u

        starts += [self._point(partial(opposed, u)) for u in (0.1, 0.85)]
        if "p" in structure or structure.signed:
            rng = np.random.default_rng(0)
            extra = 3 if structure.signed else 9
            starts += [
                self._point(lambda *_: float(rng.choice([0.1, 0.35, 0.65, 0.9])))
                for _ in range(extra)
            ]
        return starts
