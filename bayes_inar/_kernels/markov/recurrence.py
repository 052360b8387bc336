"""P(survivors of several counts + innovation = y) for a small y, by Panjer's recurrence.

Each part has a generating function G with G' / G = gain / (1 - slope u). So the sum's
probabilities follow one from another, at a cost of y times the number of parts. A binomial's
slope is negative, and the same recurrence with positive slopes bounds what cancelling can do.
"""

import math

import numpy as np

from ..counts.laws import Law, innovation_scores, load_law, thinning_score
from ..jit import inlined, inner
from ..layout import NEGBIN, Floats, Ints

LIMIT = 80
SCRATCH_ROWS = 5
_INVERSES = 1.0 / np.arange(LIMIT + 1).clip(min=1)
_MOST_CANCELLING = 2e3  # leaves a relative error below 1e-10


@inlined
def _dispersion_statistic(totals: Floats, y: int, arrival: Law) -> float:
    """Return a negative binomial's first `statistics`, summed over its ways to a total of y."""
    power, found = arrival.rate * arrival.rate, 0.0
    for k in range(2, y + 1):
        found += power * totals[y - k] * (1.0 - _INVERSES[k])
        power *= arrival.slope
    return found


@inner
def by_recurrence(
    by_alpha: Floats, scratch: Floats, y: int, x: Ints, laws: Floats, arrival: Law
) -> tuple[float, float, float]:
    """Return log P(y | x) and the slopes, as `many_sources` does; or NaN if it is not sure."""
    n, totals, gains, slopes = x.size, scratch[0], scratch[1], scratch[2]
    carried, bounds, log_zero = scratch[3], scratch[4], 0.0
    for s in range(n + 1):
        law, size = (load_law(laws, s), x[s]) if s < n else (arrival, 1)
        gains[s], slopes[s] = size * law.rate, law.slope if size else 0.0
        carried[s] = bounds[s] = 0.0
        log_zero += size * law.log_zero
    totals[0] = last = bound = 1.0
    for k in range(1, y + 1):
        total = most = 0.0
        for s in range(n + 1):
            carried[s] = own = last + slopes[s] * carried[s]
            bounds[s] = own_bound = bound + abs(slopes[s]) * bounds[s]
            total += gains[s] * own
            most += gains[s] * own_bound
        last, bound = total * _INVERSES[k], most * _INVERSES[k]
        totals[k] = last
    if not (1e-200 < last < 1e200 and bound < _MOST_CANCELLING * last):
        return math.nan, 0.0, 0.0
    share = 1.0 / last
    for s in range(n):
        by_alpha[s] = thinning_score(load_law(laws, s), x[s], gains[s] * (carried[s] * share))
    first = _dispersion_statistic(totals, y, arrival) * share if arrival.kind == NEGBIN else 0.0
    by_mean, by_dispersion = innovation_scores(arrival, gains[n] * (carried[n] * share), first, 0.0)
    return log_zero + math.log(last), by_mean, by_dispersion
