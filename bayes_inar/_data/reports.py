"""Counts by the time of their event and the date of their report."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._support.text import counted, label
from .counts import Counts

_LONGEST_DELAY, _ROWS_TO_LEARN_FROM = 150, 250  # rows
_MISSED_DAY = 0.05  # the prior chance that no report at all is made for a row's length
_LOG_CHANCE_OF_A_LOSS = -20.0
_USUAL_REPORTS = 12  # the last rows' lengths, from which the usual number of reports is taken


def _lost_spells(totals: np.ndarray, is_seen: np.ndarray) -> np.ndarray:
    """Flag the spells without any record whose neighbours are too large for them to be zeros."""
    seen = pd.Series(totals).where(is_seen)
    usual, spells = np.minimum(seen.ffill(), seen.bfill()), is_seen.cumsum()
    lengths = np.bincount(spells)[spells] - 1
    # As likely as so many zeros in a row are under a geometric law.
    return ~is_seen & (-lengths * np.log1p(usual.to_numpy()) < _LOG_CHANCE_OF_A_LOSS)


class Triangle(NamedTuple):
    """The reporting triangle: what was known of each of the last rows, at each delay.

    A row's delay is 0 when it is the latest. The values are NaN where nothing tells them.
    """

    counts: Counts  # all rows, as last known
    known: np.ndarray  # (row, delay, series), of the last rows
    is_final: np.ndarray  # (row, series): reported without a date
    date: pd.Timestamp  # on which the last row had a delay of 0


@dataclass(frozen=True, eq=False, repr=False)
class Reports:
    """Counts that come in late. `read_reports` makes them, and `nowcast` completes them.

    Attributes
    ----------
    date : Timestamp
        On which they stand.
    max_delay : int or None
        The rows after which a count is final, if that was given.
    notes : tuple of str
        How the file was read.
    """

    _table: pd.DataFrame  # of ``time``, ``reported``, ``series`` and ``added``
    _step: Any  # between the times
    _are_snapshots: bool  # If so, a count that is absent is unknown, and else it is 0 so far.
    date: pd.Timestamp
    max_delay: int | None = None
    _name: str | None = None  # of the times
    _named_by: str | None = None
    notes: tuple[str, ...] = ()

    def as_of(self, date: Any) -> "Reports":
        """Return the reports as they stood at the end of a date."""
        try:
            day = pd.Timestamp(date).tz_localize(None).normalize()
        except (ValueError, TypeError, AttributeError):
            raise ValueError(f"as_of takes a date, such as '2024-12-05'; got {date!r}.") from None
        table = self._table
        kept = table[table["reported"].fillna(table["time"]) <= day]
        if kept.empty:
            first = table["reported"].fillna(table["time"]).min()
            raise ValueError(
                f"Nothing was reported by {day.date()}: the first was on {first.date()}."
            )
        return replace(self, _table=kept, date=min(day, self.date))

    def _dates_back(self, n: int) -> pd.DatetimeIndex:
        """Return the date of the reports, and those that lie 1, 2, … rows before it."""
        start = self._table["time"].min()
        days = ((start + 12 * self._step) - start).days / 12
        if days < 28:
            return self.date - pd.to_timedelta(np.round(days * np.arange(n)), "D")
        months = round(days / 30.4)
        return pd.DatetimeIndex([self.date - pd.DateOffset(months=months * k) for k in range(n)])

    def _rows_ago(self, k: int) -> "Reports":
        return self.as_of(self._dates_back(k + 1)[-1])

    def _were_made(self, ages: np.ndarray, n: int) -> np.ndarray:
        """Flag the `_dates_back` at which reports were made, given how far back each one lies.

        Where cases are few, a spell without any report is more likely to have had none to make.
        """
        if self._are_snapshots:
            return np.bincount(ages, minlength=n)[:n] > 0
        sizes = self._table["added"].abs()[self._table["reported"].notna()]
        numbers = np.bincount(ages, sizes, n)[:n]
        usual = pd.Series(numbers[::-1]).rolling(_USUAL_REPORTS, min_periods=1).median()[::-1]
        made = (numbers > 0) | ((1 - _MISSED_DAY) * np.exp(-usual.to_numpy()) > _MISSED_DAY)
        if self._step == pd.offsets.Day():  # A weekday's pattern is learnt, and needs them all.
            weekdays = np.arange(n) % 7
            made |= pd.Series(numbers == 0).groupby(weekdays).transform("mean").to_numpy() > 0.5
        return made & (np.arange(n) <= ages.max(initial=-1))

    @cached_property
    def _triangle(self) -> Triangle:
        table, is_dated = self._table, self._table["reported"].notna().to_numpy()
        shortest = (table["reported"] - table["time"]).min() if is_dated.any() else pd.Timedelta(0)
        last = table["time"].max()
        end = last if self._are_snapshots else max(last, self.date - shortest)
        index = pd.date_range(table["time"].min(), end, freq=self._step, name=self._name, unit="us")
        rows, (series, names) = index.get_indexer(table["time"]), pd.factorize(table["series"])
        n, r, added = len(index), len(names), table["added"].to_numpy(float)
        cells = rows * r + series
        latest, is_seen = np.bincount(cells, added, n * r), np.bincount(cells, minlength=n * r) > 0
        is_final = (np.bincount(cells, is_dated, n * r) == 0) & is_seen
        is_open = (~is_final.reshape(n, r).any(axis=1)).any()
        latest = np.where(
            is_seen | (is_open and not self._are_snapshots), latest.clip(min=0), np.nan
        )

        latest = latest.reshape(n, r)
        latest[_lost_spells(latest.sum(axis=1), is_seen.reshape(n, r).any(axis=1))] = np.nan

        depth = min((self.max_delay or _LONGEST_DELAY), n - 1) + 1
        height = min(n, depth + _ROWS_TO_LEARN_FROM)
        dates = self._dates_back(height + 1)
        ages = len(dates) - 1 - dates[::-1].searchsorted(table["reported"][is_dated])
        were_made = self._were_made(ages, height + 1)
        skipped = int(were_made.argmax())  # The last reports may have been missed.
        if skipped and self._are_snapshots:
            return self._rows_ago(skipped)._triangle
        places, delays = rows[is_dated] - (n - height), n - 1 - rows[is_dated] - ages
        kept = (places >= 0) & (delays < depth)
        cells = (places * depth + delays.clip(min=0))[kept] * r + series[is_dated][kept]
        shape = height, depth, r
        known = (
            np.bincount(cells, added[is_dated][kept], np.prod(shape)).reshape(shape).cumsum(axis=1)
        )
        if self._are_snapshots:
            listed = np.bincount(cells, minlength=np.prod(shape)).reshape(shape)
            known[listed.cumsum(axis=1) == 0] = np.nan
        then = np.arange(height)[::-1, None] - np.arange(depth)
        known[(then < 0) | ~were_made[then.clip(min=0)]] = np.nan
        has_undated = np.bincount(rows * r + series, ~is_dated, n * r).reshape(n, r)[-height:] > 0
        counts = Counts(latest, index, tuple(map(str, names)))
        return Triangle(
            counts,
            np.where(has_undated[:, None], np.nan, known.clip(min=0)),
            is_final.reshape(n, r)[-height:],
            dates[skipped],
        )

    def to_frame(self) -> pd.DataFrame:
        """Return the counts as they are known so far, with a column for each series."""
        return self._triangle.counts.to_frame().rename_axis(columns=self._named_by)

    def __repr__(self) -> str:
        counts = self._triangle.counts
        first, last = label(counts.index, 0), label(counts.index, -1)
        return (
            f"Reports as of {self.date.date()}: {counted(len(counts), 'row')} of "
            f"{len(counts.names):,} series, from {first} to {last}"
        )
