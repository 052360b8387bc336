"""Paths of the multi-process model, for a whole batch of series."""

import math

import numpy as np

from .. import batches
from ..batches import Origins, Paths, Shocks, normal, normal_at, uniform
from ..jit import entry, inlined, inner
from ..layout import Floats
from . import model as at
from .model import AGE, BASE, BB, GB, GG, GROWTH, JUMPS, TB, TG, TRANSIENT, TRICKLE, TT, WEIGHT

# The sources of noise, after the count's own. One more step of them gives the first state.
_OF_TRANSIENT, _OF_GROWTH, _OF_BASE, _OF_REGIME, N_SOURCES = range(1, 6)
_LARGEST_LOG = 32.0
_PATHS_APART = 97  # for each row by which two pauses differ in age


@inlined
def _shared(shocks: Shocks, path: int, step: int, age: float) -> float:
    """Return a uniform number that series share if they have been paused for equally long."""
    own = (path + _PATHS_APART * int(age + 0.5)) % shocks.places.shape[0]
    place = shocks.places[own, step, _OF_REGIME]
    return place - int(place)


@inner
def _pick(components: Floats, shocks: Shocks, path: int, step: int) -> int:
    """Pick a component. Series whose last rows tell the same story pick alike."""
    n, paused, total = at.components_in_use(components), 0, 0.0
    for k in range(n):
        total += components[k, WEIGHT]
        if components[k, AGE] > 0.0:
            paused = k
    age = components[paused, AGE] if components[paused, WEIGHT] > 0.5 else 0.0
    rest = total * _shared(shocks, path, step, age)
    for k in range(n):
        rest -= components[(paused + k) % n, WEIGHT]
        if rest < 0.0:
            return (paused + k) % n
    return paused


@inlined
def _first_state(c: Floats, z1: float, z2: float, z3: float) -> tuple[float, float, float]:
    """Return a draw of a component's state, through the Cholesky factor of its covariance."""
    tt = math.sqrt(max(c[TT], 1e-18))
    gt, bt = c[TG] / tt, c[TB] / tt
    gg = math.sqrt(max(c[GG] - gt * gt, 1e-12))
    bg = (c[GB] - gt * bt) / gg
    bb = math.sqrt(max(c[BB] - bt * bt - bg * bg, 0.0))
    base = c[BASE] + bt * z1 + bg * z2 + bb * z3
    return c[TRANSIENT] + tt * z1, c[GROWTH] + gt * z1 + gg * z2, base


@inlined
def _jump(theta: Floats, u: float) -> tuple[int, float]:
    """Return the jump that a uniform number picks, and another uniform number from what is left."""
    for jump in range(len(JUMPS)):
        chance = at.jump_chance(theta, jump)
        if u < chance:
            return jump, u / chance
        u -= chance
    return at.IS_ORDINARY, 0.5


@inner
def _draw_path(
    origins: Origins, shocks: Shocks, s: int, p: int, c: Floats, path: Paths, means: Floats,
    told: Floats,
) -> None:  # fmt: skip
    """Draw the state at each step. Write the counts of a pause, and the means of all others."""
    d, steps = p % origins.thetas.shape[1], path.size
    theta, age, trickle = origins.thetas[s, d], c[AGE], c[TRICKLE]
    z1, z2 = normal(shocks, s, p, steps, _OF_TRANSIENT), normal(shocks, s, p, steps, _OF_GROWTH)
    transient, growth, base = _first_state(c, z1, z2, normal(shocks, s, p, steps, _OF_BASE))
    for h in range(steps):
        centre = theta[at.CENTRE] * origins.scales[s, d, h]
        u, chance = 1.0 - uniform(shocks, s, p, h, _OF_REGIME), at.pause_chance(theta, age)
        if age > 0.0:  # Series that stopped together resume together.
            is_paused = _shared(shocks, p, h, age - h) < chance
        else:
            is_paused, u = u > 1.0 - chance, u / (1.0 - chance)
        jump, spare = (at.IS_ORDINARY, 0.5) if is_paused or centre == 0.0 else _jump(theta, u)
        on_transient, on_growth, on_base = (
            theta[at.NOISE],
            theta[at.GROWTH_NOISE],
            theta[at.BASE_NOISE],
        )
        on_row = 0.0
        if jump != at.IS_ORDINARY:
            on_row = JUMPS[jump, at.ON_ROW] * normal_at(shocks, spare)
            on_transient = math.hypot(on_transient, JUMPS[jump, at.ON_TRANSIENT])
            on_growth = math.hypot(on_growth, JUMPS[jump, at.ON_GROWTH])
            on_base = math.hypot(on_base, JUMPS[jump, at.ON_BASE])
        growth = theta[at.PHI] * growth + on_growth * normal(shocks, s, p, h, _OF_GROWTH)
        transient = theta[at.RHO] * transient + growth
        transient += on_transient * normal(shocks, s, p, h, _OF_TRANSIENT)
        base += on_base * normal(shocks, s, p, h, _OF_BASE)
        path[h], means[h] = 0, 0.0
        if centre == 0.0:
            continue

        shared = origins.loadings[s, d] * origins.factor[p, h]
        mean = centre * math.exp(min(transient + base + on_row + shared, _LARGEST_LOG))
        trickling = at.pause_mean(age, trickle, mean) if is_paused or told.size > 0 else 0.0
        if told.size > 0:
            own = told[p, h]
            own[at.PAUSE_CHANCE], own[at.PAUSE_MEAN] = chance, trickling
            own[at.USUAL_CENTRE] = own[at.OTHER_CENTRE] = math.log(mean + 1e-300) - on_row
            own[at.OTHER_CHANCE], own[at.OTHER_VARIANCE] = theta[at.OUTLIER], at.OUTLIER_VARIANCE
        if is_paused:
            path[h] = batches.count(shocks, s, p, h, trickling, 1.0 + trickling)
            age, trickle = age + 1.0, at.trickle_after(age, trickle, path[h])
        else:
            means[h], age, trickle = mean, 0.0, 0.0
    for h in range(steps):  # Apart from the states, the processor can overlap these.
        if means[h] > 0.0:
            path[h] = batches.count(shocks, s, p, h, means[h], at.variance_ratio(theta, means[h]))


@entry
def draw_multiprocess_batch(origins: Origins, shocks: Shocks, paths: Paths, told: Floats) -> None:
    """Draw the wanted paths. For one series, ``told`` (path, step, entry) may take their laws."""
    unseen, means = np.empty(at.WIDTH), np.empty(paths.shape[2])
    for s in range(paths.shape[0]):
        states = origins.states[s].reshape(-1, at.MOST_COMPONENTS, at.WIDTH)
        for p in range(paths.shape[1]):
            if not origins.wanted[s, p]:
                continue
            d = p % states.shape[0]
            if states[d, 0, WEIGHT] > 0.0:
                c = states[d, _pick(states[d], shocks, p, paths.shape[2])]
            else:
                at.begin(origins.thetas[s, d], unseen)
                c = unseen
            _draw_path(origins, shocks, s, p, c, paths[s, p], means, told)
