"""The filter's steps for DARMA, GINMA and AAINAR, which carry whole counts along.

DARMA's state is its hidden count Z, and GINMA's its last draw. AAINAR's has the last count as its
columns, and as its rows the cases of the count before that which are due at the next row.
"""

from .. import layout as at
from ..counts.laws import UNBOUNDED, make_law
from ..jit import inner
from ..layout import Ints
from .hidden_states import TOTAL_ONLY, State, Step, innovation, law_reach, new_state, reach, slot
from .tape import ONE, Tape, add_product, allocate, arrived, component, thinned

NO_PAST = -1  # the column of AAINAR's state before the first row
_FRESH_STAYS, _FRESH_REPLACES, _HELD_STAYS, _HELD_REPLACED = range(4)
_AWAY, _BACK = range(2)
_ALONE, _JOINED, GOES_ON, STOPS = range(4)
STATIONARY_COUNT, STATIONARY_DUE = 6, 8  # columns of AAINAR's theta


@inner
def _product(tape: Tape, a: int, b: int) -> int:
    out = allocate(tape, 1)
    add_product(tape, out, 1, a, b, 1)
    return out


@inner
def discrete_step(tape: Tape, spec: Ints, state: State, step: Step) -> State:
    """Take a step of DARMA. Its count is a fresh draw or the state, which the draw may replace."""
    x, chances, first, width = step.x, step.cohorts, state.first_column, state.n_columns
    size = max(reach(tape, spec, step.row, step.log_cut), x) + 1
    draws, total = innovation(tape, spec, step.row, size), allocate(tape, 1)
    add_product(tape, total, 0, ONE, state.start, width)
    new = new_state(tape, 1, max(size, first + width), 0, 0)
    if step.status == at.GAP:
        for stays in (_FRESH_STAYS, _HELD_STAYS):
            add_product(tape, new.start + first, 1, chances + stays, state.start, width)
        for replaced in (_FRESH_REPLACES, _HELD_REPLACED):
            add_product(tape, new.start, 1, _product(tape, chances + replaced, total), draws, size)
        return new
    fresh = _product(tape, chances + _FRESH_STAYS, draws + x)
    add_product(tape, new.start + first, 1, fresh, state.start, width)
    add_product(
        tape, new.start + x, 1, _product(tape, chances + _FRESH_REPLACES, draws + x), total, 1
    )
    if first <= x < first + width:
        held = slot(state, 0, x)
        add_product(tape, new.start + x, 1, chances + _HELD_STAYS, held, 1)
        add_product(tape, new.start, 1, _product(tape, chances + _HELD_REPLACED, held), draws, size)
    return new


@inner
def _by_part_shown(tape: Tape, spec: Ints, state: State, step: Step, size: int) -> int:
    """Return the probabilities of GINMA's count, with each number of it from the new draw."""
    shown, total = innovation(tape, spec, step.row, size), allocate(tape, 1)
    add_product(tape, total, 0, ONE, state.start, state.n_columns)
    weights = allocate(tape, size)
    if step.status == at.GAP:
        add_product(tape, weights, 1, total, shown, size)
        return weights
    alone = _product(tape, step.cohorts + _ALONE, total)
    add_product(tape, weights + step.x, 1, alone, shown + step.x, 1)
    for last in range(state.first_column, min(state.first_column + state.n_columns, size)):
        joined = _product(tape, step.cohorts + _JOINED, slot(state, 0, last))
        add_product(tape, weights + step.x - last, 1, joined, shown + step.x - last, 1)
    return weights


@inner
def geometric_step(tape: Tape, spec: Ints, state: State, step: Step) -> State:
    """Take a step of GINMA. Its count is part of a new draw, alone or joined by all of the last.

    The part that shows is geometric, and stands in theta as the innovation. Given k of it, the
    draw is the number of trials before the k + 1-th that stops. Draws above the next count are
    piled in the last column.
    """
    size = (reach(tape, spec, step.row, step.log_cut) if step.status == at.GAP else step.x) + 1
    waiting = _by_part_shown(tape, spec, state, step, size)
    rest = make_law(at.NEGBIN_THINNING, tape.theta[0, -2] / tape.theta[0, -1], 0.0)
    n_trials = step.next_cap + 1
    if step.next_cap == UNBOUNDED:
        n_trials = size + law_reach(rest, size, step.log_cut)
    new = new_state(tape, 1, n_trials + 1, 0, 0)
    for trial in range(n_trials):
        add_product(tape, new.start + trial, 1, step.cohorts + STOPS, waiting, 1)
        later = allocate(tape, size)
        add_product(tape, later, 1, step.cohorts + GOES_ON, waiting, size)
        add_product(tape, later, 1, step.cohorts + STOPS, waiting + 1, size - 1)
        waiting = later
    add_product(tape, new.start + n_trials, 0, ONE, waiting, size)
    return new


@inner
def _first_row(tape: Tape, step: Step) -> State:
    """Return AAINAR's stationary state, whose two counts are independent and Poisson."""
    low = high = step.x
    if step.status == at.GAP:
        low = 0
        high = max(
            law_reach(component(tape, at.POISSON, 0, STATIONARY_COUNT), 1, step.log_cut), high
        )
    n_due = law_reach(component(tape, at.POISSON, 0, STATIONARY_DUE), 1, step.log_cut) + 1
    counts = arrived(tape, at.POISSON, 0, STATIONARY_COUNT, high + 1)
    dues = arrived(tape, at.POISSON, 0, STATIONARY_DUE, n_due)
    new = new_state(tape, n_due, high - low + 1, 0, low)
    for due in range(n_due):
        add_product(tape, slot(new, due, low), 1, dues + due, counts + low, new.n_columns)
    return new


@inner
def _not_yet_back(tape: Tape, spec: Ints, state: State, step: Step) -> State:
    """Return the law of the new count (columns) and of the last one's cases still away (rows)."""
    last, low, high = state.first_column + state.n_columns - 1, step.x, step.x
    if step.status == at.GAP:
        most_due = state.first_row + state.n_rows - 1
        low, high = 0, max(last + most_due + reach(tape, spec, step.row, step.log_cut), high)
    arrivals = innovation(tape, spec, step.row, high + 1)
    away = new_state(tape, last + 1, high - low + 1, 0, low)
    for before in range(state.first_column, last + 1):
        others = allocate(tape, high + 1)  # the cases due, plus arrivals
        for due in range(state.first_row, min(state.first_row + state.n_rows, high + 1)):
            add_product(tape, others + due, 1, slot(state, due, before), arrivals, high + 1 - due)
        most = min(before, high)
        back = thinned(tape, at.BINOMIAL_THINNING, 1, before, most + 1)
        for k in range(most + 1):
            x = max(low, k)
            add_product(tape, slot(away, before - k, x), 1, back + k, others + x - k, high - x + 1)
    return away


@inner
def returning_step(tape: Tape, spec: Ints, state: State, step: Step) -> State:
    """Take a step of AAINAR. Horner's rule thins the cases still away to those that will come."""
    if state.first_column == NO_PAST:
        return _first_row(tape, step)
    away = _not_yet_back(tape, spec, state, step)
    if step.next_cap == TOTAL_ONLY:
        return away
    width, due, size = away.n_columns, 0, 0
    for m in range(away.n_rows - 1, -1, -1):
        grown = allocate(tape, size + width)
        add_product(tape, grown, 1, step.cohorts + _AWAY, due, size)
        add_product(tape, grown + width, 1, step.cohorts + _BACK, due, size)
        add_product(tape, grown, 1, ONE, away.start + m * width, width)
        due, size = grown, size + width
    return State(due, away.n_rows, width, 0, away.first_column)
