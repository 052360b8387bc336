"""The law of one series' next count, summed over paths, each only where it has mass."""

import math

import numpy as np

from .. import layout as at
from ..counts.laws import Law, fill_ratios, make_law, support
from ..jit import entry, inner
from ..layout import Floats, Ints, block_width, capacity, source_count
from .many_sources import convolve
from .places import add_renewed_law
from .shared_fate import beta_thinning, log_beta_survivors


@inner
def _window(room: Floats, law: Law, n: int, cut: float) -> tuple[int, int, float]:
    """Write a law's probabilities that count, over their peak. Returns where, and that peak."""
    low, high = support(law, n)
    if low >= room.size:
        return 0, 0, 0.0
    first, last, log_peak = fill_ratios(room[low:], law, n, low, min(high, room.size - 1), 1.0, cut)
    return first, last + 1, math.exp(log_peak)


@inner
def _beta_window(room: Floats, alpha: float, dispersion: float, n: int) -> tuple[int, int, float]:
    """Write all the probabilities of a beta thinning, which may have a peak at either end."""
    law, end = beta_thinning(alpha, dispersion), min(n + 1, room.size)
    for k in range(end):
        room[k] = math.exp(log_beta_survivors(law, n, k))
    return 0, end, 1.0


@inner
def _grow_broods(scratch: Floats, lowest: int, size: int, extra: float, cut: float) -> int:
    """Turn the law of the broods into that of their cases, and return its size."""
    own, total, grown = scratch[0], scratch[1], scratch[2, : max(scratch.shape[1] - lowest, 0)]
    law, grown[:], new_size = make_law(at.NEGBIN_THINNING, extra, 0.0), 0.0, 0
    for j in range(size):
        first, end, peak = _window(own[: grown.size - j], law, lowest + j, cut)
        for k in range(first, end):
            grown[j + k] += total[j] * peak * own[k]
        new_size = max(new_size, j + end)
    for k in range(new_size):
        total[k] = grown[k]
    return new_size


@inner
def _add_path(
    out: Floats, scratch: Floats, spec: Ints, lags: Ints, theta: Floats, pick: int, cut: float
) -> None:
    """Add the law from all sources, or a picked one's share of it."""
    own, total, grown = scratch[0], scratch[1], scratch[2]
    n_sources, picks, lowest, size = spec[at.N_SOURCES], spec[at.PICKS], 0, 1
    total[0] = theta[n_sources + pick] if picks else 1.0
    is_iterated = spec[at.HEADER] == at.ITERATED_THINNING
    kind = at.BINOMIAL_THINNING if is_iterated else spec[at.HEADER]
    for s in range(pick, pick + 1 if picks else n_sources):
        x = source_count(spec, lags, 0, s)
        if spec[at.HEADER] == at.REPETITION:  # What is left is the chance of a fresh count.
            total[0] -= theta[s]
            if x < out.size:
                out[x] += theta[s]
            continue
        if spec[at.HEADER] == at.BETA_THINNING:
            first, end, peak = _beta_window(own, theta[s], theta[-2], x)
        else:
            first, end, peak = _window(own, make_law(kind, theta[s], 0.0), x, cut)
        lowest += first
        new_size = max(min(size + end - first - 1, out.size - lowest), 0)
        grown[:new_size] = 0.0
        convolve(grown[:new_size], total[:size], own[first:end], 1)
        size = new_size
        for k in range(size):
            total[k] = grown[k] * peak
    if is_iterated:
        size = _grow_broods(scratch, lowest, size, theta[n_sources], cut)
    for c in range(spec[at.N_COMPONENTS]):
        j = block_width(spec) - 3 * (spec[at.N_COMPONENTS] - c)
        first, end, peak = _window(
            own, make_law(spec[at.FAMILY], theta[j + 1], theta[j + 2]), 1, cut
        )
        for k in range(first, end):
            own[k] *= peak * theta[j]
        start = lowest + first + c * (spec[at.FAMILY] == at.FREE)
        convolve(out[start:], total[:size], own[first:end], 1)


@entry
def add_next_laws(out: Floats, spec: Ints, lags: Ints, theta: Floats, cut: float) -> None:
    """Add each path's probabilities of the counts from 0 on. ``spec`` is that of one series.

    A part's terms below ``cut`` times its largest are left out.
    """
    scratch = np.empty((3, out.size))
    for path in range(len(lags)):
        if spec[at.HEADER] == at.HYPERGEOMETRIC:
            add_renewed_law(
                out, lags[path, 0], capacity(spec, 0), theta[path, 0], theta[path, 1], cut
            )
            continue
        for pick in range(spec[at.N_SOURCES] if spec[at.PICKS] else 1):
            _add_path(out, scratch, spec, lags[path], theta[path], pick, cut)
