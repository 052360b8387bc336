"""Orders that come in packs. Each draw goes to one of the two nearest, so that its mean stays."""

import numpy as np

from ..._data.counts import Counts
from ..._kernels.layout import Floats
from ..._laws.histogram import Histogram
from ..._models.process import Outlook

_RECENT_ORDERS = 100
_LOOSE = 0.03  # the chance of an order that is no whole number of packs
_PRIOR_ODDS = 0.02  # of packs of 2; those of larger packs fall in proportion
_MOST_PACKS = 100_000  # in a law; one that reaches further is counted from the paths
_POINTS = 8  # within a pack, at which a law is averaged
_STEP = 2**0.5 - 1


def pack_size(y: Floats) -> int:
    """Return the size that a series' counts are probably multiples of, or 1."""
    y = y[np.isfinite(y)]
    orders = y[y > 0][-_RECENT_ORDERS:].astype(np.int64)
    shared = np.gcd(orders[1:], orders[:-1])
    if 2 * np.count_nonzero(shared > 1) <= len(shared):
        return 1
    sizes = np.unique(shared[shared > 1])
    # Counts that hardly vary are multiples of one number for that reason alone.
    by_chance = 1 / np.minimum(sizes, 1 + 2.5 * y[-_RECENT_ORDERS:].std())
    whole = (orders[:, None] % sizes == 0).sum(axis=0)
    odds = whole * np.log((1 - _LOOSE) / by_chance + _LOOSE) + (len(orders) - whole) * np.log(
        _LOOSE
    )
    odds += np.log(2 * _PRIOR_ODDS / sizes)
    return int(sizes[odds.argmax()]) if odds.max() > 0 else 1


def _law_in_packs(law: Histogram, size: int) -> Histogram:
    packs = size * np.arange(law.edges[0] // size, law.edges[-1] // size + 2)
    n = min(size, _POINTS)
    within = packs[:, None] + (np.arange(n) + 0.5) * size / n + 0.5
    upto = np.interp(within, law.edges, np.r_[0, law.mass.cumsum()]).mean(axis=1)
    mass = np.column_stack([np.diff(upto, prepend=0), np.zeros(len(packs))]).ravel()[:-1]
    return Histogram(np.column_stack([packs, packs + 1]).ravel(), mass)


def in_packs(outlook: Outlook, history: Counts, is_scored: bool) -> Outlook:
    """Round the forecasts of the series that come in packs. A score allows for a loose order."""
    (n_paths, steps, _), paths, notes = outlook.paths.shape, outlook.paths, outlook.notes
    laws = [list(step) for step in outlook.laws] if outlook.laws else None
    for j, size in enumerate(map(pack_size, history.exact.T)):
        if size == 1:
            continue
        lots = np.add.outer(_STEP * np.arange(n_paths), 3**0.5 * np.arange(steps)) % 1
        paths[..., j] = (paths[..., j] + (size * lots).astype(np.int64)) // size * size
        for step, drawn in zip(laws or (), paths[..., j].T, strict=False):
            is_wide = np.ptp(step[j].edges) > size * _MOST_PACKS
            law = Histogram.of_draws(drawn) if is_wide else _law_in_packs(step[j], size)
            step[j] = Histogram.mixture([law, step[j]], [1 - _LOOSE, _LOOSE]) if is_scored else law
        if len(history.names) == 1:
            notes += (f"The counts come in packs of {size:,}, and so does the forecast.",)
    return Outlook(laws, paths, notes)
