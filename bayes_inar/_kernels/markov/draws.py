"""Random rows and paths of a Markov model, from the arrays that its likelihood reads."""

import numpy as np

from .. import layout as at
from ..counts.draws import arrivals, binomial, choose, gamma_factor, multinomial, poisson, thin
from ..jit import allocating, entry
from ..layout import Floats, Ints, block_width, capacity, source_count
from .pairs import HOW_MANY, N_KINDS, sort_units
from .places import places_kept
from .shared_fate import beta_thinning

TO_DRAW = -1


@allocating
def _beta_chance(rng: np.random.Generator, alpha: float, dispersion: float) -> float:
    law = beta_thinning(alpha, dispersion)
    return rng.beta(1.0 / law.kept, 1.0 / law.lost) if dispersion > 1e-30 else alpha


@allocating
def _renew(rng: np.random.Generator, x: int, n: int, alpha: float, p: float) -> int:
    """Keep some of n places, of which x are taken, one by one; and draw the others anew."""
    kept, more = places_kept(n, alpha)
    kept += rng.random() < more
    taken = 0
    for j in range(kept):
        taken += rng.random() * (n - j) < x - taken
    return taken + binomial(rng, n - kept, p)


@allocating
def _draw_pair(rng: np.random.Generator, spec: Ints, lags: Ints, theta: Floats) -> tuple[int, int]:
    units, chances = np.empty((N_KINDS, 3), np.int64), np.empty((N_KINDS, 4))
    sort_units(units, chances, spec, lags, theta)
    first = second = 0
    for kind in range(N_KINDS):
        _, only_second, only_first, both = multinomial(rng, units[kind, HOW_MANY], chances[kind])
        first, second = first + only_first + both, second + only_second + both
    return first, second


@entry
def draw_row(rng: np.random.Generator, spec: Ints, lags: Ints, theta: Floats, out: Ints) -> None:
    """Draw the counts of a Markov model that ``out`` marks TO_DRAW."""
    n_sources, n_components = spec[at.N_SOURCES], spec[at.N_COMPONENTS]
    width, coupling = block_width(spec), spec[at.COUPLING]
    if coupling == at.PAIRED:
        for i, count in enumerate(_draw_pair(rng, spec, lags, theta)):
            out[i] = count if out[i] == TO_DRAW else out[i]
        return
    shock = poisson(rng, theta[-1]) if coupling == at.SHARED_SHOCK else 0
    factor = gamma_factor(rng, theta[width - 1]) if coupling == at.SHARED_GAMMA else 1.0
    for i in range(spec[at.N_SERIES]):
        if out[i] != TO_DRAW:
            continue
        block, first_part = i * width, (i + 1) * width - 3 * n_components
        if coupling == at.INDEPENDENT:
            out[i] = arrivals(rng, spec[at.FAMILY], theta, first_part, n_components)
        else:
            own = theta[first_part + 1] - (theta[-1] if coupling == at.SHARED_SHOCK else 0.0)
            out[i] = shock + poisson(rng, own * factor)
        if spec[at.HEADER] == at.REPETITION:
            s = choose(rng, theta, 0, 1, n_sources + 1)
            out[i] = source_count(spec, lags, i, s) if s < n_sources else out[i]
            continue
        if spec[at.HEADER] == at.BETA_THINNING:
            out[i] += binomial(rng, lags[0], _beta_chance(rng, theta[0], theta[-2]))
            continue
        if spec[at.HEADER] == at.HYPERGEOMETRIC:
            out[i] = _renew(rng, lags[0], capacity(spec, 0), theta[0], theta[1])
            continue
        first, stop = 0, n_sources
        if spec[at.PICKS]:
            first = choose(rng, theta, block + n_sources, 1, n_sources)
            stop = first + 1
        for s in range(first, stop):
            x = source_count(spec, lags, i, s)
            if spec[at.HEADER] == at.ITERATED_THINNING:
                broods = binomial(rng, x, theta[block + s])
                out[i] += broods + thin(rng, at.NEGBIN_THINNING, theta[block + n_sources], broods)
            else:
                out[i] += thin(rng, spec[at.HEADER + i], theta[block + s], x)


@entry
def draw_rows(rng: np.random.Generator, spec: Ints, lags: Ints, theta: Floats, out: Ints) -> None:
    """Draw (draw, row, series), each row given its own lags. ``theta`` is (draw, row, entry)."""
    for d in range(out.shape[0]):
        for t in range(out.shape[1]):
            draw_row(rng, spec, lags[t], theta[d, min(t, theta.shape[1] - 1)], out[d, t])


@entry
def draw_markov_paths(
    rng: np.random.Generator, spec: Ints, lags: Ints, theta: Floats, paths: Ints
) -> None:
    """Complete paths (path, time, series) after their first max(lags) rows.

    ``theta`` has a path axis and a time axis, either of which may have length one.
    """
    r, start = paths.shape[2], lags[-1]
    past = np.empty(lags.size * r, np.int64)
    for p in range(paths.shape[0]):
        own = theta[min(p, theta.shape[0] - 1)]
        for t in range(start, paths.shape[1]):
            for j in range(past.size):
                past[j] = paths[p, t - lags[j // r], j % r]
            draw_row(rng, spec, past, own[min(t - start, own.shape[0] - 1)], paths[p, t])
