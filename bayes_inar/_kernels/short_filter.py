"""The likelihood of INMA(1) and INARMA(1, 1) without gaps, with nothing truncated.

A count is what was due, z, plus the s that the new cohort shows. So only states up to the
count matter. The next state is z thinned by alpha, plus the k that the cohort commits; in
generating functions that is a polynomial in z's thinning, which Horner's rule sums.
"""

import math
from typing import NamedTuple

import numpy as np

from . import layout as at
from .jit import body, inlined, inner
from .layout import Floats, Ints
from .many_sources import convolve
from .tables import fill_arrivals, fill_table, unfill_arrivals, unfill_table

# A few such rows together cannot magnify what has underflowed. Others go to the careful filter.
_SMALLEST = 1e-60
_FORGOTTEN = 1e-14  # the share of the stationary state that its oldest cohorts may make up
_MOST_COHORTS = 5000
_LARGEST_AVERAGE = 300  # above this count, the careful filter's windows are quicker for INMA
_VALUE, _PULL = range(2)


class Work(NamedTuple):
    """Scratch space. A first axis of two holds values, then their adjoints."""

    spec: Ints
    theta: Floats
    gradient: Floats
    split: Floats  # (2, e, j): the chance that j of e arrivals reappear
    joint: Floats  # (2, s, k): the chance that a cohort shows s now and commits k
    laws: Floats  # (2, 2, count): of a cohort's size, and of what it shows now
    past: Floats  # (cohort, z): the first state, built up from ever older cohorts
    states: Floats  # (row, z), given the rows before
    sums: Floats  # (z, 1 + k): Horner's partial sums, after a column of zeros
    pulls: Floats  # (2, z): of a state and of the one before it
    parts: Floats  # (component, count)
    components: Floats  # (2, entry): thinned components, and the slopes in them


@inlined
def _beta_column(spec: Ints) -> int:
    return 2 + 3 * spec[at.FILTER_COMPONENTS]


@inner
def _thinned(w: Work, out: Floats, row: int, chance: float) -> None:
    """Write the law of a cohort whose members each count with some chance: it keeps its family."""
    components = w.components[_VALUE]
    for j in range(components.size):
        components[j] = w.theta[row, 1 + j] * (chance if j % 3 == 1 else 1.0)
    for e in range(out.size):
        out[e] = 0.0
        for c in range(len(w.parts)):
            w.parts[c, e] = 0.0
    fill_arrivals(out, w.parts, w.spec[at.FILTER_FAMILY], components, 0.0)


@inner
def _unthinned(w: Work, pulls: Floats, row: int, chance: float) -> float:
    """Undo the last `_thinned`, adding to the gradient. Returns the slope in the chance."""
    components, slopes, by_chance = w.components[_VALUE], w.components[_PULL], 0.0
    slopes[:] = 0.0
    unfill_arrivals(slopes, pulls, w.parts, w.spec[at.FILTER_FAMILY], components, 0.0)
    for j in range(slopes.size):
        w.gradient[row, 1 + j] += slopes[j] * (chance if j % 3 == 1 else 1.0)
        by_chance += slopes[j] * w.theta[row, 1 + j] if j % 3 == 1 else 0.0
    return by_chance


@inlined
def _is_mixed(spec: Ints) -> bool:
    return spec[at.PROCESS] == at.MIXED_AVERAGE


@inlined
def _chance_of_showing(w: Work) -> float:
    return w.theta[0, _beta_column(w.spec)] if _is_mixed(w.spec) else 1.0


@inner
def _fill_cohort(w: Work, row: int, side: int) -> None:
    """INMA's cohort shows whole and commits its thinning. INARMA's does the opposite."""
    sizes, mixed = w.laws[_VALUE, 0, :side], _is_mixed(w.spec)
    _thinned(w, sizes, row, 1.0)
    _thinned(w, w.laws[_VALUE, 1, :side], row, _chance_of_showing(w))
    for e in range(side):
        for j in range(e + 1):
            s, k = (j, e) if mixed else (e, j)
            w.joint[_VALUE, s, k] = sizes[e] * w.split[_VALUE, e, j]


@inner
def _unfill_cohort(w: Work, row: int, side: int) -> None:
    """Pass a cohort's adjoints on, and clear them."""
    sizes, pulls, mixed = w.laws[_VALUE, 0, :side], w.laws[_PULL, 0, :side], _is_mixed(w.spec)
    for e in range(side):
        pulls[e] = 0.0
        for j in range(e + 1):
            s, k = (j, e) if mixed else (e, j)
            pulls[e] += w.joint[_PULL, s, k] * w.split[_VALUE, e, j]
            w.split[_PULL, e, j] += w.joint[_PULL, s, k] * sizes[e]
            w.joint[_PULL, s, k] = 0.0
    _thinned(w, w.laws[_VALUE, 1, :side], row, _chance_of_showing(w))
    by_chance = _unthinned(w, w.laws[_PULL, 1, :side], row, _chance_of_showing(w))
    w.gradient[0, _beta_column(w.spec)] += by_chance if mixed else 0.0
    w.laws[_PULL, 1, :side] = 0.0
    _thinned(w, sizes, row, 1.0)
    _unthinned(w, pulls, row, 1.0)


@inlined
def _chance_of_being_due(w: Work, age: int) -> float:
    return w.theta[0, 0] ** age if _is_mixed(w.spec) else w.theta[0, _beta_column(w.spec)]


@inner
def _first_state(w: Work) -> None:
    """Add up what earlier cohorts have committed, as if they had the first row's law."""
    own = w.laws[_VALUE, 0, : w.past.shape[1]]
    w.past[0, 0] = 1.0
    for age in range(len(w.past) - 1):
        _thinned(w, own, 0, _chance_of_being_due(w, age))
        convolve(w.past[age + 1], own, w.past[age], 1)
    for z in range(own.size):
        w.states[0, z] = w.past[-1, z]


@inner
def _unfirst_state(w: Work, pulls: Floats) -> None:
    own, by_own = w.laws[_VALUE, 0, : pulls.size], w.laws[_PULL, 0, : pulls.size]
    for age in range(len(w.past) - 2, -1, -1):
        chance = _chance_of_being_due(w, age)
        _thinned(w, own, 0, chance)
        for j in range(pulls.size):
            here = earlier = 0.0
            for z in range(j, pulls.size):
                here += pulls[z] * w.past[age, z - j]
                earlier += pulls[z] * own[z - j]
            by_own[j], pulls[j] = here, earlier
        by_chance = _unthinned(w, by_own, 0, chance)
        if _is_mixed(w.spec):
            w.gradient[0, 0] += by_chance * age * chance / w.theta[0, 0]
        else:
            w.gradient[0, _beta_column(w.spec)] += by_chance


@inlined
def _carry(w: Work, state: Floats, x: int, width: int) -> None:
    """Leave the next state, times the probability of the count x, in the first row of sums."""
    alpha, out = w.theta[0, 0], w.sums[x + 1 if _is_mixed(w.spec) else 0, 1:]
    for k in range(width):
        out[k] = 0.0
    if not _is_mixed(w.spec):
        for z in range(x + 1):
            weight, cohort = state[z], w.joint[_VALUE, x - z]
            for k in range(min(width, x - z + 1)):
                out[k] += weight * cohort[k]
        return
    for z in range(x, -1, -1):
        lost, kept, out = w.sums[z + 1, 1:], w.sums[z + 1], w.sums[z, 1:]
        weight, cohort = state[z], w.joint[_VALUE, x - z]
        for k in range(width):
            out[k] = (1.0 - alpha) * lost[k] + alpha * kept[k] + weight * cohort[k]


@inlined
def _uncarry(w: Work, earlier: Floats, pulls: Floats, state: Floats, x: int, width: int) -> None:
    """Add to the adjoint of a state, given that of what `_carry` left, which is used up."""
    alpha, mixed, by_alpha = w.theta[0, 0], _is_mixed(w.spec), 0.0
    if mixed:
        _carry(w, state, x, width)
    pulls[width] = 0.0
    for z in range(x + 1):
        weight, cohort, into, total = state[z], w.joint[_VALUE, x - z], w.joint[_PULL, x - z], 0.0
        # The other cells of the cohort's table are zero at any parameters.
        for k in range(x - z, width) if mixed else range(min(width, x - z + 1)):
            total += pulls[k] * cohort[k]
            into[k] += pulls[k] * weight
        earlier[z] += total
        lost, kept, total = w.sums[z + 1, 1:], w.sums[z + 1], 0.0
        for k in range(width if mixed else 0):
            total += pulls[k] * (kept[k] - lost[k])
            pulls[k] = (1.0 - alpha) * pulls[k] + alpha * pulls[k + 1]
        by_alpha += total
    w.gradient[0, 0] += by_alpha


@inlined
def _sizes(data: Ints, t: int) -> tuple[int, int]:
    """Return a row's count, and how many entries of the next state matter."""
    return data[t, 0], data[t + 1, 0] + 1 if t + 1 < len(data) else 0


@inner
def _forward(w: Work, data: Ints, totals: Floats) -> bool:
    w.split[_VALUE, 0, 0] = 1.0
    fill_table(w.split[_VALUE], at.BINOMIAL_THINNING, w.theta[0, _beta_column(w.spec)])
    _first_state(w)
    _fill_cohort(w, 0, w.states.shape[1])
    for t in range(len(data)):
        (x, width), state, total = _sizes(data, t), w.states[t], 0.0
        if len(w.theta) > 1:
            _fill_cohort(w, t, max(x + 1, width))
        for z in range(x + 1):
            total += state[z] * w.laws[_VALUE, 1, x - z]
        if not total > _SMALLEST:
            return False
        totals[t], share = total, 1.0 / total
        _carry(w, state, x, width)
        for k in range(width):
            w.states[t + 1, k] = w.sums[0, 1 + k] * share
    return True


@inner
def _backward(w: Work, data: Ints, weights: Floats, totals: Floats) -> None:
    pulls, earlier = w.pulls[0], w.pulls[1]
    for t in range(len(data) - 1, -1, -1):
        (x, width), state, by_total, share = (
            _sizes(data, t),
            w.states[t],
            weights[t],
            1.0 / totals[t],
        )
        if len(w.theta) > 1:
            _fill_cohort(w, t, max(x + 1, width))
        for k in range(width):
            by_total -= pulls[k] * w.states[t + 1, k]
            pulls[k] *= share
        for z in range(x + 1):
            earlier[z] = by_total * share * w.laws[_VALUE, 1, x - z]
            w.laws[_PULL, 1, x - z] += by_total * share * state[z]
        _uncarry(w, earlier, pulls, state, x, width)
        if len(w.theta) > 1:
            _unfill_cohort(w, t, max(x + 1, width))
        pulls, earlier = earlier, pulls
    if len(w.theta) == 1:
        _unfill_cohort(w, 0, w.states.shape[1])
    _unfirst_state(w, pulls[: w.past.shape[1]])
    beta = _beta_column(w.spec)
    by_beta = unfill_table(w.split[_VALUE], w.split[_PULL], at.BINOMIAL_THINNING, w.theta[0, beta])
    w.gradient[0, beta] += by_beta


@inner
def _n_cohorts(spec: Ints, data: Ints, theta: Floats, largest: int) -> int:
    """Return how many earlier cohorts make up the first state; 0 if this filter does not suit."""
    suits = spec[at.ORDER] == 1 and spec[at.FILTER_FAMILY] != at.GENPOISSON
    for t in range(len(data)):
        suits &= data[t, 1] == at.OBSERVED
    if not (suits and theta[0, _beta_column(spec)] > 0.0):
        return 0
    if not _is_mixed(spec):
        return int(spec[at.PROCESS] == at.MOVING_AVERAGE and largest <= _LARGEST_AVERAGE)
    alpha = theta[0, 0]
    needed = math.log(_FORGOTTEN * (1.0 - alpha) / (1 + largest)) / math.log(alpha)
    return int(needed) + 2 if 0.0 < alpha < 1.0 and needed < _MOST_COHORTS else 0


@body
def score_short(
    spec: Ints, data: Ints, theta: Floats, weights: Floats, logp: Floats, gradient: Floats
) -> bool:
    """Score the rows and add to the gradient, or return False and leave that alone."""
    n, side, n_components = len(data), 1, spec[at.FILTER_COMPONENTS]
    for t in range(n):
        side = max(side, data[t, 0] + 1)
    n_cohorts = _n_cohorts(spec, data, theta, side - 1)
    if n_cohorts == 0:
        return False
    work = Work(
        spec,
        theta,
        gradient,
        np.zeros((2, side, side)),
        np.zeros((2, side, side)),
        np.zeros((2, 2, side)),
        np.zeros((n_cohorts + 1, data[0, 0] + 1)),
        np.empty((n, side)),
        np.zeros((side + 1, side + 1)),
        np.empty((2, side + 1)),
        np.empty((n_components, side)),
        np.empty((2, 3 * n_components)),
    )
    totals = np.empty(n)
    if not _forward(work, data, totals):
        return False
    _backward(work, data, weights, totals)
    for t in range(n):
        logp[t] = math.log(totals[t])
    return True
