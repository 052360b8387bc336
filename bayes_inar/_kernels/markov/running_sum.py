"""A sum of terms given by their logarithms, beside sums of those terms times their slopes."""

import math

from ..jit import inlined
from ..layout import Floats


@inlined
def admit(out: Floats, top: float, total: float, value: float) -> tuple[float, float, float]:
    """Add a term to a running log-sum-exp. Returns the new scale and sum, and the term."""
    if value <= top:
        term = math.exp(value - top)
        return top, total + term, term
    shrink = math.exp(top - value)
    for j in range(out.size):
        out[j] *= shrink
    return value, total * shrink + 1.0, 1.0


@inlined
def finish(out: Floats, top: float, total: float) -> float:
    """Turn the sums of slopes into averages, and return the log of the sum."""
    if not total > 0.0:
        return -math.inf
    for j in range(out.size):
        out[j] /= total
    return top + math.log(total)
