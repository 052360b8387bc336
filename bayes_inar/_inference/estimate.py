"""The result of a classical estimator."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._models.parameters import as_params, unflatten, violations
from .._models.problem import Problem, as_draws


@dataclass(frozen=True)
class Estimate:
    """Point estimates with standard errors.

    Attributes
    ----------
    method : str
    params, stderr : dict
        By parameter name. A standard error is NaN where it would be false: on a
        boundary, or where the data do not identify the parameter.
    loglik, aic, bic : float
        At ``params``, over the ``nobs`` rows scored. NaN outside the parameter space.
    notes : tuple of str
        What to know about this estimate: boundaries reached, constraints broken.
    """

    method: str
    params: dict[str, Any]
    stderr: dict[str, Any]
    loglik: float
    aic: float
    bic: float
    nobs: int
    notes: tuple[str, ...]
    _labels: tuple[str, ...] = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """Return a row per scalar parameter."""
        columns = {"estimate": self.params, "stderr": self.stderr}
        flat = {
            key: np.concatenate([np.ravel(x) for x in d.values()]) for key, d in columns.items()
        }
        return pd.DataFrame(flat, pd.Index(self._labels, name="parameter"))

    def __repr__(self) -> str:
        scores = f"loglik {self.loglik:.3f}, AIC {self.aic:.2f}, BIC {self.bic:.2f}"
        table = self.to_frame().to_string(float_format="{:.4g}".format)
        return "\n".join([f"{self.method} on {self.nobs} rows: {scores}", table, *self.notes])


def information_criteria(loglik: float, n_parameters: int, n_rows: int) -> tuple[float, float]:
    """Return AIC and BIC."""
    return 2 * n_parameters - 2 * loglik, n_parameters * math.log(n_rows) - 2 * loglik


def report(
    problem: Problem, method: str, point: np.ndarray, stderr: np.ndarray, notes: list[str]
) -> Estimate:
    """Wrap flat estimates, and say where they leave the parameter space."""
    structure, n = problem.structure, len(problem.times)
    values, loglik = unflatten(structure, point), math.nan
    if broken := violations(structure, values):
        notes = [
            f"The raw {method} estimate is outside the parameter space: {'; '.join(broken)}.",
            *notes,
        ]
    else:
        loglik = float(problem.pointwise(as_draws(values)).sum())
    return Estimate(
        method,
        as_params(structure, values),
        as_params(structure, unflatten(structure, stderr)),
        loglik,
        *information_criteria(loglik, len(point), n),
        n,
        tuple(notes),
        tuple(problem.labels),
    )
