"""Inferring which times are closed, and which are merely quiet. Zero and absent rows are silent.

Each place in a cycle, such as Sunday or 03:00, is open or closed by a hidden Markov chain over the
cycles, whose likeliest path is found by Viterbi's algorithm. A closed time may have a stray count.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from .closures import Closures, Spell, minutes_of
from .days import dates_of, day_numbers, days_a_row, places_in_the_year
from .holiday_sources import OBSERVED
from .holidays import Holidays

_STRAY = 0.03  # the chance of a count at a closed time
_FULL_STRAY = np.log(0.005)  # how much rarer it is if it is as large as a usual count
_CHANGE = np.log(1e-3)  # that a time opens or closes in a given cycle
_CLOSED_AT_FIRST = np.log(0.02)
# The chances of silence that an open time may have. The least allows for runs of holidays.
_SILENCES = np.array([0.05, 0.15, 0.3, 0.5, 0.7, 0.85])
_QUIETER = np.log(0.5)  # the prior of each of them, over that of the one before
_BUSIEST = 0.5  # the share of the open places that tells how silent a cycle is
_CLOSED_HOLIDAY, _CLOSED_DATE = np.log(0.02), np.log(2e-4)  # prior odds
_MONDAY = 4  # the first after 1970 began, as a day's number


def runs_of(flags: np.ndarray) -> np.ndarray:
    """Return where each run of true values starts and stops, as (run, 2)."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def _log_probability(is_silent: Any, silence: Any) -> np.ndarray:
    return np.log(np.where(is_silent, silence, 1 - silence))


def _least_silence(totals: np.ndarray) -> np.ndarray:
    """Return how often each cell (cycle, place) would be silent if it were open, at the least.

    That is as often as the busiest places are in that cycle, or as a geometric count of the place's
    own size would be.
    """
    busy, is_row = totals > 0, np.isfinite(totals)
    rows = busy.sum(axis=0)
    busiest = np.argsort(-rows)[: int(np.ceil(_BUSIEST * np.count_nonzero(rows)))]
    silent, every = ((flags[:, busiest]).sum(axis=1) for flags in (is_row & ~busy, is_row))
    of_cycle = np.maximum(silent / every.clip(min=1), np.median(silent / every.clip(min=1)))
    size = (np.nansum(totals, axis=0) + np.nansum(totals) / rows.sum()) / (rows + 1)
    return np.maximum(of_cycle[:, None], 1 / size).clip(max=1 - _STRAY)


def _likeliest_states(totals: np.ndarray) -> np.ndarray:
    """Flag the closed cells of a table of counts (cycle, place), which has NaN for no row."""
    closed, is_silent = np.zeros(totals.shape, bool), totals == 0
    if not is_silent.any() or not (totals > 0).any():
        return closed
    tells = np.isfinite(totals) & (totals > 0).any(axis=1, keepdims=True)
    silence = np.maximum(_least_silence(totals), _SILENCES[:, None, None])
    if_open = tells * _log_probability(is_silent, silence)  # (silence, cycle, place)
    gain = tells * _log_probability(is_silent, 1 - _STRAY) - if_open
    gain += tells * _FULL_STRAY * np.nan_to_num(totals / totals[totals > 0].mean()).clip(0, 1)
    gained = np.pad(gain[0].cumsum(axis=0), [(1, 0), (0, 0)])
    if (gained - np.minimum.accumulate(gained)).max() < -_CLOSED_AT_FIRST:
        return closed

    # The best path that ends closed, beside the best that ends open.
    leads = np.empty(gain.shape)
    lead, best = np.full(gain[:, 0].shape, _CLOSED_AT_FIRST), if_open.sum(axis=1)
    for cycle in range(len(totals)):
        leads[:, cycle] = lead = lead + gain[:, cycle]
        best += np.maximum(lead + _CHANGE, 0) if cycle < len(totals) - 1 else np.maximum(lead, 0)
        lead = lead.clip(_CHANGE, -_CHANGE)
    likeliest = (best + _QUIETER * np.arange(len(_SILENCES))[:, None]).argmax(axis=0)
    leads = leads[likeliest, :, np.arange(totals.shape[1])].T
    closed[-1] = leads[-1] > 0
    for cycle in range(len(totals) - 2, -1, -1):
        closed[cycle] = leads[cycle] > np.where(closed[cycle + 1], _CHANGE, -_CHANGE)
    return closed


def _spells(counts: np.ndarray, dates: pd.DatetimeIndex) -> Iterator[Spell]:
    """Look at whole weekdays, then at each time of every day, and then at each time of the week."""
    days, weekdays, minutes = day_numbers(dates), np.asarray(dates.day_of_week), minutes_of(dates)
    weeks, closed = (days - _MONDAY) // 7, np.zeros(len(counts), bool)
    views: list[tuple[np.ndarray, Any, Any]] = [(weeks, weekdays, None)]
    if days_a_row(dates) < 1:
        views += [(days, None, minutes), (weeks, weekdays, minutes)]
    for cycles, weekday, minute in views:
        keys = np.add(0 if weekday is None else weekday, 0 if minute is None else 7 * minute)
        places, cycles = np.unique(keys, return_inverse=True)[1], cycles - cycles[0]
        totals, rows = np.zeros((2, cycles[-1] + 1, places.max() + 1))
        np.add.at(totals, (cycles, places), counts * ~closed)
        np.add.at(rows, (cycles, places), ~closed)
        states = _likeliest_states(np.where(rows > 0, totals, np.nan))
        for place in np.flatnonzero(states.any(axis=0)):
            own = np.flatnonzero(places == place)
            for start, stop in runs_of(states[cycles[own], place]):
                closed[own[start:stop]] = True
                yield Spell(
                    None if weekday is None else int(weekday[own[0]]),
                    None if minute is None else int(minute[own[0]]),
                    dates[own[start]].isoformat() if start else None,
                    dates[own[stop - 1]].isoformat() if stop < len(own) else None,
                )


def _closed_days(totals: pd.Series, days: dict[str, np.ndarray], prior: float) -> list[str]:
    """Return the names whose days are likelier to be closed than open, given each day's total."""
    is_silent = totals == 0
    nearby = is_silent.rolling(15, center=True, min_periods=1).median()  # as in a long pause
    silence = np.clip(nearby, (is_silent.sum() + 1) / (len(totals) + 2), 1 - _STRAY)
    gain = _log_probability(is_silent, 1 - _STRAY) - _log_probability(is_silent, silence)
    silent_days = totals.index[is_silent].to_numpy()
    return [
        name
        for name, own in days.items()
        if np.isin(own, silent_days).any() and gain[totals.index.isin(own)].sum() + prior > 0
    ]


def find_closures(y: np.ndarray, index: pd.Index, holidays: Holidays | None = None) -> Closures:
    """Return the closures of one series, whose rows are days or shorter."""
    dates, counts = dates_of(index), np.nan_to_num(y)
    if dates is None or len(dates) < 2 or counts.min() != 0 or days_a_row(dates) > 1:
        return Closures()
    closures, days = Closures(tuple(_spells(counts, dates))), day_numbers(dates)
    named = {
        name: days[rows]
        for name, rows in (holidays.rows_by_name(index) if holidays else {}).items()
    }
    places = places_in_the_year(dates)
    dated = {place: days[places == place] for place in dict.fromkeys(places[counts == 0])}
    for candidates, prior in ((named, _CLOSED_HOLIDAY), (dated, _CLOSED_DATE)):
        is_open = ~closures.rows(index, holidays)
        totals = pd.Series(counts[is_open]).groupby(days[is_open]).sum()
        closures = Closures(
            closures.spells, (*closures.days, *_closed_days(totals, candidates, prior))
        )
    return _with_observed(closures, named, days[counts > 0])


def _with_observed(closures: Closures, named: dict[str, np.ndarray], busy: np.ndarray) -> Closures:
    """Close the days in lieu of closed holidays, unless such days have mostly been open."""
    in_lieu: dict[str, Any] = {
        name + OBSERVED: named.get(name + OBSERVED, []) for name in closures.days if name in named
    }
    seen = np.concatenate([[], *in_lieu.values()])
    has_such_days = any(name.endswith(OBSERVED) for name in named)
    if not has_such_days or 2 * np.isin(seen, busy).sum() > len(seen):
        return closures
    unseen = (name for name, own in in_lieu.items() if not len(own))
    return Closures(closures.spells, (*closures.days, *unseen))
