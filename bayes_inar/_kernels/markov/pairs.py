"""Two series of counts out of n, whose places are thinned in pairs as far as they can be.

Taken places pair with taken ones, and vacant with vacant. So there are four kinds of unit: pairs
and single places, each taken or vacant. The next row's law is the product of the units' generating
functions. It is multiplied out in a table of how many each series still lacks of its count.
"""

import math

import numpy as np

from ..jit import allocating, inlined, inner
from ..layout import Floats, Ints, block_width, capacity

N_KINDS = 4  # taken pairs, taken singles, vacant pairs, vacant singles
HOW_MANY, IN_FIRST, IN_SECOND = range(3)  # a kind's units, and the places that each has in a series
_CORNER = N_KINDS + 2  # the side of the table that one last unit of each kind reads


@inner
def sort_units(units: Ints, chances: Floats, spec: Ints, lags: Ints, theta: Floats) -> None:
    """Write each kind's units, and its chances to count in neither, the second, first and both."""
    for vacant in range(2):
        x = capacity(spec, 0) - lags[0] if vacant else lags[0]
        y = capacity(spec, 1) - lags[1] if vacant else lags[1]
        pairs, singles = units[2 * vacant], units[2 * vacant + 1]
        pairs[HOW_MANY], pairs[IN_FIRST], pairs[IN_SECOND] = min(x, y), 1, 1
        singles[HOW_MANY], singles[IN_FIRST], singles[IN_SECOND] = abs(x - y), x > y, x < y
        for kind in range(2 * vacant, 2 * vacant + 2):
            first = units[kind, IN_FIRST] * theta[vacant]
            second = units[kind, IN_SECOND] * theta[block_width(spec) + vacant]
            both = theta[vacant - 2] if kind == 2 * vacant else 0.0
            chances[kind, 0] = max(1.0 - first - second + both, 0.0)
            chances[kind, 1], chances[kind, 2] = max(second - both, 0.0), max(first - both, 0.0)
            chances[kind, 3] = both


@inlined
def _add_unit(
    table: Floats, chances: Floats, scale: float, rows: tuple[int, int], columns: tuple[int, int]
) -> float:
    """Multiply the table by a unit and a scale, between some ends. Returns the sum there."""
    neither, second, first = scale * chances[0], scale * chances[1], scale * chances[2]
    both, total = scale * chances[3], 0.0
    for i in range(max(rows[0], 0), rows[1] + 1):
        own, below = table[i, max(columns[0], 0) :], table[i + 1, max(columns[0], 0) :]
        for j in range(columns[1] + 1 - max(columns[0], 0)):
            own[j] = neither * own[j] + second * own[j + 1] + first * below[j] + both * below[j + 1]
            total += own[j]
    return total


@inner
def _all_but_one_of_each(table: Floats, units: Ints, chances: Floats, spec: Ints, y: Ints) -> float:
    """Fill the table, and return the log of its scale."""
    table[: y[0] + _CORNER, : y[1] + _CORNER] = 0.0
    table[y[0], y[1]] = total = 1.0
    done_first, done_second, log_scale = 0, 0, 0.0
    for kind in range(N_KINDS):
        for _ in range(units[kind, HOW_MANY] - 1):
            done_first += units[kind, IN_FIRST]
            done_second += units[kind, IN_SECOND]
            # No more can have been found yet, and no more may lack than there are places left.
            rows = y[0] - done_first, min(y[0], capacity(spec, 0) - done_first)
            columns = y[1] - done_second, min(y[1], capacity(spec, 1) - done_second)
            scale = 1.0
            if 0.0 < total < 1e-30:
                scale, log_scale = 1.0 / total, log_scale + math.log(total)
            total = _add_unit(table, chances[kind], scale, rows, columns)
    return log_scale


@inner
def _score_pair(
    slopes: Floats, table: Floats, corner: Floats, units: Ints, chances: Floats, spec: Ints, y: Ints
) -> float:
    """Return a row's log-probability, and write its slopes in theta."""
    log_scale, total = _all_but_one_of_each(table, units, chances, spec, y), 0.0
    slopes[:] = 0.0
    for last in range(N_KINDS):
        if not units[last, HOW_MANY]:
            continue
        for i in range(_CORNER):
            for j in range(_CORNER):
                corner[i, j] = table[i, j]
        side = N_KINDS
        for kind in range(N_KINDS):
            if kind != last and units[kind, HOW_MANY]:
                side -= 1
                _add_unit(corner, chances[kind], 1.0, (0, side), (0, side))
        # With one unit to go, the corner holds the slopes in that unit's four chances.
        neither, second, first, both = corner[0, 0], corner[0, 1], corner[1, 0], corner[1, 1]
        total = _add_unit(corner, chances[last], 1.0, (0, 0), (0, 0))
        if not total > 0.0:
            return -math.inf
        vacant, share = last // 2, units[last, HOW_MANY] / total
        if units[last, IN_FIRST]:
            slopes[vacant] += share * (first - neither)
        if units[last, IN_SECOND]:
            slopes[block_width(spec) + vacant] += share * (second - neither)
        if last == 2 * vacant:
            slopes[vacant - 2] = share * (both - first - second + neither)
    return log_scale + math.log(total)


@allocating
def score_pairs(
    spec: Ints, data: Ints, theta: Floats, weights: Floats, logp: Floats, gradient: Floats
) -> None:
    """Score the rows whose ``logp`` is not minus infinity already."""
    table = np.empty((capacity(spec, 0) + _CORNER, capacity(spec, 1) + _CORNER))
    corner, slopes = np.empty((_CORNER, _CORNER)), np.empty(theta.shape[1])
    units, chances = np.empty((N_KINDS, 3), np.int64), np.empty((N_KINDS, 4))
    for t in range(len(data)):
        if logp[t] == -math.inf:
            continue
        row = min(t, len(theta) - 1)
        sort_units(units, chances, spec, data[t, 2:], theta[row])
        logp[t] = _score_pair(slopes, table, corner, units, chances, spec, data[t])
        for j in range(slopes.size):
            gradient[row, j] += weights[t] * slopes[j]
