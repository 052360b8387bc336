"""A series as the filter goes through it: each step, and the state before it."""

import math
from typing import NamedTuple

from .. import layout as at
from ..counts.laws import UNBOUNDED
from ..jit import inlined, inner
from ..layout import SCORE, SMOOTH, Floats, Ints
from .hidden_states import State, Step
from .long_averages import is_long, sight
from .tape import Tape, log_of, plus, zero

LOG_CUT = math.log(1e-14)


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
def is_average(spec: Ints) -> bool:
    """Tell whether the state holds cohorts that are due."""
    return spec[at.PROCESS] in (at.MOVING_AVERAGE, at.SIGNED_AVERAGE, at.MIXED_AVERAGE)


@inlined
def _cap(run: Run, t: int) -> int:
    row = t - run.lead
    known = 0 <= row < run.data.shape[0] and run.data[row, 1] == at.OBSERVED
    is_capped = run.spec[at.PROCESS] in (at.MIXED_AVERAGE, at.GEOMETRIC_AVERAGE)
    looks_ahead = is_capped and run.task in (SCORE, SMOOTH)
    return run.data[row, 0] if known and looks_ahead else UNBOUNDED


@inner
def step_at(tape: Tape, run: Run, t: int, cohorts: int) -> Step:
    """Return what step t needs to know of the series."""
    row = max(t - run.lead, 0)
    status = run.data[row, 1] if t >= run.lead else at.GAP
    log_cut = LOG_CUT - run.allowance[t]
    theta_row = row if tape.theta.shape[0] > 1 else 0
    caps = _cap(run, t + 1), _cap(run, t + 2)
    limits, watched = 0, 0
    if is_long(run.spec):
        limits, watched = sight(run.spec, run.data, t - run.lead, run.task, run.first_open)
    x = run.data[row, 0]
    return Step(x, status, theta_row, log_cut, caps[0], caps[1], cohorts, limits, watched)


@inlined
def state_at(run: Run, t: int) -> State:
    """Return the state before step t."""
    kept = run.states[t]
    return State(kept[0], kept[1], kept[2], kept[3], kept[4])


@inlined
def remember(run: Run, t: int, state: State) -> None:
    """Keep the state before step t."""
    kept = run.states[t]
    kept[0], kept[1], kept[2], kept[3], kept[4] = state


@inner
def log_total(tape: Tape, state: State) -> float:
    """Return the log of the sum of a state's values."""
    total = zero(tape)
    for j in range(state.start, state.start + state.n_rows * state.n_columns):
        total = plus(tape, total, tape.value[j])
    return log_of(tape, total)
