"""The filter over hidden counts, which is tried on larger tapes until one is enough."""

import math

import numpy as np

from .. import layout as at
from ..counts.laws import UNBOUNDED
from ..jit import allocating, body, inner
from ..layout import PREDICT, REPLAY, Floats, Ints
from .answers import pick_states, tabulate
from .carried_counts import STATIONARY_COUNT
from .copying import filter_copies
from .long_averages import is_long
from .passes import backward, forward, set_up
from .run import Run, is_average, state_at
from .short_filter import filter_short
from .tape import IN_LOGS, N_REGISTERS, RECORD_SIZE, Tape

_SOLVED, _IMPOSSIBLE, _TAPE_FULL = range(3)
_FIRST_ALLOWANCE = 9.0
_LARGEST_ALLOWANCE = 1e6
_LARGEST_PLAIN_ALLOWANCE = 500.0
_FIRST_TAPE, _LARGEST_TAPE = 1 << 17, 1 << 26
# A long average needs most room at its first rows, which the pass back reaches last.
_FIRST_LONG_TAPE = 1 << 21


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
        cohorts = set_up(tape, run)
        if forward(tape, run, cohorts):
            break
    if run.task == REPLAY:
        for row in range(len(picks)):
            pick_states(tape, run.spec, state_at(run, run.lead + row), picks[row : row + 1])
        return True
    pick_states(tape, run.spec, state_at(run, run.logp.size), picks)
    if run.task == PREDICT:
        for j in range(table.shape[0]):
            tabulate(tape, run, run.logp.size - table.shape[0] + j, cohorts, lowest, table[j])
        return True
    for sign in (1.0, -1.0):
        if sign > 0.0 or tape.register[IN_LOGS]:
            backward(tape, run, cohorts, seeds, sign, gradient, lowest, table)
    return True


@inner
def _is_far_off(spec: Ints, data: Ints, theta: Floats, weights: Floats) -> bool:
    """Tell whether the parameters imply counts so far above the data that filtering is futile.

    A sampler tries such points while it tunes, and each would take seconds. The
    margin is wider where no gradient is asked for.
    """
    largest, climbing, n_seen, mean, dispersion = 0, False, 0, 0.0, 0.0
    for t in range(data.shape[0]):
        climbing |= weights[t] != 0.0
        if data[t, 1] == at.GAP:  # Its mean may be far above any count, as at a season's peak.
            continue
        row = t if theta.shape[0] > 1 else 0
        largest, n_seen = max(largest, abs(data[t, 0])), n_seen + 1
        for c in range(spec[at.FILTER_COMPONENTS]):
            mean += theta[row, 1 + 3 * c] * theta[row, 2 + 3 * c]
            dispersion = max(dispersion, theta[row, 3 + 3 * c])
    mean /= max(n_seen, 1)
    if spec[at.PROCESS] == at.MIXED_AVERAGE:
        mean /= 1.0 - theta[0, 0]
    elif spec[at.PROCESS] == at.RETURNING:
        mean = max(mean, theta[0, STATIONARY_COUNT])
    elif spec[at.PROCESS] == at.GEOMETRIC_AVERAGE:
        mean += theta[0, -2] / theta[0, -1]
    limit = 5.0 * largest + 30.0 if climbing else 10.0 * largest + 200.0
    if climbing and spec[at.PROCESS] in (at.MOVING_AVERAGE, at.MIXED_AVERAGE):
        # Every count holds a draw of that mean, which only a wide law could have left so small.
        limit = min(limit, (largest + 5.0 * math.sqrt(largest) + 8.0) * (1.0 + 10.0 * dispersion))
    return not mean <= limit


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
    lead = spec[at.ORDER] if is_average(spec) or spec[at.PROCESS] == at.GEOMETRIC_AVERAGE else 0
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
    if spec[at.PROCESS] == at.COPYING:
        filter_copies(spec, data, theta[0], weights, logp, gradient[0], task, table, picks)
        return
    if filter_short(spec, data, theta, weights, logp, gradient, task, table, picks):
        return
    allowance = np.full(lead + n, _FIRST_ALLOWANCE)
    states = np.zeros((lead + n + 1, 5), np.int64)
    first_open = n - len(table) if task == PREDICT else 0 if task == REPLAY else UNBOUNDED
    run = Run(spec, data, lead, task, first_open, allowance, np.zeros(lead + n), states)
    size = (_FIRST_LONG_TAPE if is_long(spec) else _FIRST_TAPE) + 64 * n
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
