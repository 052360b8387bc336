"""The days that stand out whenever they come round, found by their Bayes factors."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import logsumexp

from .._data.days import dates_of, days_a_row, places_in_the_year
from .._data.finding_closures import runs_of
from .._data.holidays import Holidays
from .._data.recurring import Recurring
from .._kernels.layout import Floats

_SIDE = 3  # rows
_FEWEST_ROWS = 12
_EFFECTS = np.sinh(np.linspace(-4, 4, 41)) / 6  # on the log scale, and closer together near 0
_PRIOR_ODDS = np.log(0.002)  # that a given place has an effect, which is standard normal
_SMALL_EFFECT = 0.12  # A movable day with less than this is left to the shrunken terms.
_OF_THE_SIDES = 2  # what their own noise multiplies a spell's variance by
_PASSES = 2  # One peak may hide its neighbour.
_VARIATION = 0.25  # of an effect from year to year, as a share of it
_OUTLIER, _OUTLIER_SD = 0.02, 1.5
_USUAL_SHARE, _USUAL_DEVIATE = 0.8, 1.28  # So much of normal noise lies within so many sd.


def _normal(x: Floats, variance: Floats | float) -> Floats:
    return np.exp(-(x**2) / (2 * variance)) / np.sqrt(variance)


def _departures(y: Floats, scale: Floats) -> tuple[Floats, Floats]:
    """Return each count's log ratio to the nearer of the levels on its sides, and its variance."""
    rates = np.pad(y / scale, _SIDE, mode="reflect")
    sides = np.median(sliding_window_view(rates, _SIDE), axis=1)
    before, after = sides[: len(y)] * scale, sides[_SIDE + 1 :] * scale
    nearer = np.clip(y, np.minimum(before, after), np.maximum(before, after))
    # Noise is a Poisson's plus a share of the level.
    level = (before + after) / 2 + 1
    share = np.quantile(((y + 1 - level) ** 2 / _USUAL_DEVIATE**2 - level) / level**2, _USUAL_SHARE)
    return np.log((y + 1) / (nearer + 1)), max(share, 0) + 1 / np.sqrt((y + 1) * (nearer + 1))


def _of_spells(y: Floats, scale: Floats, variances: Floats, shares: Floats) -> Iterator[Floats]:
    """Yield the same for each spell, by a regression on the share of each row that lies in it."""
    rates = (y + 0.5) / scale
    for start, stop in runs_of(shares > 0):
        side, own = max(stop - start, _SIDE), start + np.flatnonzero(np.isfinite(y[start:stop]))
        sides = [
            x[np.isfinite(x)] for x in (rates[max(start - side, 0) : start], rates[stop:][:side])
        ]
        if min(map(len, sides)) > 1 and (size := shares[own] @ shares[own]) > 1:
            logs, levels = np.log(rates[own]), np.log([np.sort(x)[len(x) // 2] for x in sides])
            nearer = np.clip(np.average(logs, weights=shares[own]), levels.min(), levels.max())
            yield (
                np.array([shares[own] @ (logs - nearer), _OF_THE_SIDES * variances[own].mean()])
                / size
            )


def _evidence(
    ratios: Floats, variances: Floats, owners: np.ndarray, least: Floats
) -> tuple[Floats, Floats]:
    """Return for each owner of rows the log odds of an effect above the least, and its size."""
    ratios, variances = ratios[:, None], variances[:, None]
    usual = _normal(ratios - _EFFECTS, variances + (_VARIATION * _EFFECTS) ** 2)
    rows = np.log((1 - _OUTLIER) * usual + _OUTLIER * _normal(ratios, variances + _OUTLIER_SD**2))
    logliks = np.zeros((len(least), len(_EFFECTS)))
    np.add.at(logliks, owners, rows)
    prior = _normal(_EFFECTS, 1.0) * np.gradient(_EFFECTS)
    is_none = np.abs(_EFFECTS) <= least[:, None] + 1e-9
    without = np.where(is_none, logliks, -np.inf).max(axis=1)
    odds = logsumexp(logliks, b=prior / prior.sum(), axis=1) - without + _PRIOR_ODDS
    return odds, _EFFECTS[logliks.argmax(axis=1)]


class Year:
    """The places in the year of a time axis."""

    def __init__(self, index: pd.Index) -> None:
        dates, self.names = dates_of(index), np.empty(0)
        if dates is not None and len(dates) >= _FEWEST_ROWS and 1 <= days_a_row(dates) < 32:
            self.places, self.names = pd.factorize(places_in_the_year(dates))
            self.weekdays = np.asarray(dates.day_of_week) * (days_a_row(dates) < 7)

    def peaks(self, values: Floats, scale: Floats) -> list[str]:
        """Return the places at which some counts probably stand above what scales them."""
        seen = np.isfinite(values)
        if not len(self.names) or seen.sum() < _FEWEST_ROWS:
            return []
        departures = _departures(values[seen], scale[seen])
        odds, effects = _evidence(*departures, self.places[seen], np.zeros(len(self.names)))
        return list(self.names[(odds > 0) & (effects > 0)])


def recurring_peaks(y: Floats, index: pd.Index, holidays: Holidays | None) -> list[str]:
    """Return the recurring days that probably have an effect of their own.

    Of those that share rows, the one that explains the most is taken.
    """
    year, seen = Year(index), np.isfinite(y)
    if not len(year.names) or seen.sum() < _FEWEST_ROWS:
        return []
    recurring, spells = Recurring(index, holidays), dict[int, Floats]()
    names, rows = [*year.names], [np.flatnonzero(year.places == j) for j in range(len(year.names))]
    for name, is_spell in recurring.candidates():
        shares = recurring.rows(name)
        spells |= {len(names): shares} if is_spell else {}
        names.append(name)
        rows.append(np.flatnonzero(shares))
    least = np.where(np.arange(len(names)) < len(year.names), 0.0, _SMALL_EFFECT)
    scale, found = pd.Series(y).groupby(year.weekdays).transform("median").to_numpy() + 1, []
    for _ in range(_PASSES):
        single = np.full((len(y), 2), np.nan)
        single[seen] = np.transpose(_departures(y[seen], scale[seen]))
        parts = [single[own[seen[own]]] for own in rows]
        for j, shares in spells.items():
            parts[j] = np.reshape(list(_of_spells(y, scale, single[:, 1], shares)), (-1, 2))
        ratios, variances = np.concatenate(parts).T
        owners = np.repeat(np.arange(len(names)), list(map(len, parts)))
        odds, effects = _evidence(ratios, variances, owners, least)
        gains = (ratios**2 - (ratios - effects[owners]) ** 2) / variances
        is_taken = np.zeros(len(y), bool)
        for j in np.argsort(-np.bincount(owners, gains, len(names)).round(6), kind="stable"):
            if odds[j] > 0 and names[j] not in found and not is_taken[rows[j]].any():
                found.append(names[j])
                is_taken[rows[j]] = True
                scale[rows[j]] *= np.exp(effects[j] * (spells[j][rows[j]] if j in spells else 1))
        if not is_taken.any():
            break
    return found
