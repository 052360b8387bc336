"""The likelihoods of many series at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._kernels.layout import Floats, Ints
from ..._kernels.many_series import Scores, Segments, score_segments
from ..._kernels.native import c_function
from ..._laws.law import Law
from ..._laws.scalars import STEP, Values, stack
from ..._models.problem import Problem
from ..._models.terms import Term
from .space import Space

# A log mean is free within sqrt(_SLACK**2 + _SLACK_CASES / cases) of the log of the average.
_SLACK, _SLACK_CASES = 0.25, 10
_NUDGE = 1e-4  # of a coordinate, to take the curvature from two gradients


class Evaluation(NamedTuple):
    """Each series' log-likelihood, and its gradient. An impossible point has -inf and zeros."""

    loglik: Floats
    gradient: Floats


def _segments(terms: list[tuple[int, Term]]) -> Segments:
    owners, parts = zip(*terms, strict=True)
    return Segments(
        data=np.concatenate([term.data for term in parts]),
        weights=np.concatenate([term.weights for term in parts]),
        design=np.concatenate([term.design for term in parts]),
        starts=np.cumsum([0, *(len(term.data) for term in parts)]),
        owners=np.array(owners),
    )


class Batch:
    """Some series of a panel, scored at a point of the space for each."""

    def __init__(self, space: Space, problems: Sequence[Problem]) -> None:
        self.space, self.n_series = space, len(problems)
        self._structure = space.template.structure
        terms: dict[str, list[tuple[int, Term]]] = {}
        for i, problem in enumerate(problems):
            for term in problem.terms:
                if term.times.size:
                    terms.setdefault(term.kernel, []).append((i, term))
        self._segments = {kernel: _segments(own) for kernel, own in terms.items()}
        self._scaled = {kernel: self._scaled_entries(kernel) for kernel in terms}
        exposures = [p.standardisation.exposure[0] / space.units.exposure[0] for p in problems]
        self.log_levels = np.log(np.ravel([p.levels for p in problems]) / exposures)
        totals = np.array([np.nansum(problem.counts.values) for problem in problems])
        precision = totals / (_SLACK**2 * totals + _SLACK_CASES)
        self._per_slack = np.outer(np.sqrt(precision), space.is_level)
        self.has_rows = np.array([problem.times.size > 0 for problem in problems])

    def _law(self, values: Values, kernel: str, factor: float = 1.0) -> Law:
        if self._structure.scaled:
            values = self._structure.scale(values, [factor])
        return self._structure.law(values).for_kernel(kernel)

    def _scaled_entries(self, kernel: str) -> Ints:
        """Return the entries of theta that covariates and exposure multiply."""
        values = self.space.values(np.zeros(len(self.space.layout)))
        once, twice = (stack(self._law(values, kernel, factor).theta) for factor in (1.0, 2.0))
        return np.flatnonzero(once != twice)

    def _tie(self, reals: Floats) -> Evaluation:
        """Return the term that holds each stationary mean near its series' average.

        The likelihood is conditional on the first rows, so near alpha = 1 it says nothing of the
        mean, and the population would slide towards an infinite one.
        """
        away = (reals - self.log_levels[:, None]) * self._per_slack
        beyond = away - away.clip(-1, 1)
        return Evaluation(-(beyond**2).sum(axis=1) / 2, -beyond * self._per_slack)

    def __call__(self, reals: Floats) -> Evaluation:
        """Score each series at its own row of coordinates."""
        n_own, units = self.space.coordinates.n_own, self.space.units
        coef = reals[:, n_own:] / units.scale
        # The level at average covariates is a coordinate, so the coefficients move lam too.
        centred = reals[:, :n_own] - np.outer(coef @ units.centre, self.space.is_level[:n_own])
        stepped = centred + 1j * STEP * np.eye(n_own)[:, None, :]
        values = self.space.own_values(stepped)

        loglik = np.zeros(len(reals))
        by_own = np.zeros(centred.shape)
        by_coef = np.zeros(coef.shape)
        with np.errstate(all="ignore"):
            for kernel, segments in self._segments.items():
                law = self._law(values, kernel)
                theta = stack(law.theta)
                base = theta[0].real.copy()
                scores = Scores(loglik, np.zeros(theta.shape[1:]), by_coef)
                spec, scaled = np.array(law.spec, np.int64), self._scaled[kernel]
                score_segments(c_function(kernel), spec, segments, base, scaled, coef, scores)
                by_own += np.einsum("jse,se->sj", theta.imag, scores.by_base) / STEP
            by_coef -= np.outer(by_own @ self.space.is_level[:n_own], units.centre)
            gradient = np.hstack([by_own, by_coef / units.scale])
            tie, by_level = self._tie(reals)
            loglik, gradient = loglik + tie, gradient + by_level
            possible = np.isfinite(loglik + gradient.sum(axis=1))
        return Evaluation(
            np.where(possible, loglik, -np.inf), np.where(possible[:, None], gradient, 0.0)
        )

    def information(self, reals: Floats, here: Evaluation) -> Floats:
        """Return each series' curvature (series, p, p), without any that bends the wrong way."""
        nudges = _NUDGE * np.eye(reals.shape[1])
        rows = [(here.gradient - self(reals + nudge).gradient) / _NUDGE for nudge in nudges]
        hessian = np.stack(rows, axis=1)
        sizes, directions = np.linalg.eigh((hessian + hessian.mT) / 2)
        return (directions * sizes.clip(min=0)[:, None, :]) @ directions.mT
