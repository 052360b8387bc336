"""One series' transition: its sources, added or picked, plus a mixture of innovations."""

import math

from ..counts.laws import load_law
from ..counts.special import finite_exp
from ..jit import inlined, inner
from ..layout import BETA_THINNING, HYPERGEOMETRIC, REPETITION, Floats
from .added import sum_of_sources
from .broods import with_broods
from .one_source import one_source
from .places import renewed
from .shared_fate import beta_source, repeated
from .work import Work


@inlined
def _mix(parts: Floats, weights: Floats, size: int) -> float:
    """Return log sum(weight * exp(part)), and replace each part by the slope in its weight."""
    top = -math.inf
    for j in range(size):
        if weights[j] > 0.0:
            top = max(top, parts[j, 0])
    total = 0.0
    for j in range(size):
        gap = parts[j, 0] - top if top > -math.inf else -math.inf
        parts[j, 0] = 1.0 if gap == 0.0 else finite_exp(gap)
        total += weights[j] * parts[j, 0]
    if not total > 0.0:
        return -math.inf
    share = 1.0 / total
    for j in range(size):
        parts[j, 0] *= share
    return top + math.log(total)


@inner
def _add_innovation(out: Floats, work: Work, i: int, count: int, first: int, n: int) -> float:
    """Score a count from n sources; write the slopes in their alphas, then in the components."""
    n_sources = work.x.shape[1]
    n_components = work.laws.shape[1] - n_sources
    laws, parts, weights = work.laws[i], work.parts[0], work.weights[i, n_sources:]
    thinning, x = load_law(laws, first), work.x[i, first]
    for c in range(n_components):
        arrival, y = load_law(laws, n_sources + c), count - c * work.is_free
        if y < 0:
            for j in range(parts.shape[1]):
                parts[c, j] = 0.0 if j else -math.inf
        elif thinning.kind == REPETITION:
            parts[c, 0], parts[c, 1], parts[c, 2] = repeated(
                parts[c, 3:], y, work.x[i], laws, arrival
            )
        elif thinning.kind == BETA_THINNING:
            parts[c, 0], parts[c, 3], parts[c, 1], parts[c, 2] = beta_source(
                y, x, thinning.mean, arrival
            )
        elif thinning.kind == HYPERGEOMETRIC:  # Its second source is the vacancies.
            places, p = x + work.x[i, 1], load_law(laws, 1).mean
            parts[c, 0], parts[c, 3], parts[c, 4] = renewed(y, x, places, thinning.mean, p)
        elif work.extras.size:
            parts[c, 0] = with_broods(parts[c, 1:], work, i, y, arrival)
        elif n == 1:
            parts[c, 0], parts[c, 3], parts[c, 1], parts[c, 2] = one_source(y, x, thinning, arrival)
        else:
            parts[c, 0], parts[c, 1], parts[c, 2] = sum_of_sources(
                parts[c, 3:], work, i, y, arrival
            )
    if n_components == 1:
        value = parts[0, 0]
        parts[0, 0] = 1.0
    else:
        value = _mix(parts, weights, n_components)
    n += work.extras.size > 0  # A brood's slope follows those in the alphas.
    for s in range(n):
        out[s] = 0.0
    for c in range(n_components):
        share = weights[c] * parts[c, 0]
        for s in range(n):
            out[s] += share * parts[c, 3 + s]
        out[n + 3 * c] = parts[c, 0]
        out[n + 3 * c + 1] = share * parts[c, 1]
        out[n + 3 * c + 2] = share * parts[c, 2]
    return value


@inner
def score_series(work: Work, i: int, y: int) -> float:
    """Return log P(series i = y), and leave its slopes in ``work.slopes[i]``."""
    n_sources = work.x.shape[1]
    if not work.picks:
        return _add_innovation(work.slopes[i], work, i, y, 0, n_sources)
    parts, slopes = work.parts[1], work.slopes
    width = 2 + 3 * (work.laws.shape[1] - n_sources)
    for s in range(n_sources):
        parts[s, 0] = _add_innovation(parts[s, 1:], work, i, y, s, 1)
    value = _mix(parts, work.weights[i], n_sources)
    arrivals = 2 * n_sources - 2
    for j in range(2, width):
        slopes[i, arrivals + j] = 0.0
    for s in range(n_sources):
        share = work.weights[i, s] * parts[s, 0]
        slopes[i, s], slopes[i, n_sources + s] = share * parts[s, 1], parts[s, 0]
        for j in range(2, width):
            slopes[i, arrivals + j] += share * parts[s, j]
    return value
