"""The pass forward over the hidden counts, and the pass back for its gradient.

A step drops terms below 1e-14 * exp(-allowance). A dropped term can only come to
matter if the counts that follow are surprising, so after a pass each allowance
is set against the surprise met from there on, and the pass is repeated with
more where it fell short. This keeps the error below 1e-10 next to outliers too.
"""

import math

from .. import layout as at
from ..counts.laws import UNBOUNDED
from ..jit import inner
from ..layout import SMOOTH, Floats
from .answers import tabulate
from .hidden_states import State, reach, slot
from .long_averages import give_first_keys, is_long
from .run import LOG_CUT, Run, is_average, log_total, remember, state_at, step_at
from .steps import advance, cohort_table, initial_state
from .tape import (
    IN_LOGS,
    RECORDED,
    RECORDING,
    USED,
    Tape,
    allocate,
    encode,
    parameter,
    plus,
    rewind,
    times,
    zero,
)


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
def set_up(tape: Tape, run: Run) -> int:
    """Record what all steps share: the initial state, and `Step.cohorts`, which is returned."""
    tape.register[USED], tape.register[RECORDED], tape.register[RECORDING] = 0, 0, 1
    tape.value[allocate(tape, 1)] = encode(tape, 0.0)
    spec, largest = run.spec, 0
    remember(run, 0, initial_state(tape, spec, LOG_CUT - run.allowance[0]))
    if is_long(spec):
        give_first_keys(tape, spec, state_at(run, 0))
    if is_long(spec) or not is_average(spec):
        chances, first = tape.register[USED], 1 + 3 * spec[at.FILTER_COMPONENTS]
        for column in range(first, tape.theta.shape[1]):
            parameter(tape, 0, column)
        return chances
    deepest = 0.0
    for t in range(run.logp.size):
        step = step_at(tape, run, t, 0)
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
def forward(tape: Tape, run: Run, cohorts: int) -> bool:
    """Filter the series, and tell whether every allowance was enough; if not, raise it."""
    tape.register[RECORDING] = 0
    n = run.logp.size
    for t in range(n):
        start, step = tape.register[USED], step_at(tape, run, t, cohorts)
        new = advance(tape, run.spec, state_at(run, t), step)
        run.logp[t] = log_total(tape, new)
        if not run.logp[t] > step.log_cut + math.log(new.n_rows * new.n_columns + 1.0):
            # The count was lost among the dropped terms. After a run of misfits, expect more.
            misfit = t > 1 and max(run.logp[t - 1], run.logp[t - 2]) < -20.0
            raised, first = 2.0 * run.allowance[t] + 50.0, max(t - run.spec[at.ORDER] - 1, 0)
            while first > 0 and step_at(tape, run, first, cohorts).status == at.GAP:
                first -= 1
            for j in range(first, n if misfit else t + 1):
                run.allowance[j] = max(run.allowance[j], raised)
            return False
        remember(run, t + 1, _keep(tape, new, start, -run.logp[t], step.log_cut))
    enough, need, before_gap = True, 0.0, False
    for t in range(n - 1, -1, -1):
        gap = step_at(tape, run, t, cohorts).status == at.GAP
        if not (gap and before_gap):
            lasting = run.spec[at.PROCESS] == at.DISCRETE  # Its state may wait for any later row.
            need = max(_surprise(run, t), need if lasting else 0.0)
        before_gap = gap
        if need > run.allowance[t]:
            run.allowance[t], enough = need + 2.0, False
    return enough


@inner
def _clear_adjoints(tape: Tape, start: int) -> None:
    empty = zero(tape)
    for j in range(start, tape.register[USED]):
        tape.adjoint[j] = empty


@inner
def backward(
    tape: Tape, run: Run, cohorts: int, seeds: Floats, sign: float, gradient: Floats,
    lowest: int, table: Floats,
) -> None:  # fmt: skip
    """Add the gradient of sum(seed * log P(rows so far)), for seeds of one sign if in logs."""
    used, shared = tape.register[USED], tape.register[RECORDED]
    _clear_adjoints(tape, 0)
    started = False
    for t in range(run.logp.size - 1, -1, -1):
        seed, kept = sign * seeds[t], state_at(run, t + 1)
        if seed > 0.0 or (seed < 0.0 and not tape.register[IN_LOGS]):
            started = True
            seed = math.log(seed) if tape.register[IN_LOGS] else seed
            for j in range(kept.start, kept.start + kept.n_rows * kept.n_columns):
                tape.adjoint[j] = plus(tape, tape.adjoint[j], seed)
        if not started:
            continue
        step = step_at(tape, run, t, cohorts)
        if run.task == SMOOTH and t >= run.lead and step.status == at.GAP:
            tabulate(tape, run, t, cohorts, lowest, table[t - run.lead])
        tape.register[RECORDING] = 1
        new = advance(tape, run.spec, state_at(run, t), step)
        _clear_adjoints(tape, used)
        scale = encode(tape, -run.logp[t])
        for i in range(kept.first_row, kept.first_row + kept.n_rows):
            for j in range(kept.first_column, kept.first_column + kept.n_columns):
                tape.adjoint[slot(new, i, j)] = times(tape, scale, tape.adjoint[slot(kept, i, j)])
        rewind(tape, shared, gradient, sign)
        tape.register[USED] = used
    rewind(tape, 0, gradient, sign)
    tape.register[RECORDED] = shared
