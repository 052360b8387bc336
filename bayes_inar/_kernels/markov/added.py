"""Series whose sources are added up, each sum by the quick method for its size of count."""

import math

import numpy as np

from .. import layout as at
from ..counts.laws import LAW_SIZE, Law, load_law, make_law, store_law
from ..jit import allocating, inlined, inner
from ..layout import Floats, Ints, block_width, is_katz, source_count
from .expansion import by_expansion
from .inversion import by_inversion
from .many_sources import SERVES, many_sources
from .recurrence import BY_ALPHA, COUNT, LIMIT, N_LANES, by_recurrence, enter, result, run_lanes
from .work import Work


@inner
def _without_recurrence(
    by_alpha: Floats, work: Work, i: int, y: int, arrival: Law
) -> tuple[float, float, float]:
    x, laws = work.x[i], work.laws[i]
    if y > LIMIT and is_katz(arrival.kind):
        found = by_expansion(by_alpha, work.scratch, y, x, laws, arrival)
        if math.isnan(found[0]):
            found = by_inversion(by_alpha, work.scratch, y, x, laws, arrival)
        if not math.isnan(found[0]):
            return found
    return many_sources(by_alpha, work.table[i], work.state[i], y, x, laws, arrival)


@inlined
def sum_of_sources(
    by_alpha: Floats, work: Work, i: int, y: int, arrival: Law
) -> tuple[float, float, float]:
    """Return log P(series i = y) and its slopes in the innovation; write those in each alpha."""
    if y <= LIMIT and is_katz(arrival.kind):
        found = by_recurrence(by_alpha, work.lanes, y, work.x[i], work.laws[i], arrival)
        if not math.isnan(found[0]):
            return found
    return _without_recurrence(by_alpha, work, i, y, arrival)


@inner
def are_only_added(spec: Ints, theta: Floats) -> bool:
    """Tell whether each series is its sources at fixed alphas, plus one innovation of its own."""
    simple = spec[at.COUPLING] == at.INDEPENDENT and spec[at.HEADER] < at.BETA_THINNING
    simple &= spec[at.N_COMPONENTS] == 1 and is_katz(spec[at.FAMILY])
    simple &= spec[at.N_SOURCES] > 1 and not spec[at.PICKS]
    for t in range(1, len(theta) if simple else 0):
        for first in range(0, theta.shape[1] - 1, block_width(spec)):
            for j in range(first, first + spec[at.N_SOURCES]):
                simple &= theta[t, j] == theta[0, j]
    return simple


@inner
def _sort_rows(order: Ints, starts: Ints, data: Ints, i: int) -> None:
    """Write the rows in the order of series i's counts, so that lanes end at about one time."""
    starts[:] = 0
    for t in range(len(data)):
        starts[min(data[t, i], LIMIT) + 1] += 1
    for y in range(LIMIT):
        starts[y + 1] += starts[y]
    for t in range(len(data)):
        y = min(data[t, i], LIMIT)
        order[starts[y]] = t
        starts[y] += 1


@inner
def _take_over(work: Work, i: int, lane: int, y: int, arrival: Law) -> tuple[float, float, float]:
    """Score a lane's sum in another way."""
    parts, x, by_alpha = work.lanes.parts, work.x[i], work.slopes[i]
    for s in range(x.size):
        x[s] = int(parts[s, COUNT + lane])
    work.state[i, SERVES] = -1
    found = _without_recurrence(by_alpha, work, i, y, arrival)
    for s in range(x.size):
        parts[s, BY_ALPHA + lane] = by_alpha[s]
    return found


@inner
def _score_in_lanes(
    work: Work, arrivals: Floats, spec: Ints, i: int, rows: Ints, data: Ints, theta: Floats,
    weights: Floats, logp: Floats, gradient: Floats,
) -> None:  # fmt: skip
    """Add series i's part to some rows. ``arrivals`` has room for each one's law."""
    (r, n_sources), lanes = work.x.shape, work.lanes
    first, arrival = i * block_width(spec), load_law(arrivals, 0)
    for lane in range(rows.size):
        t = rows[lane]
        if lane == 0 or len(theta) > 1:
            own = theta[min(t, len(theta) - 1), first + n_sources :]
            arrival = make_law(spec[at.FAMILY], max(own[1], 0.0), own[2])
        store_law(arrivals, lane, arrival)
        enter(lanes, lane, data[t, i] if data[t, i] <= LIMIT else 0, arrival)
        lags = data[t, r:]
        for s in range(n_sources):
            lanes.parts[s, COUNT + lane] = source_count(spec, lags, i, s)
    run_lanes(lanes, rows.size, work.laws[i])
    for lane in range(rows.size):
        t, arrival = rows[lane], load_law(arrivals, lane)
        found = result(lanes, lane, arrival)
        if data[t, i] > LIMIT or math.isnan(found[0]):
            found = _take_over(work, i, lane, data[t, i], arrival)
        logp[t] += found[0]
        slopes, weight = gradient[min(t, len(theta) - 1), first:], weights[t]
        for s in range(n_sources):
            slopes[s] += weight * lanes.parts[s, BY_ALPHA + lane]
        slopes[n_sources] += weight
        slopes[n_sources + 1] += weight * found[1]
        slopes[n_sources + 2] += weight * found[2]


@allocating
def score_added_rows(
    work: Work, spec: Ints, data: Ints, theta: Floats, weights: Floats, logp: Floats,
    gradient: Floats,
) -> None:  # fmt: skip
    """Score possible rows of a model whose series `are_only_added`, many at a time."""
    r, n_sources = work.x.shape
    order, starts = np.empty(len(data), np.int64), np.empty(LIMIT + 2, np.int64)
    arrivals = np.zeros((N_LANES, LAW_SIZE))
    logp[:] = 0.0
    for i in range(r):
        for s in range(n_sources):
            alpha = theta[0, i * block_width(spec) + s]
            store_law(work.laws[i], s, make_law(spec[at.HEADER + i], alpha, 0.0))
        _sort_rows(order, starts, data, i)
        for start in range(0, len(data), N_LANES):
            rows = order[start : start + N_LANES]
            _score_in_lanes(work, arrivals, spec, i, rows, data, theta, weights, logp, gradient)
