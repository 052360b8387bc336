"""The forward filter's states, and the innovation that each of its steps adds."""

import math
from typing import NamedTuple

from .. import layout as at
from ..counts.laws import UNBOUNDED, Law, log_pmf
from ..jit import inlined, inner
from ..layout import Ints
from .tape import ONE, Tape, add_product, allocate, arrived, component, encode, parameter

TOTAL_ONLY = -1


class State(NamedTuple):
    """A rectangle of probabilities on the tape, and the hidden counts at its corner."""

    start: int
    n_rows: int
    n_columns: int
    first_row: int
    first_column: int


class Step(NamedTuple):
    """What one step knows."""

    x: int
    status: int
    row: int  # of theta
    log_cut: float  # terms below this are dropped
    next_cap: int  # commitments above the next two counts need not be told apart
    later_cap: int
    cohorts: int  # the slot of `cohort_table`, or of the chances that theta ends in


@inlined
def new_state(tape: Tape, n_rows: int, n_columns: int, first_row: int, first_column: int) -> State:
    """Return a state of zeros."""
    return State(allocate(tape, n_rows * n_columns), n_rows, n_columns, first_row, first_column)


@inlined
def slot(state: State, row: int, column: int) -> int:
    """Return where the probability of two hidden counts is kept."""
    return state.start + (row - state.first_row) * state.n_columns + column - state.first_column


@inner
def law_reach(law: Law, log_cut: float) -> int:
    """Return a count beyond which every probability of a law is below the cut."""
    if law.mean > 1e8:
        return UNBOUNDED >> 16
    k = int(law.mean) + 1
    while law.mean > 0.0 and k < UNBOUNDED >> 16 and log_pmf(law, 1, k) > log_cut:
        k += 2 + k // 12
    return k


@inner
def reach(tape: Tape, spec: Ints, row: int, log_cut: float) -> int:
    """Return the furthest `law_reach` of the innovation's components."""
    furthest = 0
    for c in range(spec[at.FILTER_COMPONENTS]):
        law = component(tape, spec[at.FILTER_FAMILY], row, 2 + 3 * c)
        furthest = max(furthest, law_reach(law, log_cut))
    return furthest


@inner
def innovation(tape: Tape, spec: Ints, row: int, size: int) -> int:
    """Return the innovation's first ``size`` probabilities; for a signed one, of either sign."""
    family = spec[at.FILTER_FAMILY]
    if spec[at.FILTER_COMPONENTS] == 1 and spec[at.PROCESS] != at.SIGNED_AVERAGE:
        return arrived(tape, family, row, 2, size)
    out = allocate(tape, size)
    if spec[at.PROCESS] == at.SIGNED_AVERAGE:
        half, sizes = allocate(tape, 1), arrived(tape, family, row, 2, size)
        tape.value[half] = encode(tape, -math.log(2.0))
        add_product(tape, out, 1, ONE, sizes, 1)
        add_product(tape, out + 1, 1, half, sizes + 1, size - 1)
        return out
    for c in range(spec[at.FILTER_COMPONENTS]):
        weight = parameter(tape, row, 1 + 3 * c)
        add_product(tape, out, 1, weight, arrived(tape, family, row, 2 + 3 * c, size), size)
    return out
