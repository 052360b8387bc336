"""The share of a count that is known at each delay, by a chain ladder in reverse time.

Each delay's hazard is what it added, over what was then known. It is an average over the earlier
reports, with more weight on the recent ones. A series and a weekday have their own, shrunken
towards that of all. Arrays here are by (date, delay, series), from the earliest date on.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from .._kernels.layout import Floats

_HALF_LIVES = 4, 12, 40  # in weeks or longer rows; in days they are thrice these
_PRIOR_ROWS = 3, 30  # of the panel's hazard, beside a series' own
_PRIOR_CASES = 5.0  # added, that any such prior is worth besides
_LEFT_OUT = 0.005  # the share of a count that may come after the longest delay
_LEAST_HAZARD, _MOST_HAZARD = -1.0, 1 - 1e-6
_WEEK = 7


class Shares(NamedTuple):
    """What was expected on each date, of the row that then had each delay."""

    hazards: Floats  # (date, weekday of the report, delay, series)
    withdrawn: Floats  # (date, delay, series): the share that was taken back at each delay

    def known_at(self, later: np.ndarray) -> Floats:
        """Return the share of each row's final count that is known at ``later[date, delay]``."""
        n_dates, n_days, depth, _ = self.hazards.shape
        dates, delays = np.arange(n_dates)[:, None, None], np.arange(depth)
        # By the weekday of a row's delay 0, counted like the dates.
        own = self.hazards[dates, (np.arange(n_days)[:, None] + delays) % n_days, delays]
        shares = np.ones(own.shape)
        shares[:, :, :-1] = np.cumprod(1 - own[:, :, :0:-1], axis=2)[:, :, ::-1]
        return shares[dates[..., 0], (dates[..., 0] - delays) % n_days, later]


def by_date(known: Floats) -> Floats:
    """Turn a triangle (row, delay, series) into what was known on each date, at each delay."""
    rows = np.arange(len(known))[:, None] - np.arange(known.shape[1])
    return np.where(
        rows[..., None] >= 0, known[rows.clip(min=0), np.arange(known.shape[1])], np.nan
    )


def additions(known: Floats) -> tuple[Floats, Floats]:
    """Return what each date added at each delay, and what was then known; 0 where unknown."""
    added = np.full(known.shape, np.nan)
    added[1:, 1:] = known[1:, 1:] - known[:-1, :-1]
    is_seen = np.isfinite(added)
    return np.where(is_seen, added, 0), np.where(is_seen, known, 0)


def longest_delay(known: Floats) -> int:
    """Return the delay after which next to nothing more comes.

    A date that revised the whole history is no delay, so no date counts for much more than most.
    """
    added, totals = (x.sum(axis=2) for x in additions(known))
    has_dates = np.flatnonzero(totals.any(axis=1))
    if not has_dates.size:
        return 0
    added, totals = added[has_dates], totals[has_dates]
    usual = np.quantile(np.abs(added) / totals.clip(min=1), 0.8, axis=0)
    limit = 3 * usual * totals + 3
    hazards = added.clip(-limit, limit).sum(axis=0) / totals.sum(axis=0).clip(min=1)
    to_come = np.abs(hazards[::-1]).cumsum()[::-1]
    return int(np.flatnonzero(to_come > _LEFT_OUT).max(initial=0))


def _recent(x: np.ndarray, half_life: float, is_made: np.ndarray) -> Floats:
    """Return the discounted sum up to each date. Only dates with reports make the past fade."""
    sums = lfilter([1], [1, -(0.5 ** (1 / half_life))], x[is_made], axis=0)
    return np.concatenate([np.zeros((1, *x.shape[1:])), sums])[is_made.cumsum()]


def _shrunken(added: Floats, totals: Floats, rows: Floats, prior: Floats, n_rows: float) -> Floats:
    """Return a hazard, with a prior that is worth some rows and some cases."""
    worth = n_rows * totals / rows.clip(min=1e-9) + _PRIOR_CASES / np.abs(prior).clip(min=1e-4)
    return (added + worth * prior) / (totals + worth)


def _by_weekday(added: Floats, totals: Floats, of_all: Floats, half_life: float) -> Floats:
    """Return the panel's hazards (date, weekday, delay, 1), given those of all days."""
    every = np.ones(len(added), bool)
    days = (np.arange(len(added))[:, None] % _WEEK == np.arange(_WEEK))[..., None, None]
    sums, bases, rows = (
        _recent(days * x[:, None], 3 * half_life, every) for x in (added, totals, totals > 0)
    )
    usual = sums.sum(axis=1, keepdims=True) / bases.sum(axis=1, keepdims=True).clip(min=1e-9)
    expected = (usual * bases).sum(axis=2, keepdims=True).clip(min=0)
    factors = (sums.sum(axis=2, keepdims=True).clip(min=0) + 1) / (expected + 1)
    own = _shrunken(sums, bases, rows, (usual * factors).clip(max=_MOST_HAZARD), 1)
    return _moved(own, usual, of_all[:, None])


def _moved(hazards: Floats, start: Floats, end: Floats) -> Floats:
    """Move hazards as another has moved: by as much in the logit, to first order."""
    slope = (hazards * (1 - hazards)).clip(min=1e-3) / (start * (1 - start)).clip(min=1e-3)
    return hazards + (end - start) * slope.clip(max=_WEEK)


def _hazards(
    added: Floats, totals: Floats, half_life: float, n_rows: float, is_daily: bool
) -> Floats:
    is_made = totals.any(axis=(1, 2))
    sums, bases, rows = (_recent(x, half_life, is_made) for x in (added, totals, totals > 0))
    of_all = sums.sum(axis=2, keepdims=True) / bases.sum(axis=2, keepdims=True).clip(min=1e-9)
    # A series that is slow at one delay is likely to be so at all.
    expected = np.abs(of_all * bases).sum(axis=1, keepdims=True)
    excess = ((sums - of_all * bases) * np.sign(of_all)).sum(axis=1, keepdims=True)
    worth = (
        expected * n_rows / rows.max(axis=1, keepdims=True).clip(min=1e-9) + _PRIOR_CASES * n_rows
    )
    prior = of_all + of_all * (1 - of_all.clip(min=0)) * excess / (expected + worth)
    own = _shrunken(sums, bases, rows, prior, n_rows)[:, None]
    if is_daily:
        added, totals = (x.sum(axis=2, keepdims=True) for x in (added, totals))
        own = _moved(_by_weekday(added, totals, of_all, half_life), of_all[:, None], own)
    return own.clip(_LEAST_HAZARD, _MOST_HAZARD)


def shares_of(known: Floats, is_daily: bool) -> Shares:
    """Estimate the hazards, with the memory and the pooling that best foretold the additions."""
    (added, totals), best = additions(known), (np.inf, np.empty(0), 0.0)
    dates, before = np.arange(1, len(known)), (totals - added)[1:]
    weights = 0.5 ** (dates[::-1] / (_HALF_LIVES[-1] * (3 if is_daily else 1)))
    for half_life, n_rows in product(_HALF_LIVES, _PRIOR_ROWS[: 1 + (known.shape[2] > 1)]):
        half_life *= 3 if is_daily else 1
        hazards = _hazards(added, totals, half_life, n_rows, is_daily)
        foretold = hazards[dates - 1, dates % hazards.shape[1]]
        misses = np.abs(added[1:] - foretold * totals[1:]) / np.sqrt(before + added[1:] + 1)
        if (loss := weights @ misses.sum(axis=(1, 2))) < best[0]:
            best = loss, hazards, half_life
    is_made, slowly = totals.any(axis=(1, 2)), _HALF_LIVES[-1]
    taken, bases = (_recent(x, slowly, is_made) for x in ((-added).clip(min=0), totals))
    of_all = taken.sum(axis=2, keepdims=True) / bases.sum(axis=2, keepdims=True).clip(min=1)
    return Shares(best[1], (taken / bases.clip(min=1) + of_all) / 2)
