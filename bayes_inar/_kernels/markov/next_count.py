"""The law of one series' next count, summed over paths, each only where it has mass."""

import math

import numpy as np

from .. import layout as at
from ..counts.laws import Law, fill_ratios, make_law, support
from ..jit import entry, inner
from ..layout import Floats, Ints, source_count
from .many_sources import convolve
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
def _add_path(
    out: Floats, scratch: Floats, spec: Ints, lags: Ints, theta: Floats, pick: int, cut: float
) -> None:
    """Add the law from all sources, or a picked one's share of it."""
    own, total, grown = scratch[0], scratch[1], scratch[2]
    n_sources, picks, lowest, size = spec[at.N_SOURCES], spec[at.PICKS], 0, 1
    total[0] = theta[n_sources + pick] if picks else 1.0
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
            first, end, peak = _window(own, make_law(spec[at.HEADER], theta[s], 0.0), x, cut)
        lowest += first
        new_size = max(min(size + end - first - 1, out.size - lowest), 0)
        grown[:new_size] = 0.0
        convolve(grown[:new_size], total[:size], own[first:end], 1)
        size = new_size
        for k in range(size):
            total[k] = grown[k] * peak
    for c in range(spec[at.N_COMPONENTS]):
        j = n_sources * (1 + picks) + 3 * c
        first, end, peak = _window(
            own, make_law(spec[at.FAMILY], theta[j + 1], theta[j + 2]), 1, cut
        )
        for k in range(first, end):
            own[k] *= peak * theta[j]
        convolve(out[lowest + first :], total[:size], own[first:end], 1)


@entry
def add_next_laws(out: Floats, spec: Ints, lags: Ints, theta: Floats, cut: float) -> None:
    """Add each path's probabilities of the counts from 0 on. ``spec`` is that of one series.

    A part's terms below ``cut`` times its largest are left out.
    """
    scratch = np.empty((3, out.size))
    for path in range(len(lags)):
        for pick in range(spec[at.N_SOURCES] if spec[at.PICKS] else 1):
            _add_path(out, scratch, spec, lags[path], theta[path], pick, cut)
