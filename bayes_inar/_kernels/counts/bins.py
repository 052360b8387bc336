"""Adding up the counts of a range or of an upper tail, at a cost that no count raises."""

import math
from typing import NamedTuple

from ..jit import inlined
from .laws import UNBOUNDED

_SDS, _RATIOS = 8.0, 25.0  # A tail reaches so many of these, and of the variance over the mean.
_FINE = 32.0  # bins to a standard deviation


class Bins(NamedTuple):
    """How the counts of a range are added up. A bin has the probability of its middle count.

    A bounded range has a bin for each count, and so has the start of a small count's tail.
    """

    low: int
    high: int
    sd: float
    fineness: float


@inlined
def bins_of(low: int, high: int, mean: float, usual_ratio: float, widest_ratio: float) -> Bins:
    """Return the bins of a range, given a law's mean and its ratios of variance to mean."""
    if high < UNBOUNDED:
        return Bins(low, high, 0.0, math.inf)
    reach = max(low, mean) + _SDS * math.sqrt(mean * widest_ratio) + _RATIOS * widest_ratio
    last = int(reach) if reach < UNBOUNDED else UNBOUNDED
    return Bins(low, last, math.sqrt(mean * usual_ratio), _FINE)


@inlined
def bin_at(bins: Bins, start: int) -> tuple[int, int]:
    """Return the middle and the odd width of the bin that begins at a count."""
    half = max(bins.sd, start - bins.low) / bins.fineness / 2.0
    whole = int(half) if half < UNBOUNDED else UNBOUNDED
    return start + whole, 2 * whole + 1
