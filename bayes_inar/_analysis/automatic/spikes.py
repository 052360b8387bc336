"""Single rows that stand far from those on both sides: a yearly peak, or else a dump."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from ..._data.days import dates_of, days_a_row, places_in_the_year
from ..._kernels.layout import Floats, Ints
from ..._models.terms import observed_span

_SIDE = 3  # rows
_FEWEST_ROWS = 12
_USUAL_SHARE = 0.8  # of the rows, which set the noise
_USUAL_DEVIATE = 1.28  # within which that share of normal noise lies
_PEAK_RATIO, _PEAK_DEVIATE, _PEAK_SHARE = 1.3, 3.0, 2 / 3  # the last of the years
_DUMP_RATIO, _DUMP_DEVIATE = 3.0, 7.0
_RARE = 0.02  # of the rows


class _Spikes(NamedTuple):
    """Each row beside the nearer of the levels on its two sides. One between them has 0 and 0."""

    log_ratio: Floats
    deviate: Floats

    def beyond(self, ratio: float, deviate: float) -> Floats:
        """Return 1 for each row that is so far above, -1 if so far below, and else 0."""
        far = (np.abs(self.log_ratio) > np.log(ratio)) & (np.abs(self.deviate) > deviate)
        return far * np.sign(self.log_ratio)


def _spikes(y: Floats, scale: Floats) -> _Spikes:
    """Look at counts without gaps. The first and the last have one side only."""
    rates = np.pad(y / scale, _SIDE, mode="reflect")
    sides = np.median(sliding_window_view(rates, _SIDE), axis=1)
    before, after = sides[: len(y)] * scale, sides[_SIDE + 1 :] * scale
    nearer = np.clip(y, np.minimum(before, after), np.maximum(before, after))
    # Noise is a Poisson's plus a share of the level, which is learnt from the rows between spikes.
    level = (before + after) / 2 + 1
    share = max(
        np.quantile(((y + 1 - level) ** 2 / _USUAL_DEVIATE**2 - level) / level**2, _USUAL_SHARE), 0
    )
    log_ratio = np.log((y + 1) / (nearer + 1))
    return _Spikes(log_ratio, log_ratio / np.sqrt(share + 1 / np.sqrt((y + 1) * (nearer + 1))))


def yearly_peaks(values: Floats, index: pd.Index) -> list[str]:
    """Return the dates, weeks or months that stand out in the same way in most years."""
    dates, seen = dates_of(index), np.isfinite(values)
    if dates is None or seen.sum() < _FEWEST_ROWS or not 1 <= days_a_row(dates) < 32:
        return []
    y, dates = pd.Series(values[seen]), dates[seen]
    weekday = dates.day_of_week if days_a_row(dates) < 7 else np.zeros(len(y))
    scale = y.groupby(weekday).transform("median").to_numpy() + 1
    signs = _spikes(y.to_numpy(), scale).beyond(_PEAK_RATIO, _PEAK_DEVIATE)
    years = pd.Series(signs).groupby(places_in_the_year(dates), sort=False).agg(["sum", "size"])
    by_chance = np.mean(signs != 0) ** years["sum"].abs() * len(years)
    recurs = years["sum"].abs() >= np.maximum(_PEAK_SHARE * years["size"], 2)
    return list(years.index[recurs & (by_chance < 0.5)])


def far_out(values: Floats, scale: Floats) -> Ints:
    """Return the rows with cases that are far out of line, even given their scale."""
    seen = np.flatnonzero(np.isfinite(values))
    if len(seen) < _FEWEST_ROWS:
        return seen[:0]
    y = values[seen]
    return seen[(_spikes(y, scale[seen]).beyond(_DUMP_RATIO, _DUMP_DEVIATE) != 0) & (y > 0)]


def if_rare(rows: Ints, values: Floats) -> Ints:
    """Return some spikes, unless they are so many as to be the nature of the series."""
    return rows if len(rows) <= max(_RARE * np.isfinite(values).sum(), 2) else rows[:0]


def dumps(values: Floats, scale: Floats) -> Ints:
    """Return the rare rows, before the last, that are `far_out`."""
    return if_rare(np.setdiff1d(far_out(values, scale), observed_span(values)[-1:]), values)
