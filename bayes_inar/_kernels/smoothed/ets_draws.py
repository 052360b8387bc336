"""Random paths of CountETS, from the arrays that its likelihood reads."""

import numpy as np

from ..counts.draws import LARGEST_MEAN, gamma_factor, poisson
from ..jit import entry
from ..layout import Floats, Ints
from . import ets

_SMALLEST_MEAN = 1e-20


@entry
def draw_ets_paths(
    rng: np.random.Generator, thetas: Floats, states: Floats, paths: Ints, told: Floats
) -> None:
    """Draw paths (path, step), carrying the states (path, 4) along.

    ``thetas`` is (path, step, entry), and its step axis may have length one. ``told`` gets each
    open row's mean and chance of a closure, as in `follow_rows`.
    """
    for p in range(paths.shape[0]):
        state = ets.read_state(states[p])
        for t in range(paths.shape[1]):
            theta, x = thetas[p, min(t, thetas.shape[1] - 1)], 0
            if theta[ets.CENTRE] > 0.0:
                mean = min(max(ets.next_mean(theta, state), _SMALLEST_MEAN), LARGEST_MEAN)
                chance = ets.closure_chance(theta, state)
                if rng.random() >= chance:
                    usual, wide = ets.dispersions(theta, mean)
                    dispersion = wide if rng.random() < theta[ets.OUTLIER] else usual
                    x = poisson(rng, mean * gamma_factor(rng, dispersion))
                told[p, t, ets.MEAN], told[p, t, ets.CHANCE_OF_CLOSURE] = mean, chance
                state = ets.after_count(theta, state, ets.score_row(theta, state, x, mean))
            else:
                state = ets.after_gap(theta, state)
            paths[p, t] = x
        ets.write_state(states[p], state)


@entry
def draw_ets_series(rng: np.random.Generator, theta: Floats, first: int, n: int) -> Ints:
    """Draw n values that start at ``first``."""
    out, states = np.empty((1, n), np.int64), np.empty((1, 4))
    ets.write_state(states[0], ets.first_state(theta[0], first))
    later = theta[min(1, theta.shape[0] - 1) :].copy()
    told = np.empty((1, n, ets.N_TOLD))
    draw_ets_paths(rng, later.reshape(1, len(later), -1), states, out[:, 1:], told)
    out[0, 0] = first
    return out[0]
