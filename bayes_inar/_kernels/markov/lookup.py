"""The Markov likelihood by table look-up, for small counts at constant parameters.

Nothing is truncated and no logarithm is taken before a row's probability is
known. If that would underflow, the caller falls back on the general sums.
"""

import math
from typing import NamedTuple

import numpy as np

from .. import layout as at
from ..counts.laws import fill_pmf, make_law, summed_scores
from ..jit import body, inlined, inner
from ..layout import Floats, Ints, block_width, has_one_source, source_count
from .lookup_tables import (
    SMALLEST,
    fill_arrivals,
    fill_gamma,
    fill_table,
    look_up,
    unfill_arrivals,
    unfill_gamma,
    unfill_table,
)


class Tables(NamedTuple):
    """Scratch space. A first axis of two holds values, then their adjoints."""

    sources: Floats  # (2, series, source, x, y); where sources add up, the first has the arrivals
    arrivals: Floats  # (series, component, e)
    shared: Floats  # (2, e, f) for a Gamma factor; the shock's law is a single row
    totals: Floats
    others: Floats  # (2, series, source, k): the survivors of sources 1 to s, added up
    laws: Floats  # (2, series, y): each series' law, at the counts that the row needs
    x: Ints  # (series, source)
    sizes: Ints  # the lengths in `others`
    tallest: Ints  # the largest x


@inlined
def _law(w: Tables, spec: Ints, theta: Floats, i: int, low: int, y: int) -> None:
    """Write series i's law from low to y."""
    n, tables, law = w.x.shape[1], w.sources[0, i], w.laws[0, i]
    if n == 1 or spec[at.PICKS]:
        for j in range(low, y + 1):
            total = 0.0
            for s in range(n):
                total += (theta[n + s] if n > 1 else 1.0) * tables[s, w.x[i, s], j]
            law[j] = total
        return
    others, size = w.others[0, i], 1
    for s in range(1, n):
        own = y + 1 if spec[at.HEADER + i] == at.NEGBIN_THINNING else min(w.x[i, s], y) + 1
        w.sizes[i, s] = min(size + own - 1, y + 1)
        row, out = tables[s, w.x[i, s]], others[s, : w.sizes[i, s]]
        for k in range(out.size):
            out[k] = row[k] * others[s - 1, 0]
        for j in range(1, size):
            weight, rest = others[s - 1, j], out[j:]
            for k in range(min(own, rest.size)):
                rest[k] += weight * row[k]
        size = out.size
    first, last = tables[0, w.x[i, 0]], others[n - 1]
    for j in range(low, y + 1):
        total = 0.0
        for k in range(min(size, j + 1)):
            total += last[k] * first[j - k]
        law[j] = total


@inlined
def _unlaw(w: Tables, spec: Ints, theta: Floats, slopes: Floats, i: int, low: int, y: int) -> None:
    """Pass the adjoint of series i's law back to the tables and the sources' weights."""
    n, tables, adjoints, pulls = w.x.shape[1], w.sources[0, i], w.sources[1, i], w.laws[1, i]
    if n == 1 or spec[at.PICKS]:
        for s in range(n):
            x, weight, slope = w.x[i, s], theta[n + s] if n > 1 else 1.0, 0.0
            for j in range(low, y + 1):
                adjoints[s, x, j] += weight * pulls[j]
                slope += tables[s, x, j] * pulls[j]
            if n > 1:
                slopes[n + s] += slope
        return
    others, back = w.others[0, i], w.others[1, i]
    first, into = tables[0, w.x[i, 0]], adjoints[0, w.x[i, 0]]
    for k in range(w.sizes[i, n - 1]):
        total = 0.0
        for j in range(max(low, k), y + 1):
            total += pulls[j] * first[j - k]
            into[j - k] += pulls[j] * others[n - 1, k]
        back[n - 1, k] = total
    for s in range(n - 1, 0, -1):
        row, into = tables[s, w.x[i, s]], adjoints[s, w.x[i, s]]
        own = y + 1 if spec[at.HEADER + i] == at.NEGBIN_THINNING else w.x[i, s] + 1
        for j in range(w.sizes[i, s - 1]):
            weight, rest, total = others[s - 1, j], back[s, j : w.sizes[i, s]], 0.0
            for k in range(min(own, rest.size)):
                total += rest[k] * row[k]
                into[k] += rest[k] * weight
            back[s - 1, j] = total


@inlined
def _through_shock(w: Tables, y: Ints, depth: int, weight: float) -> float:
    """Return a row's probability, and write the laws' adjoints. Without a shock, depth is 0."""
    laws, total = w.laws, 0.0
    for shock in range(depth + 1):
        term = w.shared[0, 0, shock]
        for i in range(y.size):
            term *= laws[0, i, y[i] - shock]
        total += term
    scale = weight / total
    for shock in range(depth + 1):
        before, after = scale, w.shared[0, 0, shock]
        for i in range(y.size):
            laws[1, i, y[i] - shock] = before
            before *= laws[0, i, y[i] - shock]
        w.shared[1, 0, shock] += before
        for i in range(y.size - 1, -1, -1):
            laws[1, i, y[i] - shock] *= after
            after *= laws[0, i, y[i] - shock]
    return total


@inlined
def _through_gamma(w: Tables, y: Ints, weight: float) -> float:
    """Return a pair's probability from its survivors' laws, and write their adjoints."""
    laws, total, second = w.laws, 0.0, w.totals[: y[1] + 1]
    for f in range(second.size):
        second[f], laws[1, 1, f] = laws[0, 1, y[1] - f], 0.0
    for e in range(y[0] + 1):
        joint, across = w.shared[0, e], 0.0
        for f in range(second.size):
            across += joint[f] * second[f]
        laws[1, 0, y[0] - e] = across
        total += across * laws[0, 0, y[0] - e]
    scale = weight / total
    for e in range(y[0] + 1):
        laws[1, 0, y[0] - e] *= scale
        pull, joint, into = scale * laws[0, 0, y[0] - e], w.shared[0, e], w.shared[1, e]
        for f in range(second.size if pull != 0.0 else 0):
            into[f] += pull * second[f]
            laws[1, 1, y[1] - f] += pull * joint[f]
    return total


@inlined
def _has_arrivals(spec: Ints, s: int) -> bool:
    return spec[at.COUPLING] != at.SHARED_GAMMA and (s == 0 or spec[at.PICKS] == 1)


@inner
def _fill(w: Tables, spec: Ints, data: Ints, theta: Floats, shock: float) -> bool:
    (r, n), width = w.x.shape, block_width(spec)
    for i in range(r):
        block = theta[i * width : (i + 1) * width]
        components = block[width - 3 * spec[at.N_COMPONENTS] :]
        w.others[0, i, 0, 0], w.sizes[i, 0] = 1.0, 1
        for s in range(n):
            for t in range(data.shape[0]):
                w.tallest[i, s] = max(w.tallest[i, s], source_count(spec, data[t, r:], i, s))
            table = w.sources[0, i, s, : w.tallest[i, s] + 1]
            if _has_arrivals(spec, s):
                fill_arrivals(table[0], w.arrivals[i], spec[at.FAMILY], components, shock)
            else:
                table[0, 0] = 1.0
            fill_table(table, spec[at.HEADER + i], block[s])
    if spec[at.COUPLING] == at.SHARED_GAMMA:
        return fill_gamma(w.shared[0], theta[width - 2], theta[2 * width - 2], theta[width - 1])
    fill_pmf(w.shared[0, 0], make_law(at.POISSON, shock, 0.0), 1)
    return True


@inner
def _unfill(w: Tables, spec: Ints, theta: Floats, shock: float, slopes: Floats) -> None:
    (r, n), width = w.x.shape, block_width(spec)
    for i in range(r):
        pulls = w.sources[1, i, 0, 0]
        for s in range(n):
            j, rows = i * width + s, w.tallest[i, s] + 1
            table, adjoint = w.sources[0, i, s, :rows], w.sources[1, i, s, :rows]
            slopes[j] = unfill_table(table, adjoint, spec[at.HEADER + i], theta[j])
            for e in range(pulls.size if s > 0 and _has_arrivals(spec, s) else 0):
                pulls[e] += adjoint[0, e]
        if _has_arrivals(spec, 0):
            first, end = (i + 1) * width - 3 * spec[at.N_COMPONENTS], (i + 1) * width
            family, parts = spec[at.FAMILY], w.arrivals[i]
            unfill_arrivals(slopes[first:end], pulls, parts, family, theta[first:end], shock)
    if spec[at.COUPLING] == at.SHARED_SHOCK:
        shares = w.shared[1, 0]
        for j in range(shares.size):
            shares[j] *= w.shared[0, 0, j]
        slopes[-1] = summed_scores(make_law(at.POISSON, shock, 0.0), shares)[0]
        for i in range(r):
            slopes[-1] -= slopes[(i + 1) * width - 2]
    elif spec[at.COUPLING] == at.SHARED_GAMMA:
        for j in range(w.totals.size):
            w.totals[j] = 0.0
        a, b, d = width - 2, 2 * width - 2, width - 1
        slopes[a], slopes[b], slopes[d] = unfill_gamma(
            w.shared[0], w.shared[1], w.totals, theta[a], theta[b], theta[d]
        )


@inlined
def _combine(
    w: Tables, spec: Ints, data: Ints, theta: Floats, weights: Floats, logp: Floats, slopes: Floats
) -> bool:
    (r, n), width, coupling = w.x.shape, block_width(spec), spec[at.COUPLING]
    gamma = coupling == at.SHARED_GAMMA
    for t in range(data.shape[0]):
        y = data[t, :r]
        depth = y[0] if coupling == at.SHARED_SHOCK else 0
        for i in range(r):
            depth = min(depth, y[i])
            for s in range(n):
                w.x[i, s] = source_count(spec, data[t, r:], i, s)
        for i in range(r):
            _law(w, spec, theta[i * width :], i, 0 if gamma else y[i] - depth, y[i])
        total = (
            _through_gamma(w, y, weights[t]) if gamma else _through_shock(w, y, depth, weights[t])
        )
        if not total > SMALLEST:
            return False
        logp[t] = math.log(total)
        for i in range(r if weights[t] != 0.0 else 0):
            block, low = i * width, 0 if gamma else y[i] - depth
            _unlaw(w, spec, theta[block:], slopes[block:], i, low, y[i])
    return True


@inner
def _score(
    w: Tables, spec: Ints, data: Ints, theta: Floats, weights: Floats, logp: Floats, slopes: Floats
) -> bool:
    shock = max(theta[-1], 0.0) if spec[at.COUPLING] == at.SHARED_SHOCK else 0.0
    if not _fill(w, spec, data, theta, shock):
        return False
    if has_one_source(spec):
        scored = look_up(w.sources[0, 0, 0], w.sources[1, 0, 0], spec, data, weights, logp)
    else:
        scored = _combine(w, spec, data, theta, weights, logp, slopes)
    if scored:
        _unfill(w, spec, theta, shock, slopes)
    return scored


@body
def score_by_tables(
    spec: Ints, data: Ints, theta: Floats, weights: Floats, logp: Floats, slopes: Floats, side: int
) -> bool:
    """Score counts below ``side``, adding to slopes that start at zero. False on underflow."""
    r, n = spec[at.N_SERIES], spec[at.N_SOURCES]
    tables = Tables(
        np.zeros((2, r, n, side, side)),
        np.zeros((r, spec[at.N_COMPONENTS], side)),
        np.zeros((2, side if spec[at.COUPLING] == at.SHARED_GAMMA else 1, side)),
        np.zeros(2 * side),
        np.zeros((2, r, n, side)),
        np.zeros((2, r, side)),
        np.zeros((r, n), np.int64),
        np.zeros((r, n), np.int64),
        np.zeros((r, n), np.int64),
    )
    return _score(tables, spec, data, theta, weights, logp, slopes)
