"""Random paths of a filtered process, from the arrays that its likelihood reads."""

import numpy as np

from .. import layout as at
from ..counts.draws import (
    arrivals,
    binomial,
    choose,
    poisson,
    settling_time,
    thin,
)
from ..jit import entry
from ..layout import Floats, Ints
from .carried_counts import STATIONARY_COUNT, STATIONARY_DUE


@entry
def draw_hidden_path(
    rng: np.random.Generator, spec: Ints, theta: Floats, due: int, later: int, out: Ints
) -> tuple[int, int]:
    """Draw a filtered process onward from a hidden state (see `steps`); return its last state."""
    n_components = spec[at.FILTER_COMPONENTS]
    alpha, pattern = theta[0, 0], theta[0, 1 + 3 * n_components :]
    for t in range(out.size):
        row = theta[min(t, theta.shape[0] - 1)]
        e = arrivals(rng, spec[at.FILTER_FAMILY], row, 1, n_components)
        if spec[at.PROCESS] == at.CHAIN:
            out[t] = due = thin(rng, spec[at.FILTER_THINNING], alpha, due) + e
            continue
        if spec[at.PROCESS] == at.DISCRETE:
            held, replaced = divmod(choose(rng, pattern, 0, 1, 4), 2)
            out[t], due = due if held else e, e if replaced else due
            continue
        if spec[at.PROCESS] == at.RETURNING:  # Here `due` is the last count, and `later` is due.
            back = binomial(rng, due, alpha)
            out[t], later = back + later + e, binomial(rng, due - back, pattern[1])
            due = out[t]
            continue
        shows = pattern[1] + pattern[3]
        first = binomial(rng, e, shows)
        second = binomial(rng, first, pattern[3] / max(shows, 1e-300))
        second += binomial(rng, e - first, pattern[2] / max(1.0 - shows, 1e-300))
        if spec[at.PROCESS] != at.MIXED_AVERAGE:
            flips = spec[at.PROCESS] == at.SIGNED_AVERAGE and rng.random() < 0.5
            sign = -1 if flips else 1
            out[t] = due + sign * e
            due, later = later + sign * int(pattern[4]) * first, sign * int(pattern[5]) * second
        elif spec[at.ORDER] == 1:
            out[t], due = due + first, binomial(rng, due, alpha) + e
        else:
            out[t], due, later = due + first, later + second, binomial(rng, later, alpha) + e
    return due, later


@entry
def draw_after_states(rng: np.random.Generator, spec: Ints, theta: Floats, states: Ints) -> Ints:
    """Draw each row of a filtered process from the hidden state before it."""
    out = np.empty(len(states), np.int64)
    for t in range(out.size):
        own = theta[min(t, len(theta) - 1) :]
        draw_hidden_path(rng, spec, own, states[t, 0], states[t, 1], out[t : t + 1])
    return out


@entry
def draw_series(rng: np.random.Generator, spec: Ints, theta: Floats, first: int, n: int) -> Ints:
    """Draw n values of a stationary moving average, or of a chain that starts at ``first``."""
    out = np.empty(n, np.int64)
    if spec[at.PROCESS] == at.CHAIN:
        out[0] = first
        draw_hidden_path(rng, spec, theta[min(1, theta.shape[0] - 1) :], first, 0, out[1:])
        return out
    settling = np.empty(settling_time(theta[0, 0]), np.int64)
    due, later = 0, 0
    if spec[at.PROCESS] == at.RETURNING:  # It forgets more slowly than its first alpha says.
        due = poisson(rng, theta[0, STATIONARY_COUNT])
        later = poisson(rng, theta[0, STATIONARY_DUE])
    due, later = draw_hidden_path(rng, spec, theta[:1], due, later, settling)
    draw_hidden_path(rng, spec, theta, due, later, out)
    return out
