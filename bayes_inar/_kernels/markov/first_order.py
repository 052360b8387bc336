"""The likelihood kernel of the commonest Markov models, such as INAR(1). See `layout`.

They have one series, whose last count is thinned case by case, and one kind of arrival. The
general kernel gives the same answers, but is slower and takes five times as long to compile.
"""

import math
from collections.abc import Sequence

import numpy as np

from .. import layout as at
from ..counts.laws import make_law
from ..jit import body, inner
from ..layout import Floats, Ints, is_usable
from .lookup_tables import (
    CELLS_PER_ROW,
    MOST_CELLS,
    can_tabulate,
    fill_arrivals,
    fill_table,
    look_up,
    unfill_arrivals,
    unfill_table,
)
from .one_source import one_source


def is_first_order(spec: Sequence[int] | Ints) -> bool:
    """Tell whether this kernel can score a Markov model."""
    is_single = spec[at.N_SERIES] == spec[at.N_SOURCES] == spec[at.N_COMPONENTS] == 1
    case_by_case = spec[at.HEADER] < at.BETA_THINNING
    return is_single and case_by_case and spec[at.COUPLING] == at.INDEPENDENT and spec[-1] >= 0


@inner
def _by_table(
    table: Floats, adjoint: Floats, scratch: Floats, spec: Ints, data: Ints, theta: Floats,
    weights: Floats, logp: Floats, slopes: Floats,
) -> bool:  # fmt: skip
    """Score small counts at constant parameters, and write the slopes. False on underflow."""
    fill_arrivals(table[0], scratch, spec[at.FAMILY], theta[1:], 0.0)
    fill_table(table, spec[at.HEADER], theta[0])
    if not look_up(table, adjoint, spec, data, weights, logp):
        return False
    slopes[0] = unfill_table(table, adjoint, spec[at.HEADER], theta[0])
    unfill_arrivals(slopes[1:], adjoint[0], scratch, spec[at.FAMILY], theta[1:], 0.0)
    return True


@inner
def _by_sums(
    spec: Ints, data: Ints, theta: Floats, weights: Floats, logp: Floats, gradient: Floats
) -> None:
    thinning = arrival = make_law(at.POISSON, 0.0, 0.0)
    alpha, usable = math.nan, False
    for t in range(len(data)):
        row, y, x = min(t, len(theta) - 1), data[t, 0], data[t, 1 + spec[-1]]
        if row == t:
            usable = is_usable(theta[row])
            arrival = make_law(spec[at.FAMILY], max(theta[row, 2], 0.0), theta[row, 3])
            if theta[row, 0] != alpha:
                alpha = theta[row, 0]
                thinning = make_law(spec[at.HEADER], alpha, 0.0)
        if not usable or min(x, y) < 0:
            logp[t] = -math.inf
            continue
        logp[t], by_alpha, by_mean, by_dispersion = one_source(y, x, thinning, arrival)
        for j, slope in enumerate((by_alpha, 1.0, by_mean, by_dispersion)):
            gradient[row, j] += weights[t] * slope


@body
def first_order_kernel(
    spec: Ints, data: Ints, theta: Floats, weights: Floats, logp: Floats, gradient: Floats
) -> None:
    """Write each row's log-probability, and add the gradient of their weighted sum in theta."""
    lowest = highest = 0
    for t in range(len(data)):
        for count in data[t]:
            lowest, highest = min(lowest, count), max(highest, count)
    side = highest + 1
    is_small = lowest >= 0 and side * side <= min(len(data) * CELLS_PER_ROW[0], MOST_CELLS)
    if is_small and len(theta) == 1 and can_tabulate(spec) and is_usable(theta[0]):
        table, adjoint = np.zeros((side, side)), np.zeros((side, side))
        scratch, slopes = np.zeros((1, side)), np.zeros((1, theta.shape[1]))
        if _by_table(table, adjoint, scratch, spec, data, theta[0], weights, logp, slopes[0]):
            for j in range(slopes.size):
                gradient[0, j] += slopes[0, j]
            return
    _by_sums(spec, data, theta, weights, logp, gradient)
