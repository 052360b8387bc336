"""A series that is the sum of the others, such as a country among its states."""

import numpy as np

_LEFT_OUT = 0.03  # of the total, which may hold small places that the table lacks
_FEWEST_CASES = 30


def total_among(values: np.ndarray) -> int | None:
    """Return the column of counts (time, series) that the others add up to, if there is one."""
    if values.shape[1] < 3:
        return None
    j = int(np.nansum(values, axis=0).argmax())
    rows = values[np.isfinite(values[:, j])]
    total, misses = rows[:, j].sum(), np.abs(np.nansum(rows, axis=1) - 2 * rows[:, j]).sum()
    return j if total >= _FEWEST_CASES and misses <= _LEFT_OUT * total else None
