"""One step of the forward filter, for each kind of process.

The hidden state of a moving average is what past arrivals have already
committed to the next count (its columns) and to the one after (its rows). In
INARMA the last of these is the autoregressive part Z. The state of a Markov
chain with gaps is its last count. Above order 2 there is `long_averages`.
"""

import math

from .. import layout as at
from ..counts.laws import UNBOUNDED
from ..jit import inlined, inner
from ..layout import Ints
from .carried_counts import NO_PAST, discrete_step, geometric_step, returning_step
from .hidden_states import TOTAL_ONLY, State, Step, innovation, new_state, reach, slot
from .long_averages import is_long, long_step
from .tape import ONE, Tape, add_product, allocate, encode, parameter, thinned, times, zero


@inlined
def _cohort(table: int, order: int, e: int, row: int) -> int:
    if order == 1:
        return table + e * (e + 1) // 2
    return table + e * (e + 1) * (2 * e + 1) // 6 + row * (e + 1)


@inner
def cohort_table(tape: Tape, spec: Ints, largest: int) -> int:
    """Tabulate how many of e arrivals show at each of the two steps, for e up to ``largest``.

    Columns count the first step and rows the second. INARMA of order 2 has them
    the other way round, since it looks its first step up.
    """
    order = spec[at.ORDER]
    if largest > 1 << 16:
        raise MemoryError
    table = allocate(tape, _cohort(0, order, largest + 1, 0))
    tape.value[table] = tape.value[ONE]
    never = parameter(tape, 0, 1 + 3 * spec[at.FILTER_COMPONENTS])
    for j in range(1, 4):
        parameter(tape, 0, 1 + 3 * spec[at.FILTER_COMPONENTS] + j)
    swapped = order == 2 and spec[at.PROCESS] == at.MIXED_AVERAGE
    for e in range(1, largest + 1):
        for pattern in range(2 * order):
            right, down = pattern & 1, pattern >> 1
            if swapped:
                right, down = down, right
            for row in range(e if order == 2 else 1):
                target = _cohort(table, order, e, row + down) + right
                add_product(tape, target, 1, never + pattern, _cohort(table, order, e - 1, row), e)
    return table


@inner
def _add_capped(tape: Tape, state: State, row: int, column: int, a: int, b: int, size: int) -> None:
    """Add a row of numbers to a state, piling those beyond its edge on the edge."""
    row = min(row, state.n_rows - 1)
    inside = max(min(size, state.n_columns - column), 0)
    add_product(tape, slot(state, row, column), 1, a, b, inside)
    add_product(tape, slot(state, row, state.n_columns - 1), 0, a, b + inside, size - inside)


@inner
def thin_law(tape: Tape, state: State, kind: int, power: int, size: int) -> int:
    """Return the first ``size`` probabilities of the survivors of a one-row state."""
    out = allocate(tape, size)
    for j in range(state.n_columns):
        n = state.first_column + j
        length = min(size, n + 1) if kind == at.BINOMIAL_THINNING else size
        add_product(tape, out, 1, state.start + j, thinned(tape, kind, power, n, length), length)
    return out


@inner
def _chain_step(tape: Tape, spec: Ints, state: State, step: Step) -> State:
    kind, x = spec[at.FILTER_THINNING], step.x
    if step.status == at.GIVEN:
        new = new_state(tape, 1, 1, 0, x)
        add_product(tape, new.start, 0, ONE, state.start, state.n_columns)
        return new
    last = state.first_column + state.n_columns - 1
    if step.status == at.OBSERVED:
        size = min(x, last) + 1 if kind == at.BINOMIAL_THINNING else x + 1
        survivors = thin_law(tape, state, kind, 1, size)
        arrivals, new = innovation(tape, spec, step.row, x + 1), new_state(tape, 1, 1, 0, x)
        for k in range(size):
            add_product(tape, new.start, 1, survivors + k, arrivals + x - k, 1)
        return new
    if kind != at.BINOMIAL_THINNING:
        # Chernoff's bound, at the tilt that at most doubles each individual's generating function.
        last = int((last * math.log(2.0) - step.log_cut) / math.log1p(0.5 / tape.theta[0, 0])) + 1
    size = reach(tape, spec, step.row, step.log_cut) + 1
    survivors = thin_law(tape, state, kind, 1, last + 1)
    arrivals, new = innovation(tape, spec, step.row, size), new_state(tape, 1, last + size, 0, 0)
    cut = encode(tape, step.log_cut)
    for k in range(last + 1):
        if tape.value[survivors + k] > cut:
            add_product(tape, new.start + k, 1, survivors + k, arrivals, size)
    return new


@inner
def _average_step(tape: Tape, spec: Ints, state: State, step: Step) -> State:
    order, signed = spec[at.ORDER], spec[at.PROCESS] == at.SIGNED_AVERAGE
    furthest = UNBOUNDED
    if signed or step.status == at.GAP:
        furthest = reach(tape, spec, step.row, step.log_cut)
    low, high = (-furthest if signed else 0), furthest
    if step.status == at.GAP:
        summed = new_state(tape, state.n_rows, 1, state.first_row, 0)
        for i in range(state.n_rows):
            source = state.start + i * state.n_columns
            add_product(tape, summed.start + i, 0, ONE, source, state.n_columns)
        state = summed
    else:
        low = max(low, step.x - (state.first_column + state.n_columns - 1))
        high = min(high, step.x - state.first_column)
    if low > high:
        return new_state(tape, 1, 1, 0, 0)
    largest = max(-low, high)
    arrivals = innovation(tape, spec, step.row, largest + 1)
    below = largest if signed else 0
    if step.next_cap == TOTAL_ONLY:
        new = new_state(tape, 1, 1, 0, 0)
    else:
        n_rows, first_row = (largest + below + 1, -below) if order == 2 else (1, 0)
        new = new_state(
            tape, n_rows, state.n_rows + largest + below, first_row, state.first_row - below
        )
    cut, signs = encode(tape, step.log_cut), tape.theta[0, -2:]
    for e in range(low, high + 1):
        size, direction = abs(e), (1 if e >= 0 else -1)
        arriving = arrivals + (e if e >= 0 else largest + 1 - e)
        right = direction if signs[0] > 0.0 else -direction
        down = direction if signs[1] > 0.0 else -direction
        for later in range(state.first_row, state.first_row + state.n_rows):
            source = slot(state, later, 0 if step.status == at.GAP else step.x - e)
            if not times(tape, tape.value[source], tape.value[arriving]) > cut:
                continue
            if step.next_cap == TOTAL_ONLY:
                add_product(tape, new.start, 1, source, arriving, 1)
                continue
            weight = allocate(tape, 1)
            add_product(tape, weight, 1, source, arriving, 1)
            for row in range(size + 1 if order == 2 else 1):
                shown = _cohort(step.cohorts, order, size, row)
                length = size + 1
                while (
                    length and times(tape, tape.value[weight], tape.value[shown + length - 1]) < cut
                ):
                    length -= 1
                add_product(tape, slot(new, down * row, later), right, weight, shown, length)
    return new


@inner
def _carried(tape: Tape, order: int, state: State, low: int, high: int, like: State) -> State:
    """Move INARMA's commitments on by a step, from the columns in [low, high]."""
    last_row = state.first_row + state.n_rows - 1
    if order == 1:
        out = new_state(tape, 1, min(like.n_columns, high + 1), 0, 0)
        for z in range(low, high + 1):
            survivors = thinned(tape, at.BINOMIAL_THINNING, 1, z, z + 1)
            _add_capped(tape, out, 0, 0, slot(state, 0, z), survivors, z + 1)
        return out
    out = new_state(tape, min(like.n_rows, last_row + 1), min(like.n_columns, last_row + 1), 0, 0)
    for z in range(state.first_row, last_row + 1):
        weight = allocate(tape, 1)
        add_product(tape, weight, 0, ONE, slot(state, z, low), high - low + 1)
        survivors = thinned(tape, at.BINOMIAL_THINNING, 1, z, z + 1)
        column, inside = min(z, out.n_columns - 1), min(z + 1, out.n_rows)
        add_product(tape, slot(out, 0, column), out.n_columns, weight, survivors, inside)
        edge = slot(out, out.n_rows - 1, column)
        add_product(tape, edge, 0, weight, survivors + inside, z + 1 - inside)
    return out


@inner
def _committed(
    tape: Tape, order: int, step: Step, arrivals: int, furthest: int, low: int, high: int,
    like: State,
) -> State:  # fmt: skip
    """Return what a new INARMA cohort commits, if between low and high of it show now."""
    out = new_state(tape, min(like.n_rows, furthest + 1), min(like.n_columns, furthest + 1), 0, 0)
    for e in range(low, furthest + 1):
        if order == 1:
            shown, target = _cohort(step.cohorts, 1, e, 0), out.start + min(e, out.n_columns - 1)
            add_product(tape, target, 0, arrivals + e, shown + low, min(high, e) - low + 1)
            continue
        for now in range(low, min(high, e) + 1):
            _add_capped(tape, out, e, 0, arrivals + e, _cohort(step.cohorts, 2, e, now), e + 1)
    return out


@inner
def _mixed_step(tape: Tape, spec: Ints, state: State, step: Step) -> State:
    order, gap = spec[at.ORDER], step.status == at.GAP
    furthest = reach(tape, spec, step.row, step.log_cut)
    arrivals = innovation(tape, spec, step.row, furthest + 1)
    first, last = state.first_column, state.first_column + state.n_columns - 1
    natural = furthest + 1 + (last if order == 1 else state.first_row + state.n_rows - 1)
    n_rows = min(natural, step.later_cap + 2) if order == 2 else 1
    new = new_state(tape, n_rows, min(natural, step.next_cap + 2), 0, 0)
    cut = max(encode(tape, step.log_cut), zero(tape))
    for due in range(first, first + 1 if gap else min(last, step.x) + 1):
        carried = _carried(tape, order, state, due, last if gap else due, new)
        low, high = (0, furthest) if gap else (step.x - due, step.x - due)
        fresh = _committed(tape, order, step, arrivals, furthest, low, high, new)
        for i in range(carried.n_rows):
            for j in range(carried.n_columns):
                source = slot(carried, i, j)
                if tape.value[source] > cut:
                    for row in range(fresh.n_rows):
                        _add_capped(
                            tape, new, i + row, j, source, slot(fresh, row, 0), fresh.n_columns
                        )
    return new


@inner
def advance(tape: Tape, spec: Ints, state: State, step: Step) -> State:
    """Return the next state, times the probability of the step's count."""
    if spec[at.PROCESS] == at.CHAIN:
        return _chain_step(tape, spec, state, step)
    if is_long(spec):
        return long_step(tape, spec, state, step)
    if spec[at.PROCESS] == at.GEOMETRIC_AVERAGE:
        return geometric_step(tape, spec, state, step)
    if spec[at.PROCESS] == at.MIXED_AVERAGE:
        return _mixed_step(tape, spec, state, step)
    if spec[at.PROCESS] == at.DISCRETE:
        return discrete_step(tape, spec, state, step)
    if spec[at.PROCESS] == at.RETURNING:
        return returning_step(tape, spec, state, step)
    return _average_step(tape, spec, state, step)


@inner
def initial_state(tape: Tape, spec: Ints, log_cut: float) -> State:
    """Return an empty state; for INARMA and DARMA, one with Z in its stationary law.

    The law of the last 2m steps' survivors is that of the last m, convolved with
    itself thinned by alpha**m. A chain or average then settles over leading gaps.
    """
    if spec[at.PROCESS] not in (at.MIXED_AVERAGE, at.DISCRETE):
        state = new_state(tape, 1, 1, 0, NO_PAST if spec[at.PROCESS] == at.RETURNING else 0)
        tape.value[state.start] = tape.value[ONE]
        return state
    size = reach(tape, spec, 0, log_cut) + 1
    law = State(innovation(tape, spec, 0, size), 1, size, 0, 0)
    cut = encode(tape, log_cut)
    power = 1
    if spec[at.PROCESS] == at.DISCRETE:
        return law
    while power < 1 << 40 and (power == 1 or power * math.log(tape.theta[0, 0]) > log_cut - 10.0):
        size = law.n_columns
        old = thin_law(tape, law, at.BINOMIAL_THINNING, power, size)
        doubled = allocate(tape, 2 * size)
        for k in range(size):
            if tape.value[old + k] > cut:
                add_product(tape, doubled + k, 1, old + k, law.start, size)
        size *= 2
        while size > 1 and not tape.value[doubled + size - 1] > cut:
            size -= 1
        law, power = State(doubled, 1, size, 0, 0), 2 * power
    return law if spec[at.ORDER] != 2 else State(law.start, law.n_columns, 1, 0, 0)
