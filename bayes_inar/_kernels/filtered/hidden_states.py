"""The forward filter's states, and the innovation that each of its steps adds."""

from typing import NamedTuple

from .. import layout as at
from ..counts.laws import UNBOUNDED, Law, log_pmf
from ..jit import inlined, inner
from ..layout import Ints
from .tape import Tape, add_product, allocate, arrived, component, parameter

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
    limits: int  # for a long average: see `long_averages.sight`
    watched: int


@inlined
def new_state(tape: Tape, n_rows: int, n_columns: int, first_row: int, first_column: int) -> State:
    """Return a state of zeros."""
    return State(allocate(tape, n_rows * n_columns), n_rows, n_columns, first_row, first_column)


@inlined
def slot(state: State, row: int, column: int) -> int:
    """Return where the probability of two hidden counts is kept."""
    return state.start + (row - state.first_row) * state.n_columns + column - state.first_column


@inner
def law_reach(law: Law, n: int, log_cut: float) -> int:
    """Return a count beyond which every probability of a law for n cases is below the cut."""
    if n * law.mean > 1e8:
        return UNBOUNDED >> 16
    k = int(n * law.mean) + 1
    while law.mean > 0.0 and k < UNBOUNDED >> 16 and log_pmf(law, n, k) > log_cut:
        k += 2 + k // 12
    return k


@inner
def reach(tape: Tape, spec: Ints, row: int, log_cut: float) -> int:
    """Return the furthest `law_reach` of the innovation's components."""
    furthest = 0
    for c in range(spec[at.FILTER_COMPONENTS]):
        law = component(tape, spec[at.FILTER_FAMILY], row, 2 + 3 * c)
        furthest = max(furthest, law_reach(law, 1, log_cut))
    return furthest


@inner
def innovation(tape: Tape, spec: Ints, row: int, size: int) -> int:
    """Return the innovation's first ``size`` probabilities.

    A signed one has as many more after them, of 0, -1, -2 and so on.
    """
    family, signed = spec[at.FILTER_FAMILY], spec[at.PROCESS] == at.SIGNED_AVERAGE
    if spec[at.FILTER_COMPONENTS] == 1:
        return arrived(tape, family, row, 2, size)
    out = allocate(tape, 2 * size if signed else size)
    for c in range(spec[at.FILTER_COMPONENTS]):
        weight, own = parameter(tape, row, 1 + 3 * c), arrived(tape, family, row, 2 + 3 * c, size)
        add_product(tape, out + c * size * signed, 1, weight, own, size)
        if signed:  # Either component's zero is a zero.
            add_product(tape, out + (1 - c) * size, 1, weight, own, 1)
    return out
