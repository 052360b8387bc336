"""A series cut into the rows that the likelihood kernels score."""

from typing import NamedTuple

import numpy as np

from .._kernels import layout
from .._kernels.layout import Floats, Ints


class Term(NamedTuple):
    """One kernel's share of the likelihood."""

    kernel: str
    data: Ints
    weights: Floats  # how many time points each row stands for
    design: Floats  # each row's covariates
    times: Ints  # the time points that it scores
    rows: Ints  # the row that scores each of them
    sequential: bool = False  # whether a row's score depends on the rows above it

    def at(self, times: Ints) -> "Term":
        """Return the term that scores only some times."""
        kept = np.isin(self.times, times)
        weights = np.bincount(self.rows[kept], minlength=len(self.data)).astype(float)
        return self._replace(weights=weights, times=self.times[kept], rows=self.rows[kept])


def lag_matrix(values: np.ndarray, lags: tuple[int, ...], times: np.ndarray) -> np.ndarray:
    """Return the lag columns at the given times. ``values`` ends in (time, series)."""
    return np.concatenate([values[..., times - lag, :] for lag in lags], axis=-1)


def complete_times(values: np.ndarray, lags: tuple[int, ...]) -> Ints:
    """Return the times whose counts and lags are all present."""
    times = np.arange(lags[-1], len(values))
    return times[~np.isnan(lag_matrix(values, (0, *lags), times)).any(axis=1)]


def observed_span(y: Floats) -> Ints:
    """Return the times from the first count to the last. Gaps outside them add nothing."""
    present = np.flatnonzero(~np.isnan(y))
    return np.arange(present[0], present[-1] + 1) if present.size else present


def with_status(y: Floats, widths: Ints | int = 0) -> Ints:
    """Return one series as a sequential kernel reads it: each value, and what kind it is."""
    gaps = np.isnan(y)
    status = np.where(gaps, layout.GAP, np.where(widths, layout.RANGE + widths, layout.OBSERVED))
    is_bound = ~gaps & (np.asarray(widths) < 0)
    y, status = np.where(is_bound, y + widths + 1, y), np.where(is_bound, layout.AT_LEAST, status)
    return np.column_stack([np.where(gaps, 0, y), status]).astype(np.int64)


def sequential_term(kernel: str, data: Ints, times: Ints, design: Floats, n_given: int = 1) -> Term:
    """Return the term that scores the observed rows after the first. ``times`` dates the rows."""
    scored = np.flatnonzero(~np.isin(data[n_given:, 1], (layout.GAP, layout.GIVEN))) + n_given
    weights = np.zeros(len(data))
    weights[scored] = 1.0
    return Term(kernel, data, weights, design[times], times[scored], scored, sequential=True)
