"""A row of several series whose innovations share a Poisson shock or a Gamma factor.

Each is one sum over what the series share. It runs outward from a likely
term, and stops once a factor that bounds all further terms is negligible.
"""

import math

from ..counts.laws import (
    Law,
    innovation_scores,
    load_law,
    log_pmf,
    make_law,
    statistics,
    store_law,
    support,
    thinning_score,
)
from ..jit import inner
from ..layout import NEGBIN, Floats, Ints
from .running_sum import admit, finish
from .transition import score_series
from .work import Work

_NEGLIGIBLE = -36.0


@inner
def shared_shock(out: Floats, work: Work, y: Ints, shock: Law) -> float:
    """Score a row whose prepared innovations leave out the shock. Adds slopes to ``out``."""
    n_series, width = work.slopes.shape
    high = support(shock, 1)[1]
    for i in range(n_series):
        high = min(high, y[i])
    start = min(int(shock.mean), high)
    top, total = -math.inf, 0.0
    for step in (1, -1):
        w = start if step > 0 else start - 1
        while 0 <= w <= high:
            value = log_pmf(shock, 1, w)
            if value < top + _NEGLIGIBLE:
                break
            for i in range(n_series):
                value += score_series(work, i, y[i] - w)
            if value > -math.inf:
                top, total, term = admit(out, top, total, value)
                for i in range(n_series):
                    for j in range(width):
                        out[i * width + j] += term * work.slopes[i, j]
                out[-1] += term * innovation_scores(shock, float(w), 0.0, 0.0)[0]
            w += step
    for i in range(n_series):
        out[-1] -= out[(i + 1) * width - 2]
    return finish(out, top, total)


@inner
def shared_gamma(out: Floats, work: Work, y: Ints, second_mean: float) -> float:
    """Score a pair of series. Given the first innovation, the second is negative binomial."""
    n_sources, width = work.x.shape[1], work.slopes.shape[1]
    first = load_law(work.laws[0], n_sources)
    d, spread = first.dispersion, 1.0 + first.dispersion * first.mean
    top, total = -math.inf, 0.0
    for s in range(n_sources):
        thinning, x, weight = load_law(work.laws[0], s), work.x[0, s], work.weights[0, s]
        low, high = support(thinning, x)
        low, high = max(low, y[0] - support(first, 1)[1]), min(high, y[0])
        start = max(low, min(int(x * thinning.mean), high))
        log_weight = math.log(max(weight, 1e-300))
        for step in (1, -1):
            k = start if step > 0 else start - 1
            while low <= k <= high:
                value = log_weight + log_pmf(thinning, x, k)
                if value < top + _NEGLIGIBLE and k != start:
                    break
                e = y[0] - k
                lift = (1.0 + d * e) / spread
                given = make_law(NEGBIN, second_mean * lift, d / (1.0 + d * e))
                store_law(work.laws[1], n_sources, given)
                value += log_pmf(first, 1, e) + score_series(work, 1, y[1])
                if value > -math.inf:
                    top, total, term = admit(out, top, total, value)
                    out[s] += term * thinning_score(thinning, x, float(k))
                    if work.picks:
                        out[n_sources + s] += term / max(weight, 1e-300)
                    by_mean, by_d = innovation_scores(first, float(e), statistics(first, e)[0], 0.0)
                    via_mean, via_d = work.slopes[1, width - 2], work.slopes[1, width - 1]
                    by_d += via_mean * second_mean * (e - first.mean) / spread**2
                    out[width - 2] += term * (by_mean - via_mean * given.mean * d / spread)
                    out[width - 1] += term * (by_d + via_d / (1.0 + d * e) ** 2)
                    for j in range(width - 2):
                        out[width + j] += term * work.slopes[1, j]
                    out[2 * width - 2] += term * via_mean * lift
                k += step
    return finish(out, top, total)
