"""Random draws from the same ``spec`` and ``theta`` that the likelihood kernels read."""

import numpy as np

from . import layout as at
from .carrying import STATIONARY_COUNT, STATIONARY_DUE
from .dependent import beta_thinning
from .jit import allocating, entry
from .layout import Floats, Ints, block_width, source_count
from .smoothed import dispersion_at, next_mean, updated

TO_DRAW = -1
_LARGEST_MEAN = 1e15


@entry
def settling_time(persistence: float) -> int:
    """Return how many steps it takes a process to forget its start."""
    return 3 + int(-30.0 / np.log(min(max(persistence, 1e-9), 1.0 - 1e-5)))


@allocating
def _poisson(rng: np.random.Generator, mean: float) -> int:
    return rng.poisson(min(mean, _LARGEST_MEAN)) if mean > 0.0 else 0


@allocating
def _binomial(rng: np.random.Generator, n: int, p: float) -> int:
    if n <= 0 or p <= 0.0:
        return 0
    if p >= 1.0:
        return n
    return rng.binomial(n, p) if p <= 0.5 else n - rng.binomial(n, 1.0 - p)


@allocating
def _thin(rng: np.random.Generator, kind: int, alpha: float, x: int) -> int:
    if kind == at.BINOMIAL_THINNING:
        return _binomial(rng, x, alpha)
    if kind == at.POISSON_THINNING:
        return _poisson(rng, alpha * x)
    return _poisson(rng, alpha * rng.standard_gamma(float(x))) if x > 0 else 0


@allocating
def _gamma_factor(rng: np.random.Generator, dispersion: float) -> float:
    return dispersion * rng.standard_gamma(1.0 / dispersion) if dispersion > 1e-30 else 1.0


@allocating
def _beta_chance(rng: np.random.Generator, alpha: float, dispersion: float) -> float:
    law = beta_thinning(alpha, dispersion)
    return rng.beta(1.0 / law.kept, 1.0 / law.lost) if dispersion > 1e-30 else alpha


@allocating
def _choose(rng: np.random.Generator, theta: Floats, start: int, stride: int, n: int) -> int:
    rest = rng.random() if n > 1 else 0.0
    for j in range(n - 1):
        rest -= theta[start + stride * j]
        if rest < 0.0:
            return j
    return n - 1


@allocating
def _arrivals(rng: np.random.Generator, family: int, theta: Floats, start: int, n: int) -> int:
    j = start + 3 * _choose(rng, theta, start, 3, n)
    mean, dispersion = theta[j + 1], theta[j + 2]
    if family != at.GENPOISSON:
        return _poisson(rng, mean * _gamma_factor(rng, dispersion))
    # A generalised Poisson count is the total progeny of a Poisson branching process.
    total = generation = _poisson(rng, mean * (1.0 - dispersion))
    while generation > 0 and total < _LARGEST_MEAN:
        generation = _poisson(rng, dispersion * generation)
        total += generation
    return total


@entry
def draw_row(rng: np.random.Generator, spec: Ints, lags: Ints, theta: Floats, out: Ints) -> None:
    """Draw the counts of a Markov model that ``out`` marks TO_DRAW."""
    n_sources, n_components = spec[at.N_SOURCES], spec[at.N_COMPONENTS]
    width, coupling = block_width(spec), spec[at.COUPLING]
    shock = _poisson(rng, theta[-1]) if coupling == at.SHARED_SHOCK else 0
    factor = _gamma_factor(rng, theta[width - 1]) if coupling == at.SHARED_GAMMA else 1.0
    for i in range(spec[at.N_SERIES]):
        if out[i] != TO_DRAW:
            continue
        block, arrivals = i * width, (i + 1) * width - 3 * n_components
        if coupling == at.INDEPENDENT:
            out[i] = _arrivals(rng, spec[at.FAMILY], theta, arrivals, n_components)
        else:
            own = theta[arrivals + 1] - (theta[-1] if coupling == at.SHARED_SHOCK else 0.0)
            out[i] = shock + _poisson(rng, own * factor)
        if spec[at.HEADER] == at.REPETITION:
            s = _choose(rng, theta, 0, 1, n_sources + 1)
            out[i] = source_count(spec, lags, i, s) if s < n_sources else out[i]
            continue
        if spec[at.HEADER] == at.BETA_THINNING:
            out[i] += _binomial(rng, lags[0], _beta_chance(rng, theta[0], theta[-2]))
            continue
        first, stop = 0, n_sources
        if spec[at.PICKS]:
            first = _choose(rng, theta, block + n_sources, 1, n_sources)
            stop = first + 1
        for s in range(first, stop):
            x = source_count(spec, lags, i, s)
            out[i] += _thin(rng, spec[at.HEADER + i], theta[block + s], x)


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


@entry
def draw_hidden_path(
    rng: np.random.Generator, spec: Ints, theta: Floats, due: int, later: int, out: Ints
) -> tuple[int, int]:
    """Draw a filtered process onward from a hidden state (see `hidden`); return its last state."""
    n_components = spec[at.FILTER_COMPONENTS]
    alpha, pattern = theta[0, 0], theta[0, 1 + 3 * n_components :]
    for t in range(out.size):
        row = theta[min(t, theta.shape[0] - 1)]
        e = _arrivals(rng, spec[at.FILTER_FAMILY], row, 1, n_components)
        if spec[at.PROCESS] == at.CHAIN:
            out[t] = due = _thin(rng, spec[at.FILTER_THINNING], alpha, due) + e
            continue
        if spec[at.PROCESS] == at.DISCRETE:
            held, replaced = divmod(_choose(rng, pattern, 0, 1, 4), 2)
            out[t], due = due if held else e, e if replaced else due
            continue
        if spec[at.PROCESS] == at.RETURNING:  # Here `due` is the last count, and `later` is due.
            back = _binomial(rng, due, alpha)
            out[t], later = back + later + e, _binomial(rng, due - back, pattern[1])
            due = out[t]
            continue
        shows = pattern[1] + pattern[3]
        first = _binomial(rng, e, shows)
        second = _binomial(rng, first, pattern[3] / max(shows, 1e-300))
        second += _binomial(rng, e - first, pattern[2] / max(1.0 - shows, 1e-300))
        if spec[at.PROCESS] != at.MIXED_AVERAGE:
            flips = spec[at.PROCESS] == at.SIGNED_AVERAGE and rng.random() < 0.5
            sign = -1 if flips else 1
            out[t] = due + sign * e
            due, later = later + sign * int(pattern[4]) * first, sign * int(pattern[5]) * second
        elif spec[at.ORDER] == 1:
            out[t], due = due + first, _binomial(rng, due, alpha) + e
        else:
            out[t], due, later = due + first, later + second, _binomial(rng, later, alpha) + e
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
        due = _poisson(rng, theta[0, STATIONARY_COUNT])
        later = _poisson(rng, theta[0, STATIONARY_DUE])
    due, later = draw_hidden_path(rng, spec, theta[:1], due, later, settling)
    draw_hidden_path(rng, spec, theta, due, later, out)
    return out


@entry
def draw_smoothed_paths(
    rng: np.random.Generator, theta: Floats, sums: Floats, paths: Ints, means: Floats
) -> None:
    """Draw paths (path, step) and write their means, carrying the two sums (path, 2) along.

    ``theta`` is (path, step, entry), and its step axis may have length one.
    """
    for p in range(paths.shape[0]):
        own, counts, scales = theta[p], sums[p, 0], sums[p, 1]
        for t in range(paths.shape[1]):
            row = min(t, own.shape[0] - 1)
            paths[p, t], means[p, t] = 0, 0.0
            if own[row, at.SCALE] > 0.0:
                means[p, t] = mean = min(next_mean(own, row, counts, scales), _LARGEST_MEAN)
                x = _poisson(rng, mean * _gamma_factor(rng, dispersion_at(own, row, mean)))
                paths[p, t] = x
                counts, scales = updated(own, row, counts, scales, float(x))
        sums[p, 0], sums[p, 1] = counts, scales


@entry
def draw_smoothed_series(rng: np.random.Generator, theta: Floats, first: int, n: int) -> Ints:
    """Draw n values of a smoothed process that starts at ``first``."""
    out, sums = np.empty((1, n), np.int64), np.empty((1, 2))
    sums[0, 0], sums[0, 1] = first, theta[0, at.SCALE]
    later = theta[min(1, theta.shape[0] - 1) :].copy()
    draw_smoothed_paths(rng, later.reshape(1, len(later), -1), sums, out[:, 1:], np.empty((1, n)))
    out[0, 0] = first
    return out[0]
