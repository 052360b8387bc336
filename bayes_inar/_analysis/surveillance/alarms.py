"""Judging each recent row by a baseline from the rows before it.

A row's tail probability is a mid-p-value. High rows just before it make an outbreak likelier, so it
is divided by a weight that grows with them, and that is 1 on average when there is no outbreak.
"""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit, ndtri, roots_hermitenorm
from scipy.stats import false_discovery_control

from ..._data.cycles import periods_of
from ..._data.sums import total_among
from ..._kernels.layout import Floats
from .baseline import baseline
from .cells import Cells, at_least

FEWEST_ROWS = 8  # with a count, before a row that is judged
TOTAL = "total"
_ROWS_A_FIT, _GUARD = 8, 3  # The rows of the guard are left out, as an outbreak may have begun.
_CELLS_A_BLOCK = 50_000
_EARLIER = np.array([0.9, 0.44])  # the say of the last row but one, and of the one before it
_SHIFT, _LOG_ODDS, _STARTING = 1.5, -3.0, 0.05
_TAIL = 2.33  # the normal score at which weights are set to average 1
_NODES, _CHANCES = roots_hermitenorm(21)
_OF_THE_VARIANCE = ((-1.73, 1 / 6), (0.0, 2 / 3), (1.73, 1 / 6))  # Gauss-Hermite's three points


class _Law(NamedTuple):
    """The predictive law of some cells (time, series), if there is no outbreak."""

    mean: Floats
    dispersion: Floats
    variance_error: Floats
    autocorrelation: Floats

    def tail(self, y: Floats) -> Floats:
        """Return the chance of more than y, and half that of y itself."""
        found = np.zeros(y.shape)
        for node, chance in _OF_THE_VARIANCE:
            ratio = (1 + self.dispersion * self.mean) * np.exp(node * np.sqrt(self.variance_error))
            own = self.mean, (ratio - 1) / self.mean
            found += chance * (at_least(y, *own) + at_least(y + 1, *own)) / 2
        return found

    def largest_above(self, chances: Floats) -> Floats:
        """Return the largest count whose tail is above each chance."""
        low, high = np.zeros(self.mean.shape), np.ceil(2 * self.mean) + 8
        while (short := self.tail(high) > chances).any():
            high = np.where(short, 4 * high, high)
        while (high - low > 1 + 1e-12 * high).any():
            above = self.tail(middle := (low + high) // 2) > chances
            low, high = np.where(above, middle, low), np.where(above, high, middle)
        return low


def with_total(cells: Cells) -> Cells:
    """Add the sum of the series, unless one of them is that already."""
    if len(cells.names) < 2 or total_among(cells.counts) is not None:
        return cells
    # A series that lacks a row lowers the exposure there, by its share in the earlier rows.
    is_seen, counts = np.isfinite(cells.counts), np.nan_to_num(cells.counts)
    rates = (counts.cumsum(axis=0) + 0.5) / (cells.exposure * is_seen).cumsum(axis=0).clip(
        min=1e-300
    )
    sizes = np.where(is_seen.cumsum(axis=0) > 0, rates, 0)
    exposure = (sizes * cells.exposure * is_seen).sum(axis=1) / sizes.sum(axis=1).clip(min=1e-300)
    noise = (sizes * cells.noise).sum(axis=1) / sizes.sum(axis=1).clip(min=1e-300)
    added = np.where(exposure > 0, counts.sum(axis=1), np.nan), exposure + (exposure == 0), noise
    name = next(name for name in (TOTAL, f"{TOTAL} of all series") if name not in cells.names)
    counts, exposure, noise = map(np.column_stack, zip(cells[:3], added, strict=True))
    return Cells(counts, exposure, noise, cells.index, [*cells.names, name])


def _rows_fitted(row: int) -> int:
    """Return the rows of a row's baseline. No later row, and no choice of rows, alters them."""
    return row - _GUARD - row % _ROWS_A_FIT if row >= 4 * _ROWS_A_FIT else max(row - 1, 0)


def _laws(cells: Cells, rows: np.ndarray, periods: Sequence[float] | None) -> _Law:
    """Return each row's law. The mean is NaN where too few rows came before."""
    found = np.full((4, len(rows), len(cells.names)), np.nan)
    for n, places in groupby(range(len(rows)), lambda j: _rows_fitted(rows[j])):
        own, is_long = list(places), np.isfinite(cells.counts[:n]).sum(axis=0) >= FEWEST_ROWS - 1
        cycles = periods_of(cells.index[:n], fewest=1) if periods is None else periods
        n_blocks = -(-n * is_long.sum() // _CELLS_A_BLOCK)
        for block in np.array_split(np.flatnonzero(is_long), n_blocks) if n_blocks else ():
            usual = baseline(cells.counts[:n, block], cells.exposure[:n, block], cycles, rows[own])
            at = np.ix_(rows[own], block)
            errors = usual.mean_error + cells.noise[at]
            dispersion = (1 + usual.dispersion) * np.exp(errors) - 1
            parts = usual.mean * cells.exposure[at], dispersion, *usual[3:]
            for table, part in zip(found, parts, strict=True):
                table[np.ix_(own, block)] = part
    return _Law(*found)


def _odds_of_an_outbreak(score: Floats) -> Floats:
    """Return the chance that one begins or goes on, given the earlier rows' normal score."""
    return _STARTING + expit(_LOG_ODDS + _SHIFT * score - _SHIFT**2 / 2)


def _weights(tails: Floats, memory: Floats) -> Floats:
    """Return those of the rows after the first two. A series' own runs do not count as evidence."""
    scores = np.nan_to_num(-ndtri(tails.clip(1e-9, 1 - 1e-9)))
    first, second = _EARLIER
    memory = memory[2:, :, None]
    sd = np.sqrt(1 + 2 * first * second * memory)
    link = (first * memory + second * memory**2) / sd
    usual = _odds_of_an_outbreak(sd * (link * _TAIL + np.sqrt(1 - link**2) * _NODES)) @ _CHANCES
    return (
        _odds_of_an_outbreak(first * scores[1:-1] + second * scores[:-2]) / usual * _CHANCES.sum()
    )


def _levels_for(probabilities: Floats, fdr: float) -> Floats:
    """Return the level at each time that Benjamini and Hochberg's procedure comes to."""
    levels = []
    for row in probabilities:
        judged = row[np.isfinite(row)]
        found = np.sum(false_discovery_control(judged) <= fdr) if judged.size else 0
        levels.append(fdr * max(found, 1) / max(judged.size, 1))
    return np.array(levels)[:, None]


def alarms(
    cells: Cells,
    last: int,
    level: float,
    fdr: float | None = None,
    periods: Sequence[float] | None = None,
) -> pd.DataFrame:
    """Return a row for each series and each of the last times."""
    n = len(cells.index)
    rows = np.arange(n - min(last, n) - 2, n).clip(min=0)
    law, observed = _laws(cells, rows, periods), cells.counts[rows]
    tails = np.where(np.isfinite(observed), law.tail(np.nan_to_num(observed)), np.nan)
    tails[np.isnan(law.mean)] = np.nan
    weights = _weights(tails, law.autocorrelation)
    law, observed = _Law(*(x[2:] for x in law)), observed[2:]
    probabilities = (tails[2:] / weights).clip(max=1)
    levels = level if fdr is None else _levels_for(probabilities, fdr)
    # A count that is no more than was expected is no alarm, whatever came before it.
    thresholds = np.maximum(law.largest_above(levels * weights), np.floor(law.mean))
    columns = {
        "observed": observed,
        "expected": law.mean,
        "threshold": thresholds,
        "excess": (observed - law.mean).clip(min=0),
        "probability": probabilities,
        "alarm": observed > thresholds,
    }
    keys = pd.MultiIndex.from_product(
        [cells.names, cells.index[rows[2:]]], names=["series", "time"]
    )
    return pd.DataFrame({name: x.T.ravel() for name, x in columns.items()}, keys).reset_index()
