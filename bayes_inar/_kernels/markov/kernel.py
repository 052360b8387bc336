"""The likelihood kernel of any Markov model. See `layout` for its arrays."""

import math

import numpy as np

from .. import layout as at
from ..counts.laws import make_law, store_law
from ..jit import body, inlined, inner
from ..layout import Floats, Ints, block_width, capacity, is_usable, source_count
from .added import are_only_added, score_added_rows
from .joint_arrivals import shared_gamma, shared_shock
from .lookup import score_by_tables
from .lookup_tables import CELLS_PER_ROW, MOST_CELLS, can_tabulate
from .many_sources import SERVES
from .pairs import score_pairs
from .transition import score_series
from .work import Work, new_work


@inner
def _prepare(work: Work, spec: Ints, theta: Floats, before: Floats, fresh: bool) -> None:
    """Take the logarithms that a row of theta needs, but for those that still hold."""
    n_sources, width = spec[at.N_SOURCES], block_width(spec)
    shock = theta[-1] if spec[at.COUPLING] == at.SHARED_SHOCK else 0.0
    for i in range(spec[at.N_SERIES]):
        kind = spec[at.HEADER + i]
        if kind == at.ITERATED_THINNING:
            kind, work.extras[i] = at.BINOMIAL_THINNING, theta[i * width + n_sources]
        for s in range(n_sources):
            j = i * width + s
            if fresh or theta[j] != before[j]:
                store_law(work.laws[i], s, make_law(kind, theta[j], 0.0))
                work.state[i, SERVES] = -1
            work.weights[i, s] = theta[j + n_sources] if work.picks else 1.0
        for c in range(spec[at.N_COMPONENTS]):
            j = (i + 1) * width - 3 * (spec[at.N_COMPONENTS] - c)
            work.weights[i, n_sources + c] = theta[j]
            law = make_law(spec[at.FAMILY], max(theta[j + 1] - shock, 0.0), theta[j + 2])
            store_law(work.laws[i], n_sources + c, law)


@inlined
def _survey(spec: Ints, data: Ints) -> tuple[bool, int]:
    """Tell whether every count and lag is from 0 to its bound, and return the largest."""
    r, low, high = spec[at.N_SERIES], 0, 0
    for t in range(data.shape[0]):
        for j in range(data.shape[1]):
            low, high = min(low, data[t, j]), max(high, data[t, j])
    possible = low >= 0
    for i in range(r):
        for t in range(len(data) if capacity(spec, i) else 0):
            possible &= max(data[t, i], source_count(spec, data[t, r:], i, 0)) <= capacity(spec, i)
    return possible, high


@inlined
def _is_possible(spec: Ints, data: Ints, t: int) -> bool:
    return _survey(spec, data[t : t + 1])[0]


@inlined
def _differ(a: Floats, b: Floats) -> bool:
    differ = False
    for j in range(a.size):
        differ |= a[j] != b[j]
    return differ


@inner
def _are_usable(theta: Floats) -> bool:
    usable = True
    for row in range(len(theta)):
        usable &= is_usable(theta[row])
    return usable


@inner
def _score_rows(
    work: Work, slopes: Floats, spec: Ints, data: Ints, theta: Floats, weights: Floats,
    logp: Floats, gradient: Floats,
) -> None:  # fmt: skip
    (n, _), (r, n_sources), width = data.shape, work.x.shape, block_width(spec)
    coupling, varies = spec[at.COUPLING], theta.shape[0] > 1
    shock, usable = make_law(at.POISSON, 0.0, 0.0), False
    for t in range(n):
        row = t if varies else 0
        if t == 0 or (varies and _differ(theta[t], theta[t - 1])):
            fresh = not usable
            usable = is_usable(theta[row])
            if usable:
                _prepare(work, spec, theta[row], theta[max(row - 1, 0)], fresh)
                if coupling == at.SHARED_SHOCK:
                    shock = make_law(at.POISSON, max(theta[row, -1], 0.0), 0.0)
        if not (usable and _is_possible(spec, data, t)):
            logp[t] = -math.inf
            continue
        for i in range(r):
            for s in range(n_sources):
                x = source_count(spec, data[t, r:], i, s)
                if x != work.x[i, s]:
                    work.x[i, s], work.state[i, SERVES] = x, -1
        if coupling == at.INDEPENDENT:
            logp[t] = 0.0
            for i in range(r):
                logp[t] += score_series(work, i, data[t, i])
                for j in range(width):
                    gradient[row, i * width + j] += weights[t] * work.slopes[i, j]
            continue
        for j in range(slopes.size):
            slopes[j] = 0.0
        if coupling == at.SHARED_SHOCK:
            logp[t] = shared_shock(slopes, work, data[t], shock)
        else:
            logp[t] = shared_gamma(slopes, work, data[t], theta[row, 2 * width - 2])
        for j in range(slopes.size):
            gradient[row, j] += weights[t] * slopes[j]


@body
def markov_kernel(
    spec: Ints, data: Ints, theta: Floats, weights: Floats, logp: Floats, gradient: Floats
) -> None:
    """Write each row's log-probability, and add the gradient of their weighted sum in theta."""
    n, r = data.shape[0], spec[at.N_SERIES]
    n_sources, picks, coupling = spec[at.N_SOURCES], spec[at.PICKS] == 1, spec[at.COUPLING]
    if coupling == at.PAIRED:
        for t in range(n):
            usable = is_usable(theta[min(t, len(theta) - 1)])
            logp[t] = 0.0 if usable and _is_possible(spec, data, t) else -math.inf
        score_pairs(spec, data, theta, weights, logp, gradient)
        return
    possible, largest = _survey(spec, data)
    largest = max(largest, capacity(spec, 0))
    adds, cells = n_sources > 1 and not picks, (largest + 1) ** 2
    nested = adds and coupling == at.SHARED_SHOCK
    budget = n * CELLS_PER_ROW[int(adds or coupling != at.INDEPENDENT) + int(nested)]
    tabulates = theta.shape[0] == 1 and cells <= min(budget, MOST_CELLS // (r * n_sources))
    tabulates &= nested or picks or n_sources <= 2  # For more, the recurrence is quicker.
    if tabulates and can_tabulate(spec) and possible and is_usable(theta[0]):
        slopes = np.zeros(theta.shape[1])
        if score_by_tables(spec, data, theta[0], weights, logp, slopes, largest + 1):
            for j in range(slopes.size):
                gradient[0, j] += slopes[j]
            return
    work = new_work(spec, largest)
    if possible and are_only_added(spec, theta) and _are_usable(theta):
        score_added_rows(work, spec, data, theta, weights, logp, gradient)
    else:
        _score_rows(work, np.empty(theta.shape[1]), spec, data, theta, weights, logp, gradient)
