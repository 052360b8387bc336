"""The filter of DARMA and NDARMA, whose counts are fresh draws or copies of remembered ones.

A state has a label for each of ``spec[ORDER]`` slots: a count that has been seen, or a negative
number for a draw that has not. Slots that hold the same unseen draw have the same number, so the
states are few. At each step one of some choices is made. A choice is the slot that the count
copies, and then the slot that each slot copies, with FRESH for that step's draw. The choices
follow the header of ``spec``, and their chances end ``theta``, which has one row.

The gradient is carried forward with each state's weight.
"""

import math
from typing import NamedTuple

import numpy as np

from .. import layout as at
from ..counts.laws import innovation_scores, log_pmf, make_law, statistics
from ..jit import allocating, inlined, inner
from ..layout import Floats, Ints

FRESH = -1
_MOST_STATES = 1 << 17
_MOST_SETTLING_STEPS, _SETTLED = 20_000, 1e-14
_LEAST_LOG = -690.0


class States(NamedTuple):
    """A law over states, with a hash table to find each."""

    labels: Ints  # (state, slot)
    weights: Floats  # (state, 1 + entry): the probability, and then its slopes in theta
    places: Ints  # each state's number plus 1, or 0
    size: Ints  # one entry: how many states there are


@allocating
def _room(n: int, n_slots: int, n_entries: int) -> States:
    labels, weights = np.empty((n + 1, n_slots), np.int64), np.empty((n, 1 + n_entries))
    return States(labels, weights, np.zeros(4 * n, np.int64), np.zeros(1, np.int64))


@inlined
def choice_at(spec: Ints, c: int) -> int:
    """Return where a choice begins in spec."""
    return at.PATTERNS + c * (1 + spec[at.ORDER])


@inlined
def _copied(labels: Ints, source: int) -> int:
    return -1 - labels.size if source == FRESH else labels[source]


@inner
def _fresh_law(out: Floats, spec: Ints, theta: Floats, x: int) -> None:
    """Write the chance that a draw is x, and then its slopes in theta."""
    for j in range(out.size):
        out[j] = 0.0
    for c in range(spec[at.FILTER_COMPONENTS]):
        j = 1 + 3 * c
        law = make_law(spec[at.FILTER_FAMILY], theta[j + 1], theta[j + 2])
        if law.mean > 0.0 or x == 0:
            p, (first, second) = math.exp(max(log_pmf(law, 1, x), _LEAST_LOG)), statistics(law, x)
            by_mean, by_dispersion = innovation_scores(law, x, first, second)
            out[0], out[1 + j] = out[0] + theta[j] * p, p
            out[2 + j], out[3 + j] = theta[j] * p * by_mean, theta[j] * p * by_dispersion


@inner
def _place_of(new: States, old: Ints, choice: Ints, x: int) -> int:
    """Return the state after a choice, whose count is x unless that is negative; -1 if no room."""
    labels, shown = new.labels[new.size[0]], _copied(old, choice[0])
    n_unseen, key = 0, 0
    for j in range(old.size):
        source = _copied(old, choice[1 + j])
        label = x if source == shown and x >= 0 else source
        if label < 0:  # Unseen draws are numbered as they come.
            label = -1 - n_unseen
            for earlier in range(j):
                if _copied(old, choice[1 + earlier]) == source:
                    label = labels[earlier]
            n_unseen = max(n_unseen, -label)
        labels[j], key = label, (key * 1_000_003 + label + 17) & 0xFFFFFFFF
    place = key % new.places.size
    while new.places[place] > 0:
        state, is_same = new.places[place], True
        for j in range(old.size):
            is_same &= new.labels[state - 1, j] == labels[j]
        if is_same:
            return state - 1
        place = (place + 1) % new.places.size
    if new.size[0] == len(new.weights):
        return -1
    for j in range(new.weights.shape[1]):
        new.weights[new.size[0], j] = 0.0
    new.size[0] += 1
    new.places[place] = new.size[0]
    return new.size[0] - 1


@inner
def _step(old: States, new: States, spec: Ints, theta: Floats, x: int, fresh: Floats) -> float:
    """Take a step, with x negative for a gap. Returns the count's probability; NaN if no room.

    ``fresh`` is left with the slopes of its log.
    """
    first_chance, new.size[0] = 1 + 3 * spec[at.FILTER_COMPONENTS], 0
    for j in range(new.places.size):
        new.places[j] = 0
    _fresh_law(fresh, spec, theta, max(x, 0))
    for s in range(old.size[0]):
        before = old.weights[s]
        for c in range(theta.size - first_chance):
            choice, chance = spec[choice_at(spec, c) :], theta[first_chance + c]
            shown = _copied(old.labels[s], choice[0])
            if x >= 0 and shown >= 0 and shown != x:
                continue
            place = _place_of(new, old.labels[s], choice, x)
            if place < 0:
                return math.nan
            after, reveals = new.weights[place], x >= 0 and shown < 0
            p = fresh[0] if reveals else 1.0
            for j in range(after.size):
                after[j] += chance * p * before[j]
            for j in range(1, first_chance + 1 if reveals else 0):
                after[j] += chance * fresh[j] * before[0]
            after[1 + first_chance + c] += p * before[0]
    for j in range(fresh.size):
        fresh[j] = 0.0
        for s in range(new.size[0]):
            fresh[j] += new.weights[s, j]
    total = fresh[0]
    for s in range(new.size[0] if total > 0.0 else 0):
        new.weights[s, 0] /= total
        for j in range(1, fresh.size):
            new.weights[s, j] = (new.weights[s, j] - new.weights[s, 0] * fresh[j]) / total
    for j in range(1, fresh.size if total > 0.0 else 0):
        fresh[j] /= total
    return total


@inner
def _have_settled(old: States, new: States) -> bool:
    is_same = old.size[0] == new.size[0]
    for s in range(old.size[0] if is_same else 0):
        for j in range(old.weights.shape[1]):
            change = abs(new.weights[s, j] - old.weights[s, j])
            is_same &= change <= _SETTLED * (1.0 + 100.0 * abs(old.weights[s, j]))
    return is_same


@inner
def _pick(states: States, picks: Floats) -> None:
    """Replace each row of uniform numbers by the labels of the state that it picks."""
    for row in picks:
        rest, s = row[0] - states.weights[0, 0], 0
        while rest >= 0.0 and s + 1 < states.size[0]:
            s += 1
            rest -= states.weights[s, 0]
        for j in range(states.labels.shape[1]):
            row[j] = states.labels[s, j]


@inner
def _tabulate(states: States, spec: Ints, theta: Floats, fresh: Floats, out: Floats) -> None:
    """Write the next count's law."""
    first_chance, unseen = 1 + 3 * spec[at.FILTER_COMPONENTS], 0.0
    for s in range(states.size[0]):
        for c in range(theta.size - first_chance):
            shown = _copied(states.labels[s], spec[choice_at(spec, c)])
            chance = states.weights[s, 0] * theta[first_chance + c]
            if shown < 0:
                unseen += chance
            elif shown < out.size:
                out[shown] += chance
    for x in range(out.size):
        _fresh_law(fresh, spec, theta, x)
        out[x] += unseen * fresh[0]


@allocating
def _filter(
    n: int, spec: Ints, data: Ints, theta: Floats, weights: Floats, logp: Floats, gradient: Floats,
    task: int, table: Floats, picks: Floats,
) -> bool:  # fmt: skip
    """Filter with room for n states, and tell whether that was enough."""
    old, new = _room(n, spec[at.ORDER], theta.size), _room(n, spec[at.ORDER], theta.size)
    slopes, picked = np.empty(1 + theta.size), picks.copy()
    for j in range(spec[at.ORDER]):
        old.labels[0, j] = -1 - j
    for j in range(slopes.size):
        old.weights[0, j] = j == 0
    old.size[0], gradient[:], table[:] = 1, 0.0, 0.0
    for _ in range(_MOST_SETTLING_STEPS):  # Before any count, the state is stationary.
        if math.isnan(_step(old, new, spec, theta, -1, slopes)):
            return False
        old, new = new, old
        if _have_settled(old, new):
            break
    for t in range(len(data)):
        if task == at.REPLAY:
            _pick(old, picked[t : t + 1])
        elif t >= len(data) - len(table):
            _tabulate(old, spec, theta, slopes, table[t - len(data) + len(table)])
        is_seen = data[t, 1] != at.GAP
        p = _step(old, new, spec, theta, data[t, 0] if is_seen else -1, slopes)
        if math.isnan(p):
            return False
        if p == 0.0:
            logp[:] = -math.inf
            return True
        old, new, logp[t] = new, old, math.log(p) if is_seen else 0.0
        for j in range(theta.size):
            gradient[j] += weights[t] * is_seen * slopes[1 + j]
    if task != at.REPLAY:
        _pick(old, picked)
    for row in range(len(picks)):
        for j in range(picks.shape[1]):
            picks[row, j] = picked[row, j]
    return True


@allocating
def filter_copies(
    spec: Ints, data: Ints, theta: Floats, weights: Floats, logp: Floats, gradient: Floats,
    task: int, table: Floats, picks: Floats,
) -> None:  # fmt: skip
    """Do a task of `filter_kernel`, but for SMOOTH."""
    n = 16
    while not _filter(n, spec, data, theta, weights, logp, gradient, task, table, picks):
        n *= 4
        if n > _MOST_STATES:
            logp[:] = math.nan
            return
