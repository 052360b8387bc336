"""The forward filter over hidden counts, its gradient, and its predictions.

A step drops terms below 1e-14 * exp(-allowance). A dropped term can only come to
matter if the counts that follow are surprising, so after a pass each allowance
is set against the surprise met from there on, and the pass is repeated with
more where it fell short. This keeps the error below 1e-10 next to outliers too.
"""

import math
from typing import NamedTuple

import numpy as np

from .. import layout as at
from ..counts.laws import UNBOUNDED
from ..jit import allocating, body, inlined, inner
from ..layout import PREDICT, REPLAY, SCORE, SMOOTH, Floats, Ints
from .carried_counts import STATIONARY_COUNT
from .hidden_states import TOTAL_ONLY, State, Step, reach, slot
from .long_averages import (
    give_first_keys,
    hidden_count,
    is_long,
    overlap_of_cells,
    sight,
    write_next_law,
)
from .short_filter import filter_short
from .steps import advance, cohort_table, initial_state
from .tape import (
    IN_LOGS,
    N_REGISTERS,
    RECORD_SIZE,
    RECORDED,
    RECORDING,
    USED,
    Tape,
    allocate,
    encode,
    log_of,
    parameter,
    plus,
    rewind,
    times,
    zero,
)

_SOLVED, _IMPOSSIBLE, _TAPE_FULL = range(3)
_LOG_CUT = math.log(1e-14)
_FIRST_ALLOWANCE = 9.0
_LARGEST_ALLOWANCE = 1e6
_LARGEST_PLAIN_ALLOWANCE = 500.0
_LARGEST_TAPE = 1 << 26


class Run(NamedTuple):
    """A series, after the leading gaps that settle its state, and what a pass learns of it."""

    spec: Ints
    data: Ints
    lead: int
    task: int
    first_open: int  # the first row whose law or state is wanted
    allowance: Floats
    logp: Floats
    states: Ints  # the state before each step


@inlined
def _is_average(spec: Ints) -> bool:
    return spec[at.PROCESS] in (at.MOVING_AVERAGE, at.SIGNED_AVERAGE, at.MIXED_AVERAGE)


@inlined
def _cap(run: Run, t: int) -> int:
    row = t - run.lead
    known = 0 <= row < run.data.shape[0] and run.data[row, 1] == at.OBSERVED
    is_capped = run.spec[at.PROCESS] in (at.MIXED_AVERAGE, at.GEOMETRIC_AVERAGE)
    looks_ahead = is_capped and run.task in (SCORE, SMOOTH)
    return run.data[row, 0] if known and looks_ahead else UNBOUNDED


@inner
def _step(tape: Tape, run: Run, t: int, cohorts: int) -> Step:
    row = max(t - run.lead, 0)
    status = run.data[row, 1] if t >= run.lead else at.GAP
    log_cut = _LOG_CUT - run.allowance[t]
    theta_row = row if tape.theta.shape[0] > 1 else 0
    caps = _cap(run, t + 1), _cap(run, t + 2)
    limits, watched = 0, 0
    if is_long(run.spec):
        limits, watched = sight(run.spec, run.data, t - run.lead, run.task, run.first_open)
    x = run.data[row, 0]
    return Step(x, status, theta_row, log_cut, caps[0], caps[1], cohorts, limits, watched)


@inlined
def _trying(step: Step, x: int, status: int, log_cut: float, total_only: bool) -> Step:
    """Return a step with another count."""
    first, later = (TOTAL_ONLY, TOTAL_ONLY) if total_only else (step.next_cap, step.later_cap)
    return Step(x, status, step.row, log_cut, first, later, step.cohorts, step.limits, step.watched)


@inlined
def _state(run: Run, t: int) -> State:
    kept = run.states[t]
    return State(kept[0], kept[1], kept[2], kept[3], kept[4])


@inlined
def _remember(run: Run, t: int, state: State) -> None:
    kept = run.states[t]
    kept[0], kept[1], kept[2], kept[3], kept[4] = state


@inner
def _log_total(tape: Tape, state: State) -> float:
    total = zero(tape)
    for j in range(state.start, state.start + state.n_rows * state.n_columns):
        total = plus(tape, total, tape.value[j])
    return log_of(tape, total)


@inner
def _keep(tape: Tape, state: State, start: int, log_scale: float, log_cut: float) -> State:
    """Move a state down to ``start``, rescaled and without its negligible margins."""
    cut, scale = encode(tape, log_cut), encode(tape, log_scale)
    top, bottom, left, right = UNBOUNDED, -UNBOUNDED, UNBOUNDED, -UNBOUNDED
    for i in range(state.first_row, state.first_row + state.n_rows):
        for j in range(state.first_column, state.first_column + state.n_columns):
            if tape.value[slot(state, i, j)] > cut:
                top, bottom, left, right = min(top, i), i, min(left, j), max(right, j)
    kept = State(start, bottom - top + 1, right - left + 1, top, left)
    for i in range(top, bottom + 1):
        for j in range(left, right + 1):
            tape.value[slot(kept, i, j)] = times(tape, scale, tape.value[slot(state, i, j)])
    for j in range(left, right + 1 if tape.keys.size else left):
        tape.keys[slot(kept, 0, j)] = tape.keys[slot(state, 0, j)]
    tape.register[USED] = start + kept.n_rows * kept.n_columns
    return kept


@inner
def _set_up(tape: Tape, run: Run) -> int:
    """Record what all steps share: the initial state, and `Step.cohorts`, which is returned."""
    tape.register[USED], tape.register[RECORDED], tape.register[RECORDING] = 0, 0, 1
    tape.value[allocate(tape, 1)] = encode(tape, 0.0)
    spec, largest = run.spec, 0
    _remember(run, 0, initial_state(tape, spec, _LOG_CUT - run.allowance[0]))
    if is_long(spec):
        give_first_keys(tape, spec, _state(run, 0))
    if is_long(spec) or not _is_average(spec):
        chances, first = tape.register[USED], 1 + 3 * spec[at.FILTER_COMPONENTS]
        for column in range(first, tape.theta.shape[1]):
            parameter(tape, 0, column)
        return chances
    deepest = 0.0
    for t in range(run.logp.size):
        step = _step(tape, run, t, 0)
        if spec[at.PROCESS] == at.MOVING_AVERAGE and step.status != at.GAP:
            largest = max(largest, step.x)
        elif tape.theta.shape[0] > 1 or step.log_cut < deepest:
            deepest = step.log_cut
            largest = max(largest, reach(tape, spec, step.row, deepest))
    return cohort_table(tape, spec, largest)


@inner
def _surprise(run: Run, t: int) -> float:
    """Return how much the rows from t on can magnify a term dropped at step t, in logs.

    A state is forgotten after `order` counts, which in turn bear on as many more.
    What a row costs without being a surprise is left out.
    """
    most = total = -run.logp[t]
    left = 2 * run.spec[at.ORDER] + 1
    for row in range(max(t + 1 - run.lead, 0), run.data.shape[0]):
        if left == 0 or run.data[row, 1] == at.GIVEN:
            break
        if run.data[row, 1] == at.OBSERVED:
            total -= run.logp[run.lead + row] + 3.0 + 0.5 * math.log1p(abs(run.data[row, 0]))
            most, left = max(most, total), left - 1
    return most


@inner
def _forward(tape: Tape, run: Run, cohorts: int) -> bool:
    """Filter the series, and tell whether every allowance was enough; if not, raise it."""
    tape.register[RECORDING] = 0
    n = run.logp.size
    for t in range(n):
        start, step = tape.register[USED], _step(tape, run, t, cohorts)
        new = advance(tape, run.spec, _state(run, t), step)
        run.logp[t] = _log_total(tape, new)
        if not run.logp[t] > step.log_cut + math.log(new.n_rows * new.n_columns + 1.0):
            # The count was lost among the dropped terms. After a run of misfits, expect more.
            misfit = t > 1 and max(run.logp[t - 1], run.logp[t - 2]) < -20.0
            raised, first = 2.0 * run.allowance[t] + 50.0, max(t - run.spec[at.ORDER] - 1, 0)
            while first > 0 and _step(tape, run, first, cohorts).status == at.GAP:
                first -= 1
            for j in range(first, n if misfit else t + 1):
                run.allowance[j] = max(run.allowance[j], raised)
            return False
        _remember(run, t + 1, _keep(tape, new, start, -run.logp[t], step.log_cut))
    enough, need, before_gap = True, 0.0, False
    for t in range(n - 1, -1, -1):
        gap = _step(tape, run, t, cohorts).status == at.GAP
        if not (gap and before_gap):
            lasting = run.spec[at.PROCESS] == at.DISCRETE  # Its state may wait for any later row.
            need = max(_surprise(run, t), need if lasting else 0.0)
        before_gap = gap
        if need > run.allowance[t]:
            run.allowance[t], enough = need + 2.0, False
    return enough


@inner
def _overlap(tape: Tape, new: State, kept: State) -> float:
    """Return the log of the sum of a state's values times a kept state's adjoints."""
    if tape.keys.size:
        return overlap_of_cells(tape, new, kept)
    total = zero(tape)
    for i in range(kept.first_row, kept.first_row + kept.n_rows):
        for j in range(kept.first_column, kept.first_column + kept.n_columns):
            if 0 <= i - new.first_row < new.n_rows and 0 <= j - new.first_column < new.n_columns:
                term = times(tape, tape.value[slot(new, i, j)], tape.adjoint[slot(kept, i, j)])
                total = plus(tape, total, term)
    return log_of(tape, total)


@inner
def _write_columns(tape: Tape, state: State, out: Floats) -> None:
    """Write the total of each column of a state."""
    out[:] = 0.0
    for i in range(state.first_row, state.first_row + state.n_rows):
        for j in range(state.first_column, min(state.first_column + state.n_columns, out.size)):
            out[j] += math.exp(log_of(tape, tape.value[slot(state, i, j)]))


@inner
def _tabulate(tape: Tape, run: Run, t: int, cohorts: int, lowest: int, out: Floats) -> None:
    """Write the probability of each count at step t, given the past or all other rows."""
    base, used = _step(tape, run, t, cohorts), tape.register[USED]
    tape.register[RECORDING] = 0
    predicts = run.task == PREDICT
    if predicts and (is_long(run.spec) or run.spec[at.PROCESS] in (at.CHAIN, at.RETURNING)):
        # Their state holds the count, so a step over a gap gives its law.
        step = _trying(base, out.size - 1, at.GAP, base.log_cut, True)
        if is_long(run.spec):
            write_next_law(tape, run.spec, _state(run, t), step, lowest, out)
        else:
            _write_columns(tape, advance(tape, run.spec, _state(run, t), step), out)
        tape.register[USED] = used
        return
    unbounded = predicts and run.spec[at.PROCESS] == at.MOVING_AVERAGE
    log_cut = -700.0 if unbounded else base.log_cut
    furthest = UNBOUNDED
    if run.spec[at.PROCESS] == at.MOVING_AVERAGE and not (predicts or is_long(run.spec)):
        # No cohort beyond the innovation's reach is tabulated.
        furthest = _state(run, t).first_column + reach(tape, run.spec, base.row, log_cut)
    for k in range(min(out.size, furthest - lowest + 1)):
        step = _trying(base, lowest + k, at.OBSERVED, log_cut, predicts)
        new = advance(tape, run.spec, _state(run, t), step)
        value = _log_total(tape, new) if predicts else _overlap(tape, new, _state(run, t + 1))
        out[k] = math.exp(value)
        tape.register[USED] = used


@inner
def _clear_adjoints(tape: Tape, start: int) -> None:
    empty = zero(tape)
    for j in range(start, tape.register[USED]):
        tape.adjoint[j] = empty


@inner
def _backward(
    tape: Tape, run: Run, cohorts: int, seeds: Floats, sign: float, gradient: Floats,
    lowest: int, table: Floats,
) -> None:  # fmt: skip
    """Add the gradient of sum(seed * log P(rows so far)), for seeds of one sign if in logs."""
    used, shared = tape.register[USED], tape.register[RECORDED]
    _clear_adjoints(tape, 0)
    started = False
    for t in range(run.logp.size - 1, -1, -1):
        seed, kept = sign * seeds[t], _state(run, t + 1)
        if seed > 0.0 or (seed < 0.0 and not tape.register[IN_LOGS]):
            started = True
            seed = math.log(seed) if tape.register[IN_LOGS] else seed
            for j in range(kept.start, kept.start + kept.n_rows * kept.n_columns):
                tape.adjoint[j] = plus(tape, tape.adjoint[j], seed)
        if not started:
            continue
        step = _step(tape, run, t, cohorts)
        if run.task == SMOOTH and t >= run.lead and step.status == at.GAP:
            _tabulate(tape, run, t, cohorts, lowest, table[t - run.lead])
        tape.register[RECORDING] = 1
        new = advance(tape, run.spec, _state(run, t), step)
        _clear_adjoints(tape, used)
        scale = encode(tape, -run.logp[t])
        for i in range(kept.first_row, kept.first_row + kept.n_rows):
            for j in range(kept.first_column, kept.first_column + kept.n_columns):
                tape.adjoint[slot(new, i, j)] = times(tape, scale, tape.adjoint[slot(kept, i, j)])
        rewind(tape, shared, gradient, sign)
        tape.register[USED] = used
    rewind(tape, 0, gradient, sign)
    tape.register[RECORDED] = shared


@inner
def _pick_states(tape: Tape, spec: Ints, state: State, picks: Floats) -> None:
    """Replace the uniform number that starts each row by the hidden counts at that quantile."""
    for i in range(picks.shape[0]):
        rest, j = picks[i, 0], -1
        while rest >= 0.0 and j < state.n_rows * state.n_columns - 1:
            j += 1
            rest -= math.exp(log_of(tape, tape.value[state.start + j]))
        picks[i, 0] = state.first_column + j % state.n_columns
        picks[i, 1] = state.first_row + j // state.n_columns
        for digit in range(spec[at.ORDER] if is_long(spec) else 0):
            picks[i, digit] = hidden_count(spec, tape.keys[state.start + j], digit)


@inner
def _solve(
    tape: Tape, run: Run, seeds: Floats, gradient: Floats, lowest: int, table: Floats, picks: Floats
) -> bool:
    """Do the task on one tape. False means that the counts are impossible."""
    while True:
        deepest = 0.0
        for allowance in run.allowance:
            deepest = max(deepest, allowance)
        if deepest > _LARGEST_ALLOWANCE:
            return False
        tape.register[IN_LOGS] = deepest > _LARGEST_PLAIN_ALLOWANCE
        cohorts = _set_up(tape, run)
        if _forward(tape, run, cohorts):
            break
    if run.task == REPLAY:
        for row in range(len(picks)):
            _pick_states(tape, run.spec, _state(run, run.lead + row), picks[row : row + 1])
        return True
    _pick_states(tape, run.spec, _state(run, run.logp.size), picks)
    if run.task == PREDICT:
        for j in range(table.shape[0]):
            _tabulate(tape, run, run.logp.size - table.shape[0] + j, cohorts, lowest, table[j])
        return True
    for sign in (1.0, -1.0):
        if sign > 0.0 or tape.register[IN_LOGS]:
            _backward(tape, run, cohorts, seeds, sign, gradient, lowest, table)
    return True


@inner
def _is_far_off(spec: Ints, data: Ints, theta: Floats, weights: Floats) -> bool:
    """Tell whether the parameters imply counts so far above the data that filtering is futile.

    A sampler tries such points while it tunes, and each would take seconds. The
    margin is wider where no gradient is asked for.
    """
    largest, climbing, mean = 0, False, 0.0
    for t in range(data.shape[0]):
        largest, climbing = max(largest, abs(data[t, 0])), climbing or weights[t] != 0.0
    for row in range(theta.shape[0]):
        arriving = 0.0
        for c in range(spec[at.FILTER_COMPONENTS]):
            arriving += theta[row, 1 + 3 * c] * theta[row, 2 + 3 * c]
        mean += arriving / theta.shape[0]
    if spec[at.PROCESS] == at.MIXED_AVERAGE:
        mean /= 1.0 - theta[0, 0]
    elif spec[at.PROCESS] == at.RETURNING:
        mean = max(mean, theta[0, STATIONARY_COUNT])
    elif spec[at.PROCESS] == at.GEOMETRIC_AVERAGE:
        mean += theta[0, -2] / theta[0, -1]
    return not mean <= (5 * largest + 30 if climbing else 10 * largest + 200)


@allocating
def _attempt(
    tape: Tape, run: Run, seeds: Floats, gradient: Floats, lowest: int, table: Floats, picks: Floats
) -> int:
    # Numba loses a try block in a function that it inlines, so this one stands alone.
    try:
        possible = _solve(tape, run, seeds, gradient, lowest, table, picks)
    except Exception:
        return _TAPE_FULL
    return _SOLVED if possible else _IMPOSSIBLE


@body
def filter_kernel(
    spec: Ints, data: Ints, theta: Floats, weights: Floats, logp: Floats, gradient: Floats,
    task: int, lowest: int, table: Floats, picks: Floats,
) -> None:  # fmt: skip
    """Filter a series. ``logp`` is NaN if the hidden state would be too large.

    SCORE writes the gradient of the weighted sum of ``logp``. PREDICT fills ``table``
    with the one-step laws of the last rows, over the counts from ``lowest`` on, and
    draws final states into ``picks``. SMOOTH, given weights of one, fills the rows
    of gaps with their laws given all other rows. REPLAY draws into each row of ``picks``
    the state before that row, given the earlier ones.
    """
    n = data.shape[0]
    lead = spec[at.ORDER] if _is_average(spec) or spec[at.PROCESS] == at.GEOMETRIC_AVERAGE else 0
    logp[:] = -math.inf
    usable = n > 0 and theta[0, 0] <= 1.0
    for row in range(theta.shape[0]):
        for j in range(1 + 3 * spec[at.FILTER_COMPONENTS]):
            usable &= -1e-12 <= theta[row, j] < 1e100
    seeds = np.zeros(lead + n)
    for t in range(n):
        usable &= data[t, 0] >= 0 or spec[at.PROCESS] == at.SIGNED_AVERAGE
        seeds[lead + t] = weights[t] - (weights[t + 1] if t + 1 < n else 0.0)
    if not usable:
        return
    if filter_short(spec, data, theta, weights, logp, gradient, task, table, picks):
        return
    allowance = np.full(lead + n, _FIRST_ALLOWANCE)
    states = np.zeros((lead + n + 1, 5), np.int64)
    first_open = n - len(table) if task == PREDICT else 0 if task == REPLAY else UNBOUNDED
    run = Run(spec, data, lead, task, first_open, allowance, np.zeros(lead + n), states)
    size = (1 << 17) + 64 * n
    while size <= _LARGEST_TAPE and not _is_far_off(spec, data, theta, weights):
        records = np.empty((size // 4, RECORD_SIZE), np.int64)
        registers, n_keys = np.zeros(N_REGISTERS, np.int64), size * is_long(spec)
        keys, slots = np.empty(n_keys, np.int64), np.empty(n_keys // 4, np.int64)
        tape = Tape(np.empty(size), np.empty(size), records, registers, theta, keys, slots)
        gradient[:] = 0.0
        outcome = _attempt(tape, run, seeds, gradient, lowest, table, picks)
        if outcome != _TAPE_FULL:
            for t in range(n if outcome == _SOLVED else 0):
                logp[t] = run.logp[lead + t] if data[t, 1] == at.OBSERVED else 0.0
            return
        size *= 4
    logp[:] = math.nan
