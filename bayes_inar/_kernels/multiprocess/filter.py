"""The multi-process filter, whose state is a small mixture of normal laws.

At each row, every component branches into the regimes. A branch is weighed by the count's
probability and updated as in a Kalman filter, and the branches are then collapsed. So the
likelihood is approximate, and has small jumps where two components begin to be merged.
"""

import math
from typing import NamedTuple

import numpy as np

from ..batches import copy
from ..counts.laws import UNBOUNDED
from ..counts.lognormal import Evidence, evidence_of, evidence_of_range, likelihood_of
from ..jit import allocating, body, entry, inlined, inner
from ..layout import GAP, Floats, Ints
from ..smoothed.ranges import ends_of
from . import model as at
from .collapsing import collapse
from .model import AGE, BASE, BB, GB, GG, GROWTH, JUMPS, TB, TG, TRANSIENT, TRICKLE, TT, WEIGHT

MOST_BRANCHES = at.MOST_COMPONENTS * (len(JUMPS) + 1)
_BRANCHING = 0.02  # A lighter component has no surprises of its own.
_QUIET = 0.02  # the chance that a surprise began in a row
_EXTREME = 60.0  # a log mean

# A branch as the smoother needs it: the components before and after, its regime and its weight;
# its `Evidence`; the Kalman gain of each part of the state; and the log mean that was expected.
PARENT, CHILD, REGIME, EDGE_WEIGHT, SCORE, INFORMATION, GAINS = range(7)
EXPECTED, EDGE_WIDTH = GAINS + 3, GAINS + 4


class Workspace(NamedTuple):
    """Room for the branches of one row."""

    branches: Floats
    edges: Floats
    exponents: Floats
    order: Ints
    owners: Ints


@allocating
def workspace() -> Workspace:
    """Allocate what `step` needs."""
    n = MOST_BRANCHES
    branches, edges = np.empty((n, at.WIDTH)), np.empty((n, EDGE_WIDTH))
    return Workspace(branches, edges, np.empty(n), np.empty(n, np.int64), np.empty(n, np.int64))


@inlined
def _log_mean(log_centre: float, c: Floats) -> tuple[float, float]:
    """Return the mean and the variance of a component's log mean."""
    centre = min(max(log_centre + c[TRANSIENT] + c[BASE], -_EXTREME), _EXTREME)
    return centre, max(c[TT] + 2.0 * c[TB] + c[BB], 1e-12)


@inlined
def _branch(room: Workspace, j: int, c: Floats, jump: int, chance: float, by: Evidence) -> None:
    """Write branch j: a component after one of the `JUMPS`, updated by some evidence."""
    b, edge, g, h = room.branches[j], room.edges[j], by.score, by.information
    copy(c, b)
    on_growth = JUMPS[jump, at.ON_GROWTH] ** 2
    b[TT] += JUMPS[jump, at.ON_TRANSIENT] ** 2 + on_growth
    b[TG], b[GG], b[BB] = b[TG] + on_growth, b[GG] + on_growth, b[BB] + JUMPS[jump, at.ON_BASE] ** 2
    t, r, s = b[TT] + b[TB], b[TG] + b[GB], b[TB] + b[BB]  # the covariances with the log mean
    b[TRANSIENT], b[GROWTH], b[BASE] = b[TRANSIENT] + t * g, b[GROWTH] + r * g, b[BASE] + s * g
    b[TT], b[TG], b[TB] = b[TT] - t * t * h, b[TG] - t * r * h, b[TB] - t * s * h
    b[GG], b[GB], b[BB] = b[GG] - r * r * h, b[GB] - r * s * h, b[BB] - s * s * h
    b[WEIGHT], b[AGE], b[TRICKLE] = c[WEIGHT] * chance * by.factor, 0.0, 0.0
    edge[REGIME], edge[SCORE], edge[INFORMATION] = JUMPS[jump, at.REGIME], g, h
    edge[GAINS], edge[GAINS + 1], edge[GAINS + 2] = t * h, r * h, s * h
    room.exponents[j] = by.exponent


@inlined
def _added_variance(jump: int) -> float:
    total = 0.0
    for part in range(at.ON_ROW, at.ON_BASE + 1):
        total += JUMPS[jump, part] ** 2
    return total


@inlined
def _paused(
    room: Workspace, j: int, c: Floats, chance: float, usual: float, low: int, high: int
) -> None:
    """Write branch j: a component after a pause, whose count tells nothing of the state."""
    mean = at.pause_mean(c[AGE], c[TRICKLE], usual)
    odds = mean / (1.0 + mean)
    within = 1.0 - odds if low == high else 1.0 - odds ** float(high - low + 1)
    exponent = low * math.log(odds) if low > 0 else 0.0
    _branch(room, j, c, at.IS_ORDINARY, chance, Evidence(exponent, within, 0.0, 0.0))
    room.branches[j, AGE] = c[AGE] + 1.0
    room.branches[j, TRICKLE] = at.trickle_after(c[AGE], c[TRICKLE], low)
    room.edges[j, REGIME] = at.IS_OLD_PAUSE if c[AGE] > 0.0 else at.IS_NEW_PAUSE


@inner
def _branch_out(
    theta: Floats,
    components: Floats,
    low: int,
    high: int,
    is_first: bool,
    is_quiet: bool,
    room: Workspace,
) -> int:
    """Write the branches of every component, and return their number."""
    log_centre, near, j = (
        math.log(theta[at.CENTRE]),
        (low + (high if high < UNBOUNDED else low) + 1) / 2,
        0,
    )
    # After a jump the mean is near the count, and so the likelihood takes its shape there.
    log_count, ratio_near = math.log(near), at.variance_ratio(theta, near)
    after_a_jump = likelihood_of(0 if is_quiet else low, near, ratio_near)
    for k in range(at.components_in_use(components)):
        c, first = components[k], j
        centre, variance = _log_mean(log_centre, c)
        usual, paused = math.exp(centre), at.pause_chance(theta, c[AGE])
        if is_first:
            paused = max(paused, at.FIRST_PAUSE)
        n_jumps = len(JUMPS) if c[WEIGHT] > _BRANCHING and not is_quiet else 1
        for jump in range(n_jumps):
            mean, ratio, of = near, ratio_near, after_a_jump
            if jump == at.IS_ORDINARY and not is_first:
                mean, ratio = usual, at.variance_ratio(theta, usual)
                of = likelihood_of(low, mean, ratio)
            spread = variance + _added_variance(jump)
            if low == high:
                found = evidence_of(of, log_count, centre, spread)
            else:
                found = evidence_of_range(low, high, mean, ratio, centre, spread)
            chance = at.jump_chance(theta, jump) if n_jumps > 1 else 1.0
            _branch(room, j, c, jump, (1.0 - paused) * chance, found)
            j += 1
        if c[AGE] > 0.0 or not is_quiet:
            _paused(room, j, c, paused, usual, low, high)
            j += 1
        for own in range(first, j):
            room.edges[own, PARENT], room.edges[own, EXPECTED] = k, centre
    return j


@inner
def _tell(theta: Floats, components: Floats, told: Floats) -> None:
    """Summarise a row's law: a pause, the heaviest component's ordinary row, and all the rest."""
    log_centre, has_usual = math.log(theta[at.CENTRE]), False
    pauses = trickles = usual = weights = sums = squares = 0.0
    for k in range(at.components_in_use(components)):
        c = components[k]
        (centre, variance), paused = _log_mean(log_centre, c), at.pause_chance(theta, c[AGE])
        pauses += c[WEIGHT] * paused
        trickles += c[WEIGHT] * paused * at.pause_mean(c[AGE], c[TRICKLE], math.exp(centre))
        for jump in range(len(JUMPS)):
            weight = c[WEIGHT] * (1.0 - paused) * at.jump_chance(theta, jump)
            if not has_usual:
                told[at.USUAL_CENTRE], told[at.USUAL_VARIANCE] = centre, variance
                has_usual, usual = True, weight
            else:
                weights, sums = weights + weight, sums + weight * centre
                squares += weight * (centre**2 + variance + _added_variance(jump))
    told[at.PAUSE_CHANCE], told[at.PAUSE_MEAN] = pauses, trickles / max(pauses, 1e-300)
    told[at.OTHER_CHANCE] = weights / max(weights + usual, 1e-300)
    told[at.OTHER_CENTRE] = sums / max(weights, 1e-300)
    told[at.OTHER_VARIANCE] = max(squares / max(weights, 1e-300) - told[at.OTHER_CENTRE] ** 2, 0.0)


@inner
def step(
    data: Ints,
    t: int,
    theta: Floats,
    components: Floats,
    room: Workspace,
    told: Floats,
    is_quiet: bool,
) -> tuple[float, int]:
    """Carry the components through row t. Returns its log-probability, and the branches' number.

    The first count is not scored. Unless ``told`` is empty, it gets the row's law. No surprise
    begins in a quiet row.
    """
    is_open, is_first = theta[at.CENTRE] > 0.0, components[0, WEIGHT] == 0.0
    if data[t, 1] != GAP and (data[t, 0] < 0 or (data[t, 0] > 0 and not is_open)):
        return -math.inf, 0
    is_seen = is_open and data[t, 1] != GAP
    if is_first and is_seen:
        at.begin(theta, components[0])
    for k in range(at.components_in_use(components)):
        at.predict(theta, components[k])
    if told.size > 0 and is_open and not is_first:
        _tell(theta, components, told)
    if not is_seen:
        return 0.0, 0

    low, high = ends_of(data, t)
    n = _branch_out(theta, components, low, high, is_first, is_quiet, room)
    top, total = -math.inf, 0.0
    for j in range(n):
        if room.branches[j, WEIGHT] > 0.0:
            top = max(top, room.exponents[j])
    for j in range(n):
        room.branches[j, WEIGHT] *= math.exp(min(room.exponents[j] - top, 0.0))
        total += room.branches[j, WEIGHT]
    if not 0.0 < total < math.inf:
        return -math.inf, 0
    for j in range(n):
        room.branches[j, WEIGHT] /= total
    collapse(room.branches, n, room.order, components, room.owners)
    return 0.0 if is_first else top + math.log(total), n


@body
def multiprocess_kernel(data: Ints, thetas: Floats, logp: Floats) -> None:
    """Write each row's log-probability. There is no gradient."""
    components, room, untold = np.zeros((at.MOST_COMPONENTS, at.WIDTH)), workspace(), np.empty(0)
    for t in range(data.shape[0]):
        theta = thetas[min(t, thetas.shape[0] - 1)]
        logp[t], _ = step(data, t, theta, components, room, untold, False)


@entry
def filter_rows(
    data: Ints,
    thetas: Floats,
    states: Floats,
    logp: Floats,
    told: Floats,
    edges: Floats,
    ends: Ints,
) -> None:
    """Carry the states (draw, entry) through the rows, and write their log-probabilities.

    ``thetas`` is (draw, row, entry). ``told`` (draw, row, entry) may have no entries. If ``ends``
    is not empty, ``edges`` gets the first draw's branches, and ``ends`` where each row's end. The
    other draws are then its neighbours, and skip the surprises of the rows that it found quiet.
    """
    room, n_edges, is_quiet = workspace(), 0, np.zeros(data.shape[0], np.bool_)
    for d in range(thetas.shape[0]):
        components = states[d].reshape(at.MOST_COMPONENTS, at.WIDTH)
        for t in range(data.shape[0]):
            theta = thetas[d, min(t, thetas.shape[1] - 1)]
            logp[d, t], n = step(data, t, theta, components, room, told[d, t], is_quiet[t])
            if d > 0 or ends.size == 0:
                continue
            surprises = 0.0
            for j in range(n):
                if at.IS_ORDINARY < room.edges[j, REGIME] < at.IS_OLD_PAUSE:
                    surprises += room.branches[j, WEIGHT]
                if room.owners[j] >= 0:
                    edge = edges[n_edges]
                    copy(room.edges[j], edge)
                    edge[CHILD], edge[EDGE_WEIGHT] = room.owners[j], room.branches[j, WEIGHT]
                    n_edges += 1
            ends[t], is_quiet[t] = n_edges, surprises < _QUIET and logp[0, t] != 0.0
