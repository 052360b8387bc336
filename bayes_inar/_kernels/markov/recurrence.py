"""P(survivors of several counts + innovation = y) for a small y, by Panjer's recurrence.

Each part has a generating function G with G' / G = gain / (1 - slope u). So the sum's
probabilities follow one from another, at a cost of y times the number of parts. A binomial's
slope is negative, and the same recurrence with positive slopes bounds what cancelling can do.

Each step waits for the one before, so several sums run side by side, each in a lane.
"""

import math
from typing import NamedTuple

import numpy as np

from ..counts.laws import Law, innovation_scores, load_law, thinning_score
from ..jit import allocating, inlined, inner
from ..layout import NEGBIN, Floats, Ints

LIMIT = 80
N_LANES = 16
_INVERSES = 1.0 / np.arange(LIMIT + 1).clip(min=1)
_MOST_CANCELLING = 2e3  # leaves a relative error below 1e-10

# Where each quantity's lanes begin. At fixed distances, the compiler can work on several at once.
_PLACES = range(0, 8 * N_LANES, N_LANES)
COUNT, BY_ALPHA, _GAIN, _SLOPE, _CARRIED, _CARRIED_BOUND, _CARRIED_AT_Y, _PART_SIZE = _PLACES
_Y, _LOG_ZERO, _LAST, _BOUND, _BOUND_AT_Y, _NEXT, _NEXT_BOUND, _TOTALS = _PLACES


class Lanes(NamedTuple):
    """Scratch space. Probabilities are over that of a total of zero."""

    parts: Floats  # a row for each source, and last the innovation's
    sums: Floats  # It ends in the lanes of each total's probability.


@allocating
def new_lanes(n_sources: int) -> Lanes:
    """Return the space for sums of so many sources."""
    return Lanes(np.zeros((n_sources + 1, _PART_SIZE)), np.zeros(_TOTALS + (LIMIT + 1) * N_LANES))


@inlined
def enter(lanes: Lanes, lane: int, y: int, arrival: Law) -> None:
    """Give a lane its total and its innovation. The caller writes each source's COUNT."""
    part, sums = lanes.parts[-1], lanes.sums
    part[_GAIN + lane], part[_SLOPE + lane] = arrival.rate, arrival.slope
    sums[_Y + lane], sums[_LOG_ZERO + lane] = y, arrival.log_zero


@inlined
def _begin(lanes: Lanes, n_lanes: int, laws: Floats) -> None:
    sums = lanes.sums
    for s in range(len(lanes.parts) - 1):
        part, law = lanes.parts[s], load_law(laws, s)
        for j in range(n_lanes):
            x = part[COUNT + j]
            part[_GAIN + j], part[_SLOPE + j] = x * law.rate, law.slope if x else 0.0
            sums[_LOG_ZERO + j] += x * law.log_zero
    for s in range(len(lanes.parts)):
        part = lanes.parts[s]
        for j in range(n_lanes):
            part[_CARRIED + j] = part[_CARRIED_BOUND + j] = part[_CARRIED_AT_Y + j] = 0.0
    for j in range(n_lanes):
        sums[_TOTALS + j] = sums[_LAST + j] = sums[_BOUND + j] = 1.0
        sums[_BOUND_AT_Y + j] = 0.0


@inlined
def _recur(lanes: Lanes, n_lanes: int, highest: int) -> None:
    """Run the first lanes up to the highest total.

    What a lane has at its own y is kept by adding, since a store under a condition is slow.
    """
    sums = lanes.sums
    for k in range(1, highest + 1):
        for s in range(len(lanes.parts)):
            part = lanes.parts[s]
            for j in range(n_lanes):
                own = sums[_LAST + j] + part[_SLOPE + j] * part[_CARRIED + j]
                own_bound = sums[_BOUND + j] + abs(part[_SLOPE + j]) * part[_CARRIED_BOUND + j]
                part[_CARRIED + j], part[_CARRIED_BOUND + j] = own, own_bound
                part[_CARRIED_AT_Y + j] += own if k == sums[_Y + j] else 0.0
                sums[_NEXT + j] += part[_GAIN + j] * own
                sums[_NEXT_BOUND + j] += part[_GAIN + j] * own_bound
        inverse = _INVERSES[k]
        for j in range(n_lanes):
            sums[_LAST + j] = sums[_NEXT + j] * inverse
            sums[_BOUND + j] = bound = sums[_NEXT_BOUND + j] * inverse
            sums[_BOUND_AT_Y + j] += bound if k == sums[_Y + j] else 0.0
            sums[_NEXT + j] = sums[_NEXT_BOUND + j] = 0.0
        totals = sums[_TOTALS + k * N_LANES :]
        for j in range(n_lanes):  # Within the loop above, this would keep it to a lane at a time.
            totals[j] = sums[_LAST + j]


@inlined
def _dispersion_statistic(sums: Floats, lane: int, y: int, arrival: Law) -> float:
    """Return a negative binomial's first `statistics`, summed over its ways to a total of y."""
    power, found = arrival.rate * arrival.rate, 0.0
    for k in range(2, y + 1):
        found += power * sums[_TOTALS + (y - k) * N_LANES + lane] * (1.0 - _INVERSES[k])
        power *= arrival.slope
    return found


@inlined
def run_lanes(lanes: Lanes, n_lanes: int, laws: Floats) -> None:
    """Work out the sums that have entered, and write each source's slope BY_ALPHA."""
    sums, highest = lanes.sums, 0
    for j in range(n_lanes):
        highest = max(highest, int(sums[_Y + j]))
    _begin(lanes, n_lanes, laws)
    _recur(lanes, n_lanes, highest)
    for j in range(n_lanes):
        sums[_LAST + j] = sums[_TOTALS + int(sums[_Y + j]) * N_LANES + j]
    for s in range(len(lanes.parts) - 1):
        part, law = lanes.parts[s], load_law(laws, s)
        for j in range(n_lanes):
            survivors = part[_GAIN + j] * (part[_CARRIED_AT_Y + j] / sums[_LAST + j])
            part[BY_ALPHA + j] = thinning_score(law, part[COUNT + j], survivors)


@inlined
def result(lanes: Lanes, lane: int, arrival: Law) -> tuple[float, float, float]:
    """Return log P(y | x) and its slopes in the innovation; or NaN if it is not sure."""
    part, sums = lanes.parts[-1], lanes.sums
    last = sums[_LAST + lane]
    if not (1e-200 < last < 1e200 and sums[_BOUND_AT_Y + lane] < _MOST_CANCELLING * last):
        return math.nan, 0.0, 0.0
    share, first = 1.0 / last, 0.0
    arrived = part[_GAIN + lane] * (part[_CARRIED_AT_Y + lane] * share)
    if arrival.kind == NEGBIN:
        first = _dispersion_statistic(sums, lane, int(sums[_Y + lane]), arrival) * share
    by_mean, by_dispersion = innovation_scores(arrival, arrived, first, 0.0)
    return sums[_LOG_ZERO + lane] + math.log(last), by_mean, by_dispersion


@inner
def by_recurrence(
    by_alpha: Floats, lanes: Lanes, y: int, x: Ints, laws: Floats, arrival: Law
) -> tuple[float, float, float]:
    """Return the `result` of one sum, and write its slopes in each alpha."""
    enter(lanes, 0, y, arrival)
    for s in range(x.size):
        lanes.parts[s, COUNT] = x[s]
    run_lanes(lanes, 1, laws)
    for s in range(x.size):
        by_alpha[s] = lanes.parts[s, BY_ALPHA]
    return result(lanes, 0, arrival)
