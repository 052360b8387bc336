"""A series cut into the rows that the likelihood kernels score."""

from typing import NamedTuple

import numpy as np

from .._kernels import layout
from .._kernels.layout import Floats, Ints
from .structure import Structure


class Term(NamedTuple):
    """One kernel's share of the likelihood."""

    kernel: str
    data: Ints
    weights: Floats  # how many time points each row stands for
    design: Floats  # each row's covariates
    times: Ints  # the time points that it scores
    rows: Ints  # the row that scores each of them


def lag_matrix(values: np.ndarray, lags: tuple[int, ...], times: np.ndarray) -> np.ndarray:
    """Return the lag columns at the given times. ``values`` ends in (time, series)."""
    return np.concatenate([values[..., times - lag, :] for lag in lags], axis=-1)


def complete_times(values: np.ndarray, lags: tuple[int, ...]) -> Ints:
    """Return the times whose counts and lags are all present."""
    times = np.arange(lags[-1], len(values))
    return times[~np.isnan(lag_matrix(values, (0, *lags), times)).any(axis=1)]


def filter_rows(values: np.ndarray, restarts: bool) -> Ints:
    """Return one series as the filter reads it. A chain starts from its first value."""
    gaps = np.isnan(values)
    data = np.column_stack([np.where(gaps, 0, values), np.where(gaps, layout.GAP, layout.OBSERVED)])
    if restarts:
        data[0, 1] = layout.GIVEN
    return data.astype(np.int64)


def _distinct(values: np.ndarray, lags: tuple[int, ...], design: Floats) -> Term:
    """Score each distinct transition once. Rows with equal lags end up side by side."""
    times = complete_times(values, lags)
    data = lag_matrix(values, (0, *lags), times).astype(np.int64)
    keys = np.column_stack([data, design[times]])
    order = np.lexsort(keys.T)
    new = np.r_[True, np.diff(keys[order], axis=0).any(axis=1)][: len(times)]
    rows = np.empty_like(order)
    rows[order] = np.cumsum(new) - 1
    kept = order[new]
    return Term(
        "markov", data[kept], np.bincount(rows).astype(float), design[times[kept]], times, rows
    )


def _filtered(data: Ints, times: Ints, design: Floats) -> Term:
    scored = np.flatnonzero(data[1:, 1] == layout.OBSERVED) + 1
    weights = np.zeros(len(data))
    weights[scored] = 1.0
    return Term("filter", data, weights, design[times], times[scored], scored)


def cut_into_terms(structure: Structure, values: np.ndarray, design: Floats) -> list[Term]:
    """Return the likelihood's terms. Gaps before the first count and after the last add nothing."""
    present = np.flatnonzero(~np.isnan(values[:, 0]))
    span = np.arange(present[0], present[-1] + 1) if present.size else present
    if structure.hidden:
        return [_filtered(filter_rows(values[span, 0], restarts=False), span, design)]
    terms = [_distinct(values, structure.lags, design)]
    if structure.bridges_gaps and len(present) < len(span):
        data = filter_rows(values[span, 0], restarts=True)
        gap = data[:, 1] == layout.GAP
        ends, starts = np.r_[False, gap[:-1]], np.r_[gap[1:], False]
        data[starts & ~gap & ~ends, 1] = layout.GIVEN
        bridges = gap | ends | starts
        terms.append(_filtered(data[bridges], span[bridges], design))
    return terms
