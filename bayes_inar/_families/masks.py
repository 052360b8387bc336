"""Which slopes of MGINAR are free."""

from typing import Any

import numpy as np

from .._models.parameters.parameter import Slots
from .._support.errors import choice

type Mask = str | list[Any] | None  # as a saved fit holds it


def checked_mask(mask: Any, n_lags: int) -> Mask:
    """Return "diagonal", or nested lists (lag, series, source). A matrix serves every lag."""
    if isinstance(mask, str):
        return choice("mask", mask, ("diagonal",))
    expected = (
        f"mask must be 'diagonal', or True and False by (lag, series, source) for {n_lags} lags"
    )
    try:
        array = np.asarray(mask, float)
    except (TypeError, ValueError):
        raise ValueError(f"{expected}; got {mask!r}.") from None
    if array.ndim == 2:
        array = np.stack([array] * n_lags)
    if array.ndim != 3 or array.shape != (n_lags, array.shape[1], array.shape[1]):
        raise ValueError(f"{expected}; got the shape {np.shape(mask)}.")
    if not np.isin(array, (0, 1)).all():
        raise ValueError(f"{expected}; got other values.")
    if not array.any():
        raise ValueError("The mask leaves no slope free.")
    return array.astype(bool).tolist()


def slots_of(mask: Mask, n_lags: int, n_series: int) -> Slots:
    """Return the free slopes. A mask that is an array has its own number of series."""
    if isinstance(mask, list):
        return Slots.of(np.array(mask))
    matrix = np.ones((n_series, n_series)) if mask is None else np.eye(n_series)
    return Slots.of(np.stack([matrix] * n_lags))
