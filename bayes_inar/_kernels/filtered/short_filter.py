"""A quick filter for INMA(1) and INARMA(1, 1), which truncates nothing that it can score.

A count is what was due, z, plus the s that the new cohort shows. So only states up to the
count matter. The next state is z thinned by alpha, plus the k that the cohort commits; in
generating functions that is a polynomial in z's thinning, which Horner's rule sums.
Where no count bounds a state, it is kept as far as `short_states` says.
"""

import math
from typing import NamedTuple

import numpy as np

from .. import layout as at
from ..jit import body, inlined, inner
from ..layout import Floats, Ints
from ..markov.lookup_tables import fill_arrivals, fill_table, unfill_arrivals, unfill_table
from ..markov.many_sources import convolve
from .short_states import is_mixed, n_cohorts, state_widths, surprises_after_gaps

# A few such rows together cannot magnify what has underflowed. Others go to the careful filter.
_SMALLEST = 1e-60
_VALUE, _PULL = range(2)


class Work(NamedTuple):
    """Scratch space. A first axis of two holds values, then their adjoints."""

    spec: Ints
    theta: Floats
    gradient: Floats
    widths: Ints  # the entries kept of the state before each row, and after the last
    split: Floats  # (2, e, j): the chance that j of e arrivals reappear
    joint: Floats  # (2, s, k): the chance that a cohort shows s and commits k; last, for any s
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
def _chance_of_showing(w: Work) -> float:
    return w.theta[0, _beta_column(w.spec)] if is_mixed(w.spec) else 1.0


@inner
def _fill_cohort(w: Work, row: int, side: int) -> None:
    """INMA's cohort shows whole and commits its thinning. INARMA's does the opposite."""
    sizes, mixed = w.laws[_VALUE, 0, :side], is_mixed(w.spec)
    _thinned(w, sizes, row, 1.0)
    _thinned(w, w.laws[_VALUE, 1, :side], row, _chance_of_showing(w))
    for e in range(side):
        for j in range(e + 1):
            s, k = (j, e) if mixed else (e, j)
            w.joint[_VALUE, s, k] = sizes[e] * w.split[_VALUE, e, j]


@inner
def _unfill_cohort(w: Work, row: int, side: int) -> None:
    """Pass a cohort's adjoints on, and clear them."""
    sizes, pulls, mixed = w.laws[_VALUE, 0, :side], w.laws[_PULL, 0, :side], is_mixed(w.spec)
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
    return w.theta[0, 0] ** age if is_mixed(w.spec) else w.theta[0, _beta_column(w.spec)]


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
        if is_mixed(w.spec):
            w.gradient[0, 0] += by_chance * age * chance / w.theta[0, 0]
        else:
            w.gradient[0, _beta_column(w.spec)] += by_chance


@inner
def _fill_unseen(w: Work, row: int, width: int) -> None:
    """Write what the cohort of a gap commits, whatever it shows."""
    _thinned(w, w.joint[_VALUE, -1, :width], row, _chance_of_being_due(w, 0))


@inner
def _unfill_unseen(w: Work, row: int, width: int) -> None:
    by_chance = _unthinned(w, w.joint[_PULL, -1, :width], row, _chance_of_being_due(w, 0))
    w.gradient[0, _beta_column(w.spec)] += 0.0 if is_mixed(w.spec) else by_chance
    w.joint[_PULL, -1, :width] = 0.0


@inlined
def _carry(w: Work, state: Floats, x: int, width: int, gap: bool) -> None:
    """Leave the next state, times the probability of the count x, in the first row of sums.

    At a gap, x is the state's last entry.
    """
    alpha, out = w.theta[0, 0], w.sums[x + 1 if is_mixed(w.spec) else 0, 1:]
    for k in range(width):
        out[k] = 0.0
    if not is_mixed(w.spec):
        for z in range(x + 1):
            weight, cohort = state[z], w.joint[_VALUE, -1 if gap else x - z]
            for k in range(width if gap else min(width, x - z + 1)):
                out[k] += weight * cohort[k]
        return
    for z in range(x, -1, -1):
        lost, kept, out = w.sums[z + 1, 1:], w.sums[z + 1], w.sums[z, 1:]
        weight, cohort = state[z], w.joint[_VALUE, -1 if gap else x - z]
        for k in range(width):
            out[k] = (1.0 - alpha) * lost[k] + alpha * kept[k] + weight * cohort[k]


@inlined
def _uncarry(
    w: Work, earlier: Floats, pulls: Floats, state: Floats, x: int, width: int, gap: bool
) -> None:
    """Add to the adjoint of a state, given that of what `_carry` left, which is used up."""
    alpha, mixed, by_alpha = w.theta[0, 0], is_mixed(w.spec), 0.0
    if mixed:
        _carry(w, state, x, width, gap)
    pulls[width] = 0.0
    for z in range(x + 1):
        shown, first, end = -1 if gap else x - z, 0, width
        if not gap:  # The other cells of the cohort's table are zero at any parameters.
            first, end = (shown, width) if mixed else (0, min(width, shown + 1))
        weight, cohort, into, total = state[z], w.joint[_VALUE, shown], w.joint[_PULL, shown], 0.0
        for k in range(first, end):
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
def _row(w: Work, data: Ints, t: int) -> tuple[int, int, bool]:
    """Return the largest state that can be due, the next state's width, and whether it is a gap."""
    if data[t, 1] != at.GAP:
        return data[t, 0], w.widths[t + 1], False
    return w.widths[t] - 1 if is_mixed(w.spec) else 0, w.widths[t + 1], True


@inlined
def _pick(state: Floats, picks: Floats) -> None:
    """Replace the uniform number that starts each row by the state at that quantile."""
    for i in range(len(picks)):
        rest, z = picks[i, 0] - state[0], 0
        while rest >= 0.0 and z < state.size - 1:
            z += 1
            rest -= state[z]
        picks[i, 0], picks[i, 1] = z, 0.0


@inner
def _forward(w: Work, data: Ints, totals: Floats, table: Floats) -> bool:
    """Filter the rows, and write the laws of the last ones into a table."""
    w.split[_VALUE, 0, 0] = 1.0
    fill_table(w.split[_VALUE], at.BINOMIAL_THINNING, w.theta[0, _beta_column(w.spec)])
    _first_state(w)
    _fill_cohort(w, 0, w.states.shape[1])
    for t in range(len(data)):
        (x, width, gap), state, total = _row(w, data, t), w.states[t], 0.0
        if len(w.theta) > 1:
            _fill_cohort(w, t, max(w.widths[t], width))
        if t >= len(data) - len(table):
            law = table[t - len(data)]
            law[:] = 0.0
            convolve(law, state[: law.size], w.laws[_VALUE, 1, : law.size], 1)
        if gap:
            _fill_unseen(w, min(t, len(w.theta) - 1), width)
            state, total = state if is_mixed(w.spec) else w.past[0], 1.0
        for z in range(0 if gap else x + 1):
            total += state[z] * w.laws[_VALUE, 1, x - z]
        if not total > _SMALLEST:
            return False
        totals[t], share = total, 1.0 / total
        _carry(w, state, x, width, gap)
        for k in range(width):
            w.states[t + 1, k] = w.sums[0, 1 + k] * share
    return True


@inner
def _backward(w: Work, data: Ints, weights: Floats, totals: Floats) -> None:
    pulls, earlier = w.pulls[0], w.pulls[1]
    for t in range(len(data) - 1, -1, -1):
        (x, width, gap), row = _row(w, data, t), min(t, len(w.theta) - 1)
        if gap:
            _fill_unseen(w, row, width)
            earlier[: x + 1] = 0.0
            _uncarry(
                w, earlier, pulls, w.states[t] if is_mixed(w.spec) else w.past[0], x, width, gap
            )
            _unfill_unseen(w, row, width)
            earlier[0] *= is_mixed(w.spec)  # INMA's gap owes nothing to the state before it.
            pulls, earlier = earlier, pulls
            continue
        state, by_total, share = w.states[t], weights[t], 1.0 / totals[t]
        if len(w.theta) > 1:
            _fill_cohort(w, t, max(x + 1, width))
        for k in range(width):
            by_total -= pulls[k] * w.states[t + 1, k]
            pulls[k] *= share
        for z in range(x + 1):
            earlier[z] = by_total * share * w.laws[_VALUE, 1, x - z]
            w.laws[_PULL, 1, x - z] += by_total * share * state[z]
        _uncarry(w, earlier, pulls, state, x, width, gap)
        if len(w.theta) > 1:
            _unfill_cohort(w, t, max(x + 1, width))
        pulls, earlier = earlier, pulls
    if len(w.theta) == 1:
        _unfill_cohort(w, 0, w.states.shape[1])
    _unfirst_state(w, pulls[: w.past.shape[1]])
    beta = _beta_column(w.spec)
    by_beta = unfill_table(w.split[_VALUE], w.split[_PULL], at.BINOMIAL_THINNING, w.theta[0, beta])
    w.gradient[0, beta] += by_beta


@body
def filter_short(
    spec: Ints, data: Ints, theta: Floats, weights: Floats, logp: Floats, gradient: Floats,
    task: int, table: Floats, picks: Floats,
) -> bool:  # fmt: skip
    """Do a task of `filter_kernel`, or return False and leave the gradient and picks alone."""
    n, n_components = len(data), spec[at.FILTER_COMPONENTS]
    widths = np.empty(n + 1, np.int64)
    side = state_widths(widths, spec, data, theta, task, table, len(picks))
    if side == 0 or not theta[0, _beta_column(spec)] > 0.0:
        return False
    work = Work(
        spec,
        theta,
        gradient,
        widths,
        np.zeros((2, side, side)),
        np.zeros((2, side + 1, side)),
        np.zeros((2, 2, side)),
        np.zeros((n_cohorts(spec, theta, side) + 1, widths[0])),
        np.empty((n + 1, side)),
        np.zeros((side + 1, side + 1)),
        np.empty((2, side + 1)),
        np.empty((n_components, side)),
        np.empty((2, 3 * n_components)),
    )
    totals = np.empty(n)
    if not _forward(work, data, totals, table) or surprises_after_gaps(spec, data, totals):
        return False
    if task == at.SCORE:
        _backward(work, data, weights, totals)
    for t in range(n):
        logp[t] = math.log(totals[t])
        if task == at.REPLAY:
            _pick(work.states[t, : widths[t]], picks[t : t + 1])
    if task == at.PREDICT:
        _pick(work.states[n, : widths[n]], picks)
    return True
