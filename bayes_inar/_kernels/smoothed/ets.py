"""The likelihood of CountETS: exponential smoothing of the log mean, with closures and outliers.

The state is a level, its growth, a slow base, and the chance that the last row was a closure.
A row is a closure, a usual count or an outlier, and moves the state by its share of the last two.
After a count that is known only to lie in a range, the state is the average over that range.
"""

import math
from typing import NamedTuple

import numpy as np

from ..counts.bins import Bins, bin_at, bins_of
from ..counts.negbin import negbin_score
from ..counts.special import finite_exp
from ..jit import body, entry, inlined, inner
from ..layout import GAP, Floats, Ints
from .ranges import ends_of, is_range

# The columns of theta. CENTRE is mu times the row's scale, and so 0 where the row is closed.
CENTRE, ALPHA, BETA, GAMMA, PHI, RHO, OFFSET, CLUSTERING, DISPERSION = range(9)
CLOSE, STAY, OUTLIER, WIDTH = range(9, 13)
# What `follow_rows` tells of each row: its law, and then what it was taken for.
MEAN, CHANCE_OF_CLOSURE, WAS_CLOSURE, WAS_OUTLIER, N_TOLD = range(5)
OUTLIER_PULL = 0.5  # on the state, beside a usual count's


class State(NamedTuple):
    """What the process remembers. The level is NaN before the first count."""

    level: float
    growth: float
    base: float
    closed: float


class _Row(NamedTuple):
    """A scored count. A ratio is a kind's probability of it, over that of the whole mixture."""

    logp: float
    closure_ratio: float
    usual_ratio: float
    outlier_ratio: float
    usual_by_mean: float  # the slopes of each negative binomial's log-probability
    usual_by_dispersion: float
    outlier_by_mean: float
    outlier_by_dispersion: float
    mean: float
    surprise: float  # the log of the count over the mean, each with the offset


_N_STATES, _N_KEPT = len(State._fields), len(State._fields) + len(_Row._fields)


@inlined
def read_state(values: Floats) -> State:
    """Return the state that an array begins with."""
    return State(values[0], values[1], values[2], values[3])


@inlined
def write_state(values: Floats, state: State) -> None:
    """Undo `read_state`."""
    values[0], values[1], values[2], values[3] = state


@inlined
def next_mean(theta: Floats, state: State) -> float:
    """Return a row's mean, unless it is a closure. Here and below, theta is one row."""
    return theta[CENTRE] * math.exp(state.level + state.base)


@inlined
def closure_chance(theta: Floats, state: State) -> float:
    """Return the chance that a row is a closure, before it is seen."""
    return state.closed * theta[STAY] + (1.0 - state.closed) * theta[CLOSE]


@inlined
def dispersions(theta: Floats, mean: float) -> tuple[float, float]:
    """Return the negative binomial dispersions of a usual count and of an outlier."""
    usual = theta[CLUSTERING] / mean + theta[DISPERSION]
    return usual, theta[WIDTH] * usual + (theta[WIDTH] - 1.0) / mean


@inlined
def _surprise(theta: Floats, x: int, mean: float) -> float:
    return math.log((x + theta[OFFSET]) / (mean + theta[OFFSET]))


@inlined
def first_state(theta: Floats, x: int) -> State:
    """Return the state after the first count."""
    return State(_surprise(theta, x, theta[CENTRE]), 0.0, 0.0, 0.0)


@inner
def score_row(theta: Floats, state: State, x: int, mean: float) -> _Row:
    """Score a count, given its mean."""
    usual_dispersion, outlier_dispersion = dispersions(theta, mean)
    usual = negbin_score(x, mean, usual_dispersion)
    outlier = negbin_score(x, mean, outlier_dispersion)
    q, rare = closure_chance(theta, state), theta[OUTLIER]
    # Probabilities are in units of the largest one that has any weight.
    unit = max(usual[0], outlier[0]) if rare > 0.0 else usual[0]
    if x == 0 and q > 0.0:
        unit = 0.0
    if_closure = finite_exp(-unit) if x == 0 else 0.0
    if_usual, if_outlier = math.exp(usual[0] - unit), finite_exp(outlier[0] - unit)
    total = q * if_closure + (1.0 - q) * ((1.0 - rare) * if_usual + rare * if_outlier)
    return _Row(
        unit + math.log(total), if_closure / total, if_usual / total, if_outlier / total,
        usual[1], usual[2], outlier[1], outlier[2], mean, _surprise(theta, x, mean),
    )  # fmt: skip


@inlined
def _shares(theta: Floats, state: State, row: _Row) -> tuple[float, float, float]:
    """Return the chances that a count was a closure, a usual count and an outlier."""
    q, rare = closure_chance(theta, state), theta[OUTLIER]
    usual, outlier = (1.0 - rare) * row.usual_ratio, rare * row.outlier_ratio
    return q * row.closure_ratio, (1.0 - q) * usual, (1.0 - q) * outlier


@inlined
def _moved(theta: Floats, state: State, error: float, closed: float) -> State:
    growth = theta[PHI] * state.growth + theta[BETA] * error
    level = theta[RHO] * (state.level + theta[ALPHA] * error) + growth
    return State(level, growth, state.base + theta[GAMMA] * error, closed)


@inlined
def after_count(theta: Floats, state: State, row: _Row) -> State:
    """Return the state after a scored count."""
    closure, usual, outlier = _shares(theta, state, row)
    return _moved(theta, state, (usual + OUTLIER_PULL * outlier) * row.surprise, closure)


@inlined
def after_gap(theta: Floats, state: State) -> State:
    """Return the state after a row that is missing or has no exposure."""
    return _moved(theta, state, 0.0, closure_chance(theta, state))


@inlined
def _plus(state: State, times: float, other: State) -> State:
    return State(
        state.level + times * other.level, state.growth + times * other.growth,
        state.base + times * other.base, state.closed + times * other.closed,
    )  # fmt: skip


@inlined
def _bins(theta: Floats, mean: float, low: int, high: int) -> Bins:
    usual, outlier = dispersions(theta, mean)
    return bins_of(low, high, mean, 1.0 + usual * mean, 1.0 + outlier * mean)


@inner
def _score_range(theta: Floats, state: State, low: int, high: int) -> tuple[float, State, float]:
    """Return a range's log-probability, the state after it, and the chance of an outlier."""
    mean, logp = next_mean(theta, state), -math.inf
    after, outlier = State(0.0, 0.0, 0.0, 0.0), 0.0
    bins, start = _bins(theta, mean, low, high), low
    while start <= bins.high:
        x, width = bin_at(bins, start)
        row, start = score_row(theta, state, x, mean), start + width
        logp = np.logaddexp(logp, row.logp + math.log(width))
        share, own = width * math.exp(row.logp - logp), after_count(theta, state, row)
        after = _plus(_plus(after, -share, after), share, own)
        outlier += share * (_shares(theta, state, row)[2] - outlier)
    return logp, after, outlier


@inlined
def _is_seen(data: Ints, t: int, theta: Floats) -> bool:
    return data[t, 1] != GAP and theta[CENTRE] > 0.0


@inner
def _forward(data: Ints, thetas: Floats, logp: Floats, kept: Floats) -> bool:
    """Score each row, and keep the state before it and its score. False if one is impossible."""
    state, possible = State(math.nan, 0.0, 0.0, 0.0), True
    for t in range(data.shape[0]):
        theta, x, own = thetas[min(t, thetas.shape[0] - 1)], data[t, 0], kept[t]
        write_state(own, state)
        logp[t] = 0.0
        if data[t, 1] != GAP and (x < 0 or (x > 0 and theta[CENTRE] == 0.0)):
            logp[t], possible = -math.inf, False
        elif not _is_seen(data, t, theta):
            state = after_gap(theta, state)
        elif math.isnan(state.level):
            state = first_state(theta, x)
        elif is_range(data, t):
            low, high = ends_of(data, t)
            logp[t], state, _ = _score_range(theta, state, low, high)
            if not math.isfinite(logp[t] + state.level):
                logp[t], possible = -math.inf, False
        else:
            row = score_row(theta, state, x, next_mean(theta, state))
            logp[t], state = row.logp, after_count(theta, state, row)
            if not math.isfinite(row.logp + state.level):
                logp[t], possible = -math.inf, False
            for j in range(len(row)):
                own[_N_STATES + j] = row[j]
    return possible


@inlined
def _back_through_move(
    theta: Floats, slopes: Floats, state: State, error: float, pull: State
) -> tuple[State, float]:
    """Undo `_moved`: return the slopes in the state before it, and that in the error."""
    by_growth = pull.growth + pull.level
    slopes[RHO] += pull.level * (state.level + theta[ALPHA] * error)
    slopes[ALPHA] += pull.level * theta[RHO] * error
    slopes[PHI] += by_growth * state.growth
    slopes[BETA] += by_growth * error
    slopes[GAMMA] += pull.base * error
    by_error = pull.level * theta[RHO] * theta[ALPHA] + by_growth * theta[BETA]
    earlier = State(pull.level * theta[RHO], by_growth * theta[PHI], pull.base, 0.0)
    return earlier, by_error + pull.base * theta[GAMMA]


@inlined
def _back_through_chance(theta: Floats, slopes: Floats, state: State, by_chance: float) -> float:
    """Undo `closure_chance`: return the slope in the state's."""
    slopes[STAY] += by_chance * state.closed
    slopes[CLOSE] += by_chance * (1.0 - state.closed)
    return by_chance * (theta[STAY] - theta[CLOSE])


@inlined
def _back_through_surprise(theta: Floats, slopes: Floats, x: int, mean: float, by: float) -> float:
    """Undo `_surprise`: return the slope in the mean."""
    slopes[OFFSET] += by * (1.0 / (x + theta[OFFSET]) - 1.0 / (mean + theta[OFFSET]))
    return -by / (mean + theta[OFFSET])


@inlined
def _back_through_laws(
    theta: Floats, slopes: Floats, row: _Row, by_usual: float, by_outlier: float
) -> float:
    """Pass on the slopes in the two log-probabilities: return that in the mean."""
    mean, width = row.mean, theta[WIDTH]
    by_wide = by_outlier * row.outlier_by_dispersion
    by_narrow = by_usual * row.usual_by_dispersion + width * by_wide
    slopes[CLUSTERING] += by_narrow / mean
    slopes[DISPERSION] += by_narrow
    slopes[WIDTH] += by_wide * (dispersions(theta, mean)[0] + 1.0 / mean)
    through_dispersions = (by_narrow * theta[CLUSTERING] + by_wide * (width - 1.0)) / mean**2
    return by_usual * row.usual_by_mean + by_outlier * row.outlier_by_mean - through_dispersions


@inner
def _back_through_count(
    theta: Floats, slopes: Floats, state: State, row: _Row, x: int, weight: float, pull: State
) -> State:
    """Add a scored row's slopes in theta, and return those in the state before it."""
    closure, usual, outlier = _shares(theta, state, row)
    trust = usual + OUTLIER_PULL * outlier
    earlier, by_error = _back_through_move(theta, slopes, state, trust * row.surprise, pull)

    # Each kind's term of the mixture raises the row's score and its own share, and lowers the rest.
    by_trust = by_error * row.surprise
    common = weight - pull.closed * closure - by_trust * trust
    by_closure = (common + pull.closed) * row.closure_ratio
    by_usual = (common + by_trust) * row.usual_ratio
    by_outlier = (common + OUTLIER_PULL * by_trust) * row.outlier_ratio
    is_open, rare = 1.0 - closure_chance(theta, state), theta[OUTLIER]
    slopes[OUTLIER] += is_open * (by_outlier - by_usual)
    by_usual, by_outlier = (1.0 - rare) * by_usual, rare * by_outlier
    by_closed = _back_through_chance(theta, slopes, state, by_closure - by_usual - by_outlier)

    by_mean = _back_through_laws(theta, slopes, row, is_open * by_usual, is_open * by_outlier)
    by_mean += _back_through_surprise(theta, slopes, x, row.mean, by_error * trust)
    by_log_mean = by_mean * row.mean
    slopes[CENTRE] += by_log_mean / theta[CENTRE]
    return State(earlier.level + by_log_mean, earlier.growth, earlier.base + by_log_mean, by_closed)


@inner
def _back_through_range(
    theta: Floats, slopes: Floats, state: State, low: int, high: int, weight: float, pull: State
) -> State:
    """Add up the slopes of a range's counts, each by its share.

    A count's probability also raises its share, and so draws the next state towards its own.
    """
    logp, after, _ = _score_range(theta, state, low, high)
    nothing = earlier = State(0.0, 0.0, 0.0, 0.0)
    bins, start = _bins(theta, next_mean(theta, state), low, high), low
    while start <= bins.high:
        x, width = bin_at(bins, start)
        row, start = score_row(theta, state, x, next_mean(theta, state)), start + width
        share = width * math.exp(row.logp - logp)
        away = _plus(after_count(theta, state, row), -1.0, after)
        gain = pull[0] * away[0] + pull[1] * away[1] + pull[2] * away[2] + pull[3] * away[3]
        own_weight, own_pull = share * (weight + gain), _plus(nothing, share, pull)
        own = _back_through_count(theta, slopes, state, row, x, own_weight, own_pull)
        earlier = _plus(earlier, 1.0, own)
    return earlier


@inner
def _backward(data: Ints, thetas: Floats, weights: Floats, gradient: Floats, kept: Floats) -> None:
    """Pass the slopes in the state back from the last row to the first count."""
    pull = State(0.0, 0.0, 0.0, 0.0)
    for t in range(data.shape[0] - 1, -1, -1):
        own = min(t, thetas.shape[0] - 1)
        theta, slopes, state, x = thetas[own], gradient[own], read_state(kept[t]), data[t, 0]
        if math.isnan(state.level):
            if _is_seen(data, t, theta):
                by_centre = _back_through_surprise(theta, slopes, x, theta[CENTRE], pull.level)
                slopes[CENTRE] += by_centre
            return
        if _is_seen(data, t, theta) and is_range(data, t):
            low, high = ends_of(data, t)
            pull = _back_through_range(theta, slopes, state, low, high, weights[t], pull)
        elif _is_seen(data, t, theta):
            k = kept[t, _N_STATES:]
            row = _Row(k[0], k[1], k[2], k[3], k[4], k[5], k[6], k[7], k[8], k[9])
            pull = _back_through_count(theta, slopes, state, row, x, weights[t], pull)
        else:
            earlier, _ = _back_through_move(theta, slopes, state, 0.0, pull)
            by_closed = _back_through_chance(theta, slopes, state, pull.closed)
            pull = State(earlier.level, earlier.growth, earlier.base, by_closed)


@inner
def _any_weight(weights: Floats) -> bool:
    found = False
    for weight in weights:
        found |= weight != 0.0
    return found


@body
def ets_kernel(data: Ints, theta: Floats, weights: Floats, logp: Floats, gradient: Floats) -> None:
    """Write each row's log-probability, and add the gradient of their weighted sum in theta."""
    kept = np.empty((data.shape[0], _N_KEPT))
    if _forward(data, theta, logp, kept) and _any_weight(weights):
        _backward(data, theta, weights, gradient, kept)


@entry
def follow_rows(data: Ints, thetas: Floats, states: Floats, told: Floats) -> None:
    """Carry the states (draw, 4) through the rows, and tell of each (draw, row, N_TOLD).

    ``thetas`` is (draw, row, entry). A row that has no mean keeps what ``told`` held.
    """
    for d in range(thetas.shape[0]):
        state = read_state(states[d])
        for t in range(data.shape[0]):
            theta, own = thetas[d, min(t, thetas.shape[1] - 1)], told[d, t]
            if math.isnan(state.level):
                if _is_seen(data, t, theta):
                    state = first_state(theta, data[t, 0])
                continue
            if theta[CENTRE] > 0.0:
                own[MEAN] = next_mean(theta, state)
                own[CHANCE_OF_CLOSURE] = closure_chance(theta, state)
            if _is_seen(data, t, theta) and is_range(data, t):
                low, high = ends_of(data, t)
                _, state, own[WAS_OUTLIER] = _score_range(theta, state, low, high)
                own[WAS_CLOSURE] = state.closed
            elif _is_seen(data, t, theta):
                row = score_row(theta, state, data[t, 0], own[MEAN])
                own[WAS_CLOSURE], _, own[WAS_OUTLIER] = _shares(theta, state, row)
                state = after_count(theta, state, row)
            else:
                state = after_gap(theta, state)
        write_state(states[d], state)
