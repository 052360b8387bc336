"""The likelihoods of many series at once."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._data.batch import Observations, SeriesBatch
from ..._data.counts import Counts
from ..._data.covariates import Regressors
from ..._data.design import Design
from ..._data.ranges import lowest_of
from ..._data.seasons import Calendar
from ..._kernels.layout import Floats, Ints
from ..._kernels.many_series import Scores, Segments, score_segments
from ..._kernels.native import c_function, narrowest
from ..._laws.law import Law
from ..._laws.scalars import STEP, Values, stack
from ..._models.problem import Problem
from ..._models.terms import Term
from .space import Space

# A log mean is free within sqrt(_SLACK**2 + _SLACK_CASES / cases) of what the counts show.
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


def _terms(
    space: Space, batch: SeriesBatch, cells: Observations, designs: Floats
) -> list[list[Term]]:
    """Cut each series into the rows that the kernels score, as if its effects were covariates."""
    specification, found = space.specification, []
    structure = specification.structure(1, len(space.effects), space.is_scaled)
    design = Design.of(Calendar(), Regressors(), batch.index)
    for j, name in enumerate(batch.names):
        counts = Counts(cells.values[:, [j]], batch.index, (name,), cells.widths[:, [j]])
        own = replace(design, matrix=designs[j]) if space.is_scaled else None
        terms = Problem(specification, structure, counts, own, len(counts), pooled=True).terms
        found.append([term for term in terms if term.times.size])
    return found


def bending_down(hessian: Floats) -> Floats:
    """Return curvatures (series, p, p), without any that bends the wrong way."""
    sizes, directions = np.linalg.eigh((hessian + hessian.mT) / 2)
    return (directions * sizes.clip(min=0)[:, None, :]) @ directions.mT


class Likelihoods:
    """Some series of a panel, scored at a point of the space for each.

    ``factor`` is the shared factor at each row. Only the ``last`` rows of a series are scored.
    """

    def __init__(
        self,
        space: Space,
        batch: SeriesBatch,
        n_fitted: int,
        factor: Floats | None = None,
        last: int | None = None,
    ) -> None:
        self.space, self.n_series = space, len(batch.names)
        cells = batch.observations(space.specification.calendar, last)
        columns = space.columns(batch, n_fitted, factor)
        self.basis = centre, scale = space.basis(columns, cells)
        exposure = cells.exposure.T / (space.exposure or 1.0)
        designs = np.dstack([(columns.values - centre[:, None]) / scale[:, None], exposure])
        self.terms = _terms(space, batch, cells, designs)
        by_kernel: dict[str, list[tuple[int, Term]]] = {}
        for i, terms in enumerate(self.terms):
            for term in terms:
                by_kernel.setdefault(term.kernel, []).append((i, term))
        self._segments = {kernel: _segments(own) for kernel, own in by_kernel.items()}
        self._scaled = {kernel: self._scaled_entries(kernel) for kernel in by_kernel}

        seen = np.isfinite(cells.values)
        n_counts = seen.sum(axis=0)
        least = np.nansum(lowest_of(np.abs(cells.values), cells.widths), axis=0)
        most = least + np.where(cells.widths < 0, cells.values, cells.widths).sum(axis=0)
        lowest, highest = np.log((np.array([least, most]) + 0.5) / n_counts.clip(min=1))
        self._log_averages, slack = (lowest + highest) / 2, _SLACK + (highest - lowest) / 2
        self._has_counts = n_counts > 0
        self._exposures = np.where(
            self._has_counts, (exposure.T * seen).sum(axis=0) / n_counts.clip(min=1), 1
        )
        self._n_scored = np.array([sum(len(term.times) for term in own) for own in self.terms])
        cases = most + 0.5 * self._has_counts
        self._per_slack = np.sqrt(cases / (slack**2 * cases + _SLACK_CASES))

    def _law(self, values: Values, kernel: str, factor: float = 1.0) -> Law:
        structure = self.space.structure
        values = structure.moved(values, [factor] if self.space.is_scaled else None, ())
        return structure.law(values).for_kernel(kernel)

    def _scaled_entries(self, kernel: str) -> Ints:
        """Return the entries of theta that covariates and exposure multiply."""
        values = self.space.own_values(np.zeros(self.space.n_own))
        once, twice = (stack(self._law(values, kernel, factor).theta) for factor in (1.0, 2.0))
        return np.flatnonzero(once != twice)

    def _score(self, reals: Floats) -> tuple[Evaluation, Floats, Floats]:
        """Return the likelihood alone; and the log mean that the counts show, with its slopes."""
        n_own = self.space.n_own
        coef = np.ascontiguousarray(reals[:, n_own:])
        values = self.space.own_values(reals[:, :n_own] + 1j * STEP * np.eye(n_own)[:, None, :])
        loglik, factors = np.zeros((2, self.n_series))
        by_own, (by_coef, factors_by_coef) = 0 * reals[:, :n_own], np.zeros((2, *coef.shape))
        for kernel, segments in self._segments.items():
            law = self._law(values, kernel)
            theta = stack(law.theta)
            scores = Scores(loglik, np.zeros(theta.shape[1:]), by_coef, factors, factors_by_coef)
            spec, base = np.array(law.spec, np.int64), theta[0].real.copy()
            function = c_function(narrowest(kernel, spec))
            score_segments(function, spec, segments, base, self._scaled[kernel], coef, scores)
            by_own += np.einsum("jse,se->sj", theta.imag, scores.by_base) / STEP
        scored = self._n_scored > 0
        shown = self._log_averages - np.log(
            np.where(scored, factors / self._n_scored, self._exposures)
        )
        slopes = np.where(scored[:, None], -factors_by_coef / factors[:, None], 0.0)
        likelihood = Evaluation(loglik, np.hstack([by_own, by_coef]))
        return likelihood, shown, np.hstack([0 * by_own, slopes])

    def __call__(self, reals: Floats) -> Evaluation:
        """Score each series at its own row of coordinates. A row of NaN costs nothing.

        The likelihood is conditional on the first rows, so near alpha = 1 it says nothing of the
        mean, and the population would slide towards an infinite one. So the mean is tied to the
        sum of the counts over that of their scales.
        """
        is_level = self.space.is_level
        with np.errstate(all="ignore"):
            (loglik, gradient), shown, slopes = self._score(reals)
            if is_level.any():
                away = (reals @ is_level - shown) * self._per_slack
                beyond = away - away.clip(-1, 1)
                loglik = loglik - beyond**2 / 2
                gradient = gradient - (beyond * self._per_slack)[:, None] * (is_level - slopes)
            possible = np.isfinite(loglik + gradient.sum(axis=1))
        return Evaluation(
            np.where(possible, loglik, -np.inf), np.where(possible[:, None], gradient, 0.0)
        )

    def start_at(self, centre: Floats) -> Floats:
        """Return one point for every series, but with the mean that its own counts show."""
        reals = np.tile(centre, (self.n_series, 1))
        with np.errstate(all="ignore"):
            _, shown, _ = self._score(reals)
        return np.where(np.outer(self._has_counts, self.space.is_level), shown[:, None], reals)

    def information(self, reals: Floats, here: Evaluation) -> Floats:
        """Return each series' curvature (series, p, p)."""
        nudges = _NUDGE * np.eye(reals.shape[1])
        rows = [(here.gradient - self(reals + nudge).gradient) / _NUDGE for nudge in nudges]
        return bending_down(np.stack(rows, axis=1))
