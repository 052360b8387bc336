"""Random paths of a filtered process, from the arrays that its likelihood reads."""

import numpy as np

from .. import layout as at
from ..counts.draws import arrivals, binomial, choose, multinomial, poisson, settling_time, thin
from ..jit import allocating, entry
from ..layout import Floats, Ints, state_width
from .carried_counts import GOES_ON, STATIONARY_COUNT, STATIONARY_DUE, STOPS
from .copying import FRESH, choice_at


@allocating
def _commit(
    rng: np.random.Generator, spec: Ints, chances: Floats, e: int, sign: int, state: Ints
) -> None:
    """Share a cohort out among the patterns, and add its reappearances to the state."""
    patterns = spec[at.PATTERNS :]
    for p, k in enumerate(multinomial(rng, e, chances[: patterns.size])):
        for j in range(spec[at.ORDER]):
            if patterns[p] >> j & 1:
                state[j] += k * (sign if chances[patterns.size + j] else -sign)


@allocating
def _shift(state: Ints, order: int, last: int) -> int:
    """Move the state on by a step, and return what was due."""
    due = state[0]
    for j in range(order - 1):
        state[j] = state[j + 1]
    state[order - 1] = last
    return due


@allocating
def _copy(rng: np.random.Generator, spec: Ints, theta: Floats, state: Ints, e: int) -> int:
    """Draw what a state has not seen, and make one of the choices of `copying`."""
    n_slots, n_components = spec[at.ORDER], spec[at.FILTER_COMPONENTS]
    for j in range(n_slots):
        label = state[j]
        if label < 0:
            drawn = arrivals(rng, spec[at.FILTER_FAMILY], theta, 1, n_components)
            for k in range(j, n_slots):
                state[k] = drawn if state[k] == label else state[k]
    first, old = 1 + 3 * n_components, state.copy()
    choice = spec[choice_at(spec, choose(rng, theta, first, 1, theta.size - first)) :]
    for j in range(n_slots):
        state[j] = e if choice[1 + j] == FRESH else old[choice[1 + j]]
    return e if choice[0] == FRESH else old[choice[0]]


@allocating
def _draw_count(rng: np.random.Generator, spec: Ints, theta: Floats, state: Ints) -> int:
    """Draw one count, and move the hidden state. See `steps` and `carried_counts` for that."""
    process, order, n_components = spec[at.PROCESS], spec[at.ORDER], spec[at.FILTER_COMPONENTS]
    alpha, chances, due = theta[0], theta[1 + 3 * n_components :], state[0]
    is_signed = process == at.SIGNED_AVERAGE
    e = arrivals(rng, spec[at.FILTER_FAMILY], theta, 1, 1 if is_signed else n_components)
    if process == at.CHAIN:
        state[0] = x = thin(rng, spec[at.FILTER_THINNING], alpha, due) + e
    elif process == at.COPYING:
        x = _copy(rng, spec, theta, state, e)
    elif process == at.DISCRETE:
        held, replaced = divmod(choose(rng, chances, 0, 1, 4), 2)
        x, state[0] = due if held else e, e if replaced else due
    elif process == at.GEOMETRIC_AVERAGE:
        x = e + due * choose(rng, chances, 0, 1, 2)
        state[0] = e + thin(rng, at.NEGBIN_THINNING, chances[GOES_ON] / chances[STOPS], e + 1)
    elif process == at.RETURNING:  # Its state is the last count, and the earlier cases now due.
        back = binomial(rng, due, alpha)
        state[0] = x = back + state[1] + e
        state[1] = binomial(rng, due - back, chances[1])
    elif process == at.MIXED_AVERAGE:
        z = state[order - 1]
        _commit(rng, spec, chances, e, 1, state)
        x = _shift(state, order, binomial(rng, z, alpha) + e)
    else:
        sign = -1 if is_signed and rng.random() >= theta[1] else 1
        x = _shift(state, order, 0) + sign * e
        _commit(rng, spec, chances, e, sign, state)
    return x


@entry
def draw_hidden_path(
    rng: np.random.Generator, spec: Ints, theta: Floats, state: Ints, out: Ints
) -> None:
    """Draw a filtered process onward from a hidden state, which is carried along."""
    for t in range(out.size):
        out[t] = _draw_count(rng, spec, theta[min(t, len(theta) - 1)], state)


@entry
def draw_after_states(rng: np.random.Generator, spec: Ints, theta: Floats, states: Ints) -> Ints:
    """Draw each row of a filtered process from the hidden state before it."""
    out = np.empty(len(states), np.int64)
    for t in range(out.size):
        out[t] = _draw_count(rng, spec, theta[min(t, len(theta) - 1)], states[t])
    return out


@entry
def draw_series(rng: np.random.Generator, spec: Ints, theta: Floats, first: int, n: int) -> Ints:
    """Draw n values of a stationary moving average, or of a chain that starts at ``first``."""
    out, state = np.empty(n, np.int64), np.zeros(state_width(spec), np.int64)
    if spec[at.PROCESS] == at.CHAIN:
        out[0] = state[0] = first
        draw_hidden_path(rng, spec, theta[min(1, theta.shape[0] - 1) :], state, out[1:])
        return out
    if spec[at.PROCESS] == at.RETURNING:  # It forgets more slowly than its first alpha says.
        state[0] = poisson(rng, theta[0, STATIONARY_COUNT])
        state[1] = poisson(rng, theta[0, STATIONARY_DUE])
    for j in range(state.size if spec[at.PROCESS] == at.COPYING else 0):
        state[j] = -1 - j
    settling = np.empty(settling_time(theta[0, 0]) + state.size - 2, np.int64)
    draw_hidden_path(rng, spec, theta[:1], state, settling)
    draw_hidden_path(rng, spec, theta, state, out)
    return out
