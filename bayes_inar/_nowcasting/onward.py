"""Forecasts that start from a nowcast.

A model is fitted to estimates of the last rows. Each path of its forecast is then scaled as one
draw of them differs from the others, and less so as the series forgets its past. That stands in
for a fit to each draw.
"""

from dataclasses import replace

import numpy as np

from .._data.batch import SeriesBatch
from .._data.counts import Counts
from .._data.days import dates_of, days_a_row
from .._data.provisional import Provisional
from .._kernels.layout import Floats
from .._laws.histogram import Histogram
from .._models.process import Outlook
from .completing import Completed

_KEPT_DRAWS = 400
_FADING, _DAILY_FADING = 0.4, 0.8  # of a row's say in the level, with each later row
_NODES = (np.arange(9) + 0.5) / 9  # the quantiles of the scale, over which a law is mixed
_ROWS_FOR_MEMORY = 200
_GOLDEN = (5**0.5 - 1) / 2


def filled_in(now: Completed) -> Counts:
    """Return the counts with an estimate in each of the last rows. Gaps stay gaps.

    A nowcast leans on the earlier rows, and so will the model. So that they do not count twice, a
    row that is mostly known is just scaled up by its share. That gives a mean, which a rare large
    revision raises, so it is brought down to the median.
    """
    values, n = now.counts.values.copy(), len(now.shares)
    trust, median = now.shares.clip(0, 1) ** 2, np.median(now.paths, axis=0)
    scaled = values[-n:] / now.shares.clip(min=1e-3) * (median + 1) / (now.paths.mean(axis=0) + 1)
    values[-n:] = np.round(trust * scaled + (1 - trust) * median)
    return replace(now.counts, values=values)


def with_nowcast(batch: SeriesBatch, now: Completed) -> SeriesBatch:
    """Mark the last rows of a batch that was `filled_in` as provisional."""
    known, draws = now.counts.values[-len(now.shares) :], now.paths[:_KEPT_DRAWS]
    own = {
        name: Provisional(known[:, j], now.shares[:, j], now.noise[:, j], draws[..., j])
        for j, name in enumerate(now.counts.names)
        if name in batch
    }
    return replace(batch, provisional=own)


def _scales(own: Provisional, y: Floats, fading: float, steps: int) -> Floats:
    """Return what multiplies each step (draw, step)."""
    weights = fading ** np.arange(len(own.known))[::-1] * np.isfinite(own.known)
    levels = np.log1p(own.draws @ weights)
    logs = np.log1p(y[np.isfinite(y)][-_ROWS_FOR_MEMORY:])
    logs = logs - logs.mean()
    memory = [logs[h:] @ logs[:-h] / (logs @ logs + 1e-9) for h in range(1, steps + 1)]
    return np.exp(levels - levels.mean())[:, None] ** np.minimum.accumulate(np.clip(memory, 0, 1))


def _scaled_law(law: Histogram, scales: Floats) -> Histogram:
    edges = [np.round((law.edges - 0.5) * x + 0.5).clip(min=0) for x in np.quantile(scales, _NODES)]
    for own in edges:
        own[-1] = max(own[-1], own[-2] + 1)
    moved = [law, *(law.moved(own.astype(np.int64)) for own in edges)]
    return Histogram.mixture(moved, [1 / len(moved)] * len(moved))


def widened(outlook: Outlook, batch: SeriesBatch) -> Outlook:
    """Add the uncertainty of a batch's provisional rows to its forecast."""
    if not batch.provisional:
        return outlook
    (n_paths, steps, _), paths = outlook.paths.shape, outlook.paths
    fading = _DAILY_FADING if days_a_row(dates_of(batch.index)) == 1 else _FADING
    laws = [list(step) for step in outlook.laws] if outlook.laws else None
    for j, name in enumerate(batch.names):
        scales = _scales(batch.provisional[name], batch.counts.values[:, j], fading, steps)
        rounding = (_GOLDEN * np.arange(n_paths) % 1)[:, None]
        paths[..., j] = paths[..., j] * scales[np.arange(n_paths) % len(scales)] + rounding
        for step, own in zip(laws or (), scales.T, strict=False):
            step[j] = _scaled_law(step[j], own)
    note = "It starts from a nowcast of the last rows, and has that nowcast's uncertainty."
    return Outlook(laws, paths, (*outlook.notes, note))
