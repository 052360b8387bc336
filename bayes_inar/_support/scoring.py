"""Scores of forecasts that need no model."""

import numpy as np
from numpy.typing import ArrayLike

DECILES = tuple(np.arange(1, 10) / 10)


def quantile_loss(outcomes: ArrayLike, quantiles: ArrayLike, levels: ArrayLike) -> np.ndarray:
    """Return twice the pinball loss, averaged over the levels, which are on the last axis."""
    errors, levels = np.asarray(outcomes)[..., None] - quantiles, np.asarray(levels)
    return 2 * np.maximum(levels * errors, (levels - 1) * errors).mean(axis=-1)
