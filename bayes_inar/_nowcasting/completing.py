"""From a reporting triangle to draws of the last rows' final counts.

The same nowcast is made for each of many past dates, from what was known then. Its errors, as far
as they are known by now, give today's its spread.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._data.counts import Counts
from .._data.cycles import weekday_effects
from .._data.days import dates_of, days_a_row
from .._data.reports import Triangle
from .._kernels.layout import Floats, Ints
from . import delays, errors, level
from .errors import Remainder

_PAST_DATES = 100  # beyond the longest delay
_HALF_LIFE = 30  # of a past error's say: in weeks or longer rows, and thrice that in days
_WITHDRAWN = 8.0  # times what is expected, at most
_LEAST_SHARE = 0.1  # of what the delays alone expect to come
_GUESSED = 0.5  # the error of such a share's log, over that log
_FEWEST_ROWS = 4  # in a nowcast, though some may be final


class Completed(NamedTuple):
    """The counts as they are known, and what is expected of the last rows (row, series)."""

    counts: Counts
    max_delay: int
    shares: Floats  # of the final count, that are expected to be known
    noise: Floats  # the variance of their logs
    paths: Ints  # (path, row, series)


def _share_noise(known: Floats, later: Floats, growth: Floats, weights: Floats) -> Floats:
    """Return the variance (delay, 1) of the log of the share, from a chain ladder's past errors."""
    expected = known * growth
    sizes = ((later + expected) / 2) ** 2 + 1
    excess = ((later - expected) ** 2 - np.abs(expected * (growth - 1))) / sizes
    # Small counts tell little of it.
    weights = weights * sizes / (sizes + 25 * np.abs(growth) ** 2)
    found = np.sum(np.where(weights > 0, weights * excess, 0), axis=(0, 2))
    return (found / (np.nansum(weights, axis=(0, 2)) + 1)).clip(min=0)[:, None]


def _expected(
    known: Floats, shares: Floats, noise: Floats, counts: Floats, effects: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return each row's expected final count, its mean and the variance of that mean's log.

    ``known``, ``shares`` and ``noise`` are by date, and the others by row.
    """
    n, depth, _ = known.shape
    final, effects_of_final = counts[: max(n - depth + 1, 0)], effects[: max(n - depth + 1, 0)]
    states, noises = level.learnt(np.nan_to_num(final), np.isfinite(final) * effects_of_final)
    state = level.State(*(x[(np.arange(n) - depth + 1).clip(min=0)] for x in states))
    found = np.zeros((3, *known.shape))
    for delay in reversed(range(depth)):
        effect, cases = effects[(np.arange(n) - delay).clip(min=0)], np.nan_to_num(known[:, delay])
        share = np.isfinite(known[:, delay]) * shares[:, delay]
        # The less sure the share is, the less its cases tell.
        usual = (cases + share * effect * np.exp((state.level + state.growth).clip(max=30))) / 2
        worth = 1 / (1 + noise[:, delay] * usual)
        state, row = level.step(state, noises, worth * cases, worth * share * effect)
        mean = effect * row.new_shape / row.new_rate
        count = worth * (cases + (1 - share) * mean) + (1 - worth) * mean
        found[:, :, delay] = count, mean, 1 / row.new_shape
    return found[0], found[1], found[2]


def completed(
    triangle: Triangle,
    max_delay: int | None,
    paths_for: Callable[[int], int],
    rng: np.random.Generator,
) -> Completed:
    """Draw the final counts of the last rows, as often as suits so many cells."""
    counts, index = triangle.counts, triangle.counts.index
    known = delays.by_date(triangle.known)
    longest = min(
        delays.longest_delay(known) if max_delay is None else max_delay, known.shape[1] - 1
    )
    is_daily = len(index) > 1 and days_a_row(dates_of(index)) == 1
    known = known[-(longest + _PAST_DATES * (2 if is_daily else 1)) :, : longest + 1].copy()
    n, now = len(known), counts.values[-len(known) :]
    # Where the last reports were missed, each row is known as it was some dates ago.
    missed = min(int(np.isfinite(known[::-1]).any(axis=(1, 2)).argmax()), longest)
    ladder, steps = delays.shares_of(known, is_daily), np.arange(longest + 1)
    at = np.tile(steps, (n, 1))
    at[-1] = (steps - missed).clip(min=0)
    shares, reached = (
        ladder.known_at(at),
        (steps + np.arange(n)[::-1, None] - missed).clip(steps, longest),
    )
    shares[-1, :missed] = 0
    rows = (np.arange(n)[:, None] - steps).clip(min=0)
    later = known[np.minimum(rows + reached, n - 1), reached]
    later = np.where(np.isnan(later), now[rows], later)
    shares_later = ladder.known_at(reached)
    is_final = triangle.is_final[-n:][rows[-1]]
    known[-1] = now[rows[-1]]
    shares[-1] = np.where(is_final, 1.0, shares[-1] * np.isfinite(known[-1]))
    # An error counts for as much as has since come in, of all that was to come.
    to_come = np.where(np.abs(1 - shares) > 1e-9, 1 - shares, 1e-9)
    seen = np.where(
        reached[..., None] == longest, 1.0, ((shares_later - shares) / to_come).clip(0, 1)
    )
    is_reported = delays.additions(known)[1].any(axis=(1, 2))
    has_learnt = is_reported.cumsum() > 0
    is_made = np.isfinite(known).any(axis=(1, 2))
    ages = is_made[::-1].cumsum()[::-1] / (_HALF_LIFE * (3 if is_daily else 1))
    weights = (has_learnt * 0.5**ages)[:, None, None] * seen**2 * (reached > steps)[..., None]
    weights = weights * np.isfinite(known + later)
    noise = _share_noise(
        known, later, shares_later / shares.clip(min=1e-3), weights * (shares > 1e-3)
    )
    # Until reports have come for longer than the delays last, a small share is mostly a guess.
    is_new = np.exp(-is_reported.cumsum() / (2 * longest + 1))[:, None, None]
    noise = noise + is_new * (_GUESSED * np.log(shares.clip(1e-3, 1))) ** 2
    effects = weekday_effects(counts.values[: len(index) - longest], index)[-n:]
    final, mean, doubt = _expected(known, shares, noise, now, effects)
    withdrawn = mean * (ladder.withdrawn[:, ::-1].cumsum(axis=1)[:, ::-1] - ladder.withdrawn)
    by_delays, cases = (1 - shares) * mean, np.nan_to_num(known)
    least = np.minimum(by_delays, _LEAST_SHARE * by_delays) - 2 * withdrawn
    coming = np.maximum(final - cases, least)
    revisions = np.maximum(by_delays + 2 * withdrawn, np.abs(coming))
    shift = np.minimum(cases, np.floor(_WITHDRAWN * withdrawn + 2 * (-coming).clip(min=0) + 0.5))

    def remainder(part: Floats | float) -> Remainder:
        variance = part * revisions + doubt * (part * by_delays) ** 2
        return Remainder(part * coming, variance, part * revisions, shift)

    past, came = remainder(seen), np.nan_to_num(later - known)
    posterior = errors.spreads(past, came, weights)
    dependence = errors.correlations(past, came, weights, errors.typical(posterior))
    today = Remainder(*(x[-1] for x in remainder(1.0)))
    paths = (
        cases[-1].astype(np.int64)
        + errors.draw(today, posterior, dependence, paths_for(shift[-1].size), rng) * ~is_final
    )
    size = min(max(longest, _FEWEST_ROWS), len(index))

    def by_row(x: np.ndarray, if_final: np.ndarray | float) -> np.ndarray:
        """Put the delays below the longest in the order of time, after any final rows."""
        whole = np.array(np.broadcast_to(if_final, (*x.shape[:-2], size, x.shape[-1])), x.dtype)
        whole[..., size - longest :, :] = x[..., :longest, :][..., ::-1, :]
        return whole

    return Completed(
        counts,
        longest,
        by_row(shares[-1], 1.0),
        by_row(noise[-1] * ~is_final, 0.0),
        by_row(paths.clip(min=0), np.nan_to_num(counts.values[-size:])),
    )
