"""The filter's step for a moving average above order 2.

Digit j of a key is what has been committed to the count j steps on. In INARMA the last digit is Z.
A step adds a digit, and then the new cohort, an individual at a time by Horner's rule. Cells that
differ only in counts which can no longer matter are merged, which is what keeps the state small.
"""

import math
from typing import NamedTuple

from .. import layout as at
from ..jit import inlined, inner
from ..layout import Floats, Ints
from .cells import add_to_cell, as_state, new_cells, place_of
from .hidden_states import State, Step, innovation, reach
from .tape import ONE, Tape, allocate, encode, log_of, plus, thinned, times, zero


@inlined
def is_long(spec: Ints) -> bool:
    """Tell whether a process is a moving average above order 2."""
    return spec[at.ORDER] > 2


class _Keys(NamedTuple):
    """How a process's keys are made."""

    process: int
    order: int
    bits: int  # of a digit
    largest: int
    bias: int  # the digit that stands for 0
    nothing: int  # the key of no commitment at all


@inlined
def _keys_of(spec: Ints) -> _Keys:
    order, nothing = spec[at.ORDER], 0
    bits = 63 // (order + 1)
    bias = 1 << bits - 1 if spec[at.PROCESS] == at.SIGNED_AVERAGE else 0
    for j in range(order + 1):
        nothing += bias << j * bits
    return _Keys(spec[at.PROCESS], order, bits, (1 << bits) - 1, bias, nothing)


@inlined
def _digit(keys: _Keys, key: int, j: int) -> int:
    return key >> j * keys.bits & keys.largest


@inlined
def hidden_count(spec: Ints, key: int, j: int) -> int:
    """Return what a cell has committed to the count j steps on."""
    keys = _keys_of(spec)
    return _digit(keys, key, j) - keys.bias


@inner
def give_first_keys(tape: Tape, spec: Ints, state: State) -> None:
    """Give keys to a state in which nothing is committed but Z, which is the column."""
    keys = _keys_of(spec)
    if state.n_columns > keys.largest:
        raise MemoryError
    nothing, place = keys.nothing >> keys.bits, (keys.order - 1) * keys.bits
    for z in range(state.n_columns):
        tape.keys[state.start + z] = nothing + (z << place)


@inner
def sight(spec: Ints, data: Ints, row: int, task: int, first_open: int) -> tuple[int, int]:
    """Return a key of limits for the step at a row, and a mask of the digits that matter.

    A digit at its limit is more than the count that comes, so nothing after it matters. From
    ``first_open`` on, the rows' laws are wanted, and they have no limit.
    """
    keys = _keys_of(spec)
    order, largest, limits, watched = keys.order, keys.largest, 0, 0
    for j in range(order + 1):
        t, limit = row + j, largest
        is_seen = 0 <= t < len(data) and data[t, 1] == at.OBSERVED
        if is_seen and t < first_open and keys.process != at.SIGNED_AVERAGE:
            limit = min(data[t, 0] + 1, largest)
        is_z = j == order and keys.process == at.MIXED_AVERAGE and t < len(data)
        matters = is_seen or is_z or t >= first_open or (task == at.SMOOTH and 0 <= t < len(data))
        limits |= limit << j * keys.bits
        watched |= largest * matters << j * keys.bits
    return limits, watched


@inlined
def _settled(keys: _Keys, key: int, step: Step) -> tuple[int, int]:
    """Return a key without the digits after one at its limit, and a mask of those before."""
    bits, signed = keys.bits, keys.process == at.SIGNED_AVERAGE
    for j in range(keys.order + 1):
        digit, limit = _digit(keys, key, j), _digit(keys, step.limits, j)
        if digit >= limit or (signed and digit == 0):
            if limit == keys.largest:
                raise MemoryError
            before = (1 << j * bits) - 1
            return key & before | limit << j * bits, before
    return key, -1


@inner
def _with_next_digit(tape: Tape, keys: _Keys, state: State, step: Step, watched: int) -> State:
    """Blank the digits that do not matter, and add one: in INARMA, the survivors of Z."""
    order, cut = keys.order, encode(tape, step.log_cut)
    kept, most = watched & (1 << order * keys.bits) - 1, 0
    survives = keys.process == at.MIXED_AVERAGE and _digit(keys, watched, order) > 0
    for source in range(state.start, state.start + state.n_columns):
        most = max(most, _digit(keys, tape.keys[source], order - 1) * survives)
    laws = allocate(tape, most + 1)  # Their keys say where each Z's survivors are.
    for z in range(most + 1):
        tape.keys[laws + z] = thinned(tape, at.BINOMIAL_THINNING, 1, z, z + 1) if z else ONE
    cells = new_cells(tape, state.n_columns * (most + 1))
    for source in range(state.start, state.start + state.n_columns):
        key, z = tape.keys[source], _digit(keys, tape.keys[source], order - 1) * survives
        for k in range(z + 1):
            chance, grown = tape.keys[laws + z] + k, key & kept | keys.nothing & ~kept
            if times(tape, tape.value[source], tape.value[chance]) > cut:
                grown, _ = _settled(keys, grown + (k << order * keys.bits), step)
                add_to_cell(tape, cells, grown, source, chance)
    return as_state(tape, cells)


@inner
def _additions(tape: Tape, spec: Ints, watched: int) -> int:
    """Return slots whose keys are what an individual adds to a key, in each pattern."""
    keys = _keys_of(spec)
    order, patterns = keys.order, spec[at.PATTERNS :]
    first, keeps_sign = allocate(tape, patterns.size), tape.theta[0, -order:]
    is_mixed = keys.process == at.MIXED_AVERAGE
    for p in range(patterns.size):
        added = 0
        present = patterns[p] | 1 << order if is_mixed else patterns[p] << 1 | 1
        for j in range(order + 1):
            unit = (present >> j & 1) << j * keys.bits & watched
            added += unit if j == 0 or keeps_sign[j - 1] else -unit
        tape.keys[first + p] = added
    return first


@inlined
def _can_match(keys: _Keys, key: int, step: Step, left: int) -> bool:
    """Tell whether so many more arrivals, with their sign, may bring a cell to the step's count."""
    if step.status == at.GAP:
        return True
    lacking = step.x + keys.bias - _digit(keys, key, 0)
    return 0 <= lacking <= left if keys.process == at.MIXED_AVERAGE else lacking == left


@inner
def _with_cohorts(
    tape: Tape, spec: Ints, sources: State, step: Step, arrivals: int, most: int, sign: int,
    additions: int,
) -> State:  # fmt: skip
    """Add cohorts of up to ``most`` arrivals of one sign. The positive ones include that of 0."""
    keys, n_patterns, cut = _keys_of(spec), spec.size - at.PATTERNS, encode(tape, step.log_cut)
    level = State(ONE, 1, 0, 0, 0)
    for left in range(most, -1, -1):
        cells = new_cells(tape, level.n_columns * n_patterns + sources.n_columns)
        for cell in range(level.start, level.start + level.n_columns):
            if not tape.value[cell] > cut:
                continue
            key, growing = _settled(keys, tape.keys[cell], step)
            for p in range(n_patterns):
                grown = key + sign * (tape.keys[additions + p] & growing)
                if _can_match(keys, grown, step, sign * left):
                    add_to_cell(tape, cells, grown, cell, step.cohorts + p)
        n_entering = sources.n_columns if left > 0 or sign > 0 else 0
        for cell in range(sources.start, sources.start + n_entering):
            is_likely = times(tape, tape.value[cell], tape.value[arrivals + left]) > cut
            if is_likely and _can_match(keys, tape.keys[cell], step, sign * left):
                add_to_cell(tape, cells, tape.keys[cell], cell, arrivals + left)
        level = as_state(tape, cells)
    return level


@inner
def _spread(tape: Tape, spec: Ints, state: State, step: Step, watched: int) -> tuple[State, State]:
    """Return the cells after a cohort that is not negative, and after one that is."""
    keys = _keys_of(spec)
    sources = _with_next_digit(tape, keys, state, step, watched)
    most = reach(tape, spec, step.row, step.log_cut)
    if keys.process == at.MOVING_AVERAGE and step.status != at.GAP:
        most = step.x
    arrivals = innovation(tape, spec, step.row, most + 1)
    additions = _additions(tape, spec, watched)
    up = _with_cohorts(tape, spec, sources, step, arrivals, most, 1, additions)
    if keys.process != at.SIGNED_AVERAGE:
        return up, State(ONE, 1, 0, 0, 0)
    return up, _with_cohorts(tape, spec, sources, step, arrivals + most + 1, most, -1, additions)


@inner
def long_step(tape: Tape, spec: Ints, state: State, step: Step) -> State:
    """Return the next state, times the probability of the step's count."""
    keys = _keys_of(spec)
    watched = step.watched & ~keys.largest if step.status == at.GAP else step.watched
    up, down = _spread(tape, spec, state, step, watched)
    cells = new_cells(tape, up.n_columns + down.n_columns)
    for part in (up, down):
        for cell in range(part.start, part.start + part.n_columns):
            key, _ = _settled(keys, tape.keys[cell], step)
            add_to_cell(tape, cells, key >> keys.bits, cell, ONE)
    return as_state(tape, cells)


@inner
def write_next_law(
    tape: Tape, spec: Ints, state: State, step: Step, lowest: int, out: Floats
) -> None:
    """Write the law of a step's count. The step is given as a gap."""
    out[:] = 0.0
    for part in _spread(tape, spec, state, step, _keys_of(spec).largest):
        for cell in range(part.start, part.start + part.n_columns):
            k = hidden_count(spec, tape.keys[cell], 0) - lowest
            if 0 <= k < out.size:
                out[k] += math.exp(log_of(tape, tape.value[cell]))


@inner
def overlap_of_cells(tape: Tape, new: State, kept: State) -> float:
    """Return the log of the sum of a state's values times a kept state's adjoints."""
    cells, total = new_cells(tape, new.n_columns), zero(tape)
    for cell in range(new.start, new.start + new.n_columns):
        tape.slots[place_of(tape, cells, tape.keys[cell])] = cell
    for cell in range(kept.start, kept.start + kept.n_columns):
        same = tape.slots[place_of(tape, cells, tape.keys[cell])]
        if same:
            total = plus(tape, total, times(tape, tape.value[same], tape.adjoint[cell]))
    return log_of(tape, total)
