"""What is read from the filter's states: the law of a count, and draws of the hidden ones."""

import math

from .. import layout as at
from ..counts.laws import UNBOUNDED
from ..jit import inlined, inner
from ..layout import PREDICT, Floats, Ints
from .hidden_states import TOTAL_ONLY, State, Step, reach, slot
from .long_averages import hidden_count, is_long, overlap_of_cells, write_next_law
from .run import Run, log_total, state_at, step_at
from .steps import advance
from .tape import RECORDING, USED, Tape, log_of, plus, times, zero


@inlined
def _trying(step: Step, x: int, status: int, log_cut: float, total_only: bool) -> Step:
    """Return a step with another count."""
    first, later = (TOTAL_ONLY, TOTAL_ONLY) if total_only else (step.next_cap, step.later_cap)
    return Step(x, status, step.row, log_cut, first, later, step.cohorts, step.limits, step.watched)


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
def tabulate(tape: Tape, run: Run, t: int, cohorts: int, lowest: int, out: Floats) -> None:
    """Write the probability of each count at step t, given the past or all other rows."""
    base, used = step_at(tape, run, t, cohorts), tape.register[USED]
    tape.register[RECORDING] = 0
    predicts = run.task == PREDICT
    if predicts and (is_long(run.spec) or run.spec[at.PROCESS] in (at.CHAIN, at.RETURNING)):
        # Their state holds the count, so a step over a gap gives its law.
        step = _trying(base, out.size - 1, at.GAP, base.log_cut, True)
        if is_long(run.spec):
            write_next_law(tape, run.spec, state_at(run, t), step, lowest, out)
        else:
            _write_columns(tape, advance(tape, run.spec, state_at(run, t), step), out)
        tape.register[USED] = used
        return
    unbounded = predicts and run.spec[at.PROCESS] == at.MOVING_AVERAGE
    log_cut = -700.0 if unbounded else base.log_cut
    furthest = UNBOUNDED
    if run.spec[at.PROCESS] == at.MOVING_AVERAGE and not (predicts or is_long(run.spec)):
        # No cohort beyond the innovation's reach is tabulated.
        furthest = state_at(run, t).first_column + reach(tape, run.spec, base.row, log_cut)
    for k in range(min(out.size, furthest - lowest + 1)):
        step = _trying(base, lowest + k, at.OBSERVED, log_cut, predicts)
        new = advance(tape, run.spec, state_at(run, t), step)
        value = log_total(tape, new) if predicts else _overlap(tape, new, state_at(run, t + 1))
        out[k] = math.exp(value)
        tape.register[USED] = used


@inner
def pick_states(tape: Tape, spec: Ints, state: State, picks: Floats) -> None:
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
