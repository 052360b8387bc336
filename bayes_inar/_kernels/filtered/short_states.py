"""When the short filter suits, and how much of each hidden state it has to keep."""

import math

from .. import layout as at
from ..jit import inlined, inner
from ..layout import Floats, Ints

_FORGOTTEN = 1e-14  # the share of the stationary state that its oldest cohorts may make up
_MOST_COHORTS = 5000
_LARGEST_AVERAGE = 300  # above this count, the careful filter's windows are quicker for INMA
_WIDEST = 2048  # the tables are its square
_WIDEST_UNBOUNDED = 600  # beyond which the careful filter is quicker
_LOG_TAIL = 52.0  # minus the log of the mass that a state without a bound leaves out
_LOG_SURPRISE = 28.0  # the most by which the next counts may magnify that mass
_ROWS_REMEMBERED = 3


@inlined
def is_mixed(spec: Ints) -> bool:
    """Tell INARMA from INMA."""
    return spec[at.PROCESS] == at.MIXED_AVERAGE


@inner
def n_cohorts(spec: Ints, theta: Floats, side: int) -> int:
    """Return how many earlier cohorts make up the first state; 0 if there are too many."""
    if not is_mixed(spec):
        return 1
    alpha = theta[0, 0]
    needed = math.log(_FORGOTTEN * (1.0 - alpha) / side) / math.log(alpha)
    return int(needed) + 2 if 0.0 < alpha < 1.0 and needed < _MOST_COHORTS else 0


@inner
def _unbounded_width(spec: Ints, theta: Floats, largest: int) -> float:
    """Bound what was due at the last count plus all cohorts since, by Bernstein's inequality."""
    mean = excess = 0.0
    for row in range(len(theta)):
        for c in range(spec[at.FILTER_COMPONENTS]):
            own, dispersion = theta[row, 2 + 3 * c], theta[row, 3 + 3 * c]
            mean, excess = max(mean, own / (1.0 - theta[0, 0])), max(excess, own * dispersion)
    spread = math.sqrt(2.0 * _LOG_TAIL * mean * (1.0 + excess))
    return largest + 1 + mean + spread + (excess + 0.5) * _LOG_TAIL


@inner
def state_widths(
    widths: Ints, spec: Ints, data: Ints, theta: Floats, task: int, table: Floats, n_picks: int
) -> int:
    """Write the entries needed of each state. Returns the most, or 0 if this filter is unsuited."""
    n, largest, side = len(data), 0, 0
    for t in range(n):
        largest = max(largest, data[t, 0])
    suits = is_mixed(spec) or (
        spec[at.PROCESS] == at.MOVING_AVERAGE and largest <= _LARGEST_AVERAGE
    )
    suits &= spec[at.ORDER] == 1 and at.is_katz(spec[at.FILTER_FAMILY]) and task != at.SMOOTH
    if not suits:
        return 0
    unbounded = _unbounded_width(spec, theta, largest)
    whole = int(unbounded) if unbounded < _WIDEST_UNBOUNDED else _WIDEST + 1
    for t in range(n + 1):
        if t == n:
            widths[t] = whole if n_picks and task == at.PREDICT else 0
        elif task == at.REPLAY or (data[t, 1] == at.GAP and is_mixed(spec)):
            widths[t] = whole
        else:
            widths[t] = data[t, 0] + 1
        if n - len(table) <= t < n:
            widths[t] = max(widths[t], table.shape[1])
        side = max(side, widths[t])
    return side if side <= _WIDEST and n_cohorts(spec, theta, side) else 0


@inner
def surprises_after_gaps(spec: Ints, data: Ints, totals: Floats) -> bool:
    """Tell whether the counts after a gap are so unlikely that what was left out may matter."""
    surprise, left = 0.0, 0
    for t in range(len(data) if is_mixed(spec) else 0):
        if data[t, 1] == at.GAP:
            surprise, left = 0.0, _ROWS_REMEMBERED
        elif left:
            surprise, left = surprise - math.log(totals[t]), left - 1
            if surprise > _LOG_SURPRISE:
                return True
    return False
