"""The non-randomised probability integral transform for counts (Czado, Gneiting and Held)."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..._inference.posterior import Posterior
from ..._kernels.layout import Floats
from ..._models.process import Table
from ..correlation import quadratic_pvalue
from .slopes import unexplained

_DEGREE = 4
_RIDGE = 0.02  # keeps a direction that few counts can move from dominating the test
_ROWS_PER_PARAMETER = 25  # needed to tell what a fit has absorbed
_TRUSTED = 0.75  # of that estimate, whose noise would otherwise leave too little


class Calibration(NamedTuple):
    """One series' predictive laws, and the interval of each that its count occupies."""

    tables: list[tuple[Table, Floats]]  # with how many times each row stands for
    below: Floats
    upto: Floats

    def histogram(self, bins: int = 10) -> Floats:
        """Return the density of the transform in equal bins; 1 throughout is calibrated."""
        edges = np.linspace(0, 1, bins + 1)[:, None]
        cdf = np.clip((edges - self.below) / (self.upto - self.below), 0, 1).mean(axis=1)
        return np.diff(cdf) * bins

    def expected_frequencies(self, low: int, high: int) -> Floats:
        """Return how often each count from low to high is predicted to occur."""
        total, edges = np.zeros(high - low + 2), np.arange(low, high + 2) - 0.5
        for table, weights in self.tables:
            for counts, mass, weight in zip(table.counts, table.mass, weights, strict=True):
                total += weight * _cdf(edges, counts, mass)
        return np.diff(total)

    def test(self, scores: Floats) -> tuple[float, float]:
        """Return Neyman's smooth statistic for uniformity, and its p-value.

        Each count gives the means of four Legendre polynomials over its interval.
        Their covariance is that which the predictive laws themselves imply, less what the fit has
        absorbed, as the rows' ``scores`` tell. A short series cannot tell that, and errs towards
        passing.
        """
        covariance = np.zeros((_DEGREE, _DEGREE))
        for table, weights in self.tables:
            upto = table.mass.cumsum(axis=1)
            means = _polynomial_means(upto - table.mass, upto)
            covariance += np.einsum(
                "t,tk,itk,jtk->ij", weights, table.mass, means, means, optimize=True
            )
        terms = _polynomial_means(self.below, self.upto).T
        if len(terms) >= _ROWS_PER_PARAMETER * scores.shape[1]:
            absorbed = terms - unexplained(terms, scores)
            share = absorbed.T @ absorbed / max(np.sum(terms**2), 1e-12)
            covariance -= _TRUSTED * share * np.trace(covariance)
            sizes, axes = np.linalg.eigh(covariance)
            covariance = axes * sizes.clip(min=0) @ axes.T
        total = terms.sum(axis=0)
        inverse = np.linalg.inv(covariance + _RIDGE * len(terms) * np.eye(_DEGREE))
        statistic = float(total @ inverse @ total)
        return statistic, quadratic_pvalue(statistic, inverse @ covariance)


def _polynomial_means(low: Floats, high: Floats) -> Floats:
    nodes, weights = legendre.leggauss(3)
    orthonormal = np.diag(np.sqrt(2 * np.arange(_DEGREE + 1) + 1))[:, 1:]
    values = (legendre.legval(low + high - 1 + x * (high - low), orthonormal) for x in nodes)
    return np.sum(
        [value * weight / 2 for value, weight in zip(values, weights, strict=True)], axis=0
    )


def _cdf(x: np.ndarray, counts: np.ndarray, mass: Floats) -> Floats:
    stride = counts[1] - counts[0]
    return np.interp(x, np.r_[counts, counts[-1] + stride] - stride / 2, np.r_[0.0, mass.cumsum()])


def calibration(posterior: Posterior, i: int) -> Calibration:
    """Return series i's one-step calibration."""
    problem, tables, intervals = posterior.problem, [], []
    for term in problem.terms:
        if len(term.data):
            table = problem.process.one_step_table(posterior.draws, term, i)
            tables.append((table, term.weights))
            rows = zip(term.data[:, i], table.counts, table.mass, strict=True)
            intervals += [
                _cdf(np.array([y - 0.5, y + 0.5]), counts, mass) for y, counts, mass in rows
            ]
    below, upto = np.array(intervals)[problem.rows].T
    below = np.minimum(below, 1 - 1e-9)
    return Calibration(tables, below, np.clip(upto, below + 1e-12, 1.0))
