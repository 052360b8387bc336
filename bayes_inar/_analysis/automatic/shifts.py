"""A step to a new level, which every member would expect to fade, and a planner would not."""

import numpy as np

from ..._inference.blend import Shift
from ..._kernels.layout import Floats

_RECENT = 52  # rows. The members have learnt an older step by themselves.
_SIDE = 12  # rows that give each level
_FEWEST_AFTER = 2
_RATIO = 1.5
_CLEAR = 5.0  # the step, over the noise about the two levels
_SUREST = 0.95


def _clearness(logs: Floats, noise: Floats, start: int) -> float:
    """Return the size of a step in units of noise, or 0 if it is gradual, small or undone."""
    before, after = logs[max(start - _SIDE, 0) : start], logs[start : start + _SIDE]
    step = after.mean() - before.mean()
    at_once = (after[0] - before[-1]) * step > step**2 / 2
    holds = (np.median(logs[-3:]) - before.mean()) * step > step**2 / 2
    if not (at_once and holds and abs(step) > np.log(_RATIO)):
        return 0.0
    spread = max(before.std(ddof=1), after.std(ddof=1), noise[start - 1 : start + 1].mean())
    return float(abs(step) / spread)


def recent_shift(values: Floats, scale: Floats, average: float) -> Shift | None:
    """Return the clearest step among the last rows, given each row's scale."""
    seen = np.flatnonzero(np.isfinite(values))
    y, n = values[seen], len(seen)
    logs, noise = np.log((y + 0.5) / scale[seen]), 1 / np.sqrt(y + 1)
    starts = range(max(n - _RECENT, n // 2, _SIDE // 2), n - _FEWEST_AFTER + 1)
    start = max(starts, key=lambda start: _clearness(logs, noise, start), default=0)
    if not start or _clearness(logs, noise, start) < _CLEAR or not y[start:].any():
        return None
    before, after = (float(np.exp(np.median(side)) / average) for side in np.split(logs, [start]))
    return Shift(int(seen[start]), before, after, min(1 - 1 / (n - start), _SUREST))
