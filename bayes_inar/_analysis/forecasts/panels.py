"""Forecasting every series of a panel, and keeping only a little of each forecast."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._data.covariates import Known
from ..._data.timeline import following
from ..._inference.panel_data import PanelData, own_exposure, some_exposures
from ..._support.errors import probability, warn, whole_number
from ..._support.text import a_few, counted
from ..._support.workers import Workers
from .blending import blended_forecast
from .forecasting import MAX_STEPS
from .predictions import Predictions

_BATCH = 500  # series: some seconds of work

# Given a series' name and the means to forecast it, with a count to cover, returns what is kept.
type Keep[T] = Callable[[str, Callable[..., Predictions]], T]


def _forecast_batch[T](keep: Keep[T], steps: int, data: PanelData, later: Known) -> dict[str, Any]:
    """Return what is kept of each series' forecast, or the error that it met."""
    found: dict[str, Any] = {}
    for name in data.names:
        try:
            known = later._replace(exposure=own_exposure(later.exposure, name))
            found[name] = keep(name, partial(blended_forecast, data.blend(name), steps, known))
        except ValueError as error:
            found[name] = error
    return found


def each_forecast[T](
    data: PanelData, steps: int, known: Known, keep: Keep[T], workers: Workers
) -> dict[str, T]:
    """Return what is kept of each series' forecast. A warning names any series left out."""
    times = following(data.counts.index, whole_number("steps", steps, high=MAX_STEPS))
    later, names, calls = data.later(known, times), data.names, []
    for start in range(0, len(names), _BATCH):
        batch = names[start : start + _BATCH]
        own = later._replace(exposure=some_exposures(later.exposure, batch))
        calls.append((data.take(batch), own))
    found: dict[str, Any] = {}
    for results in workers.map(partial(_forecast_batch, keep, steps), calls, "Forecasting"):
        found |= results
    errors = {name: error for name, error in found.items() if isinstance(error, ValueError)}
    if errors:
        first = next(iter(errors.values()))
        if len(errors) == len(found):
            raise first
        warn(
            f"No forecast for {counted(len(errors), 'column')}, {a_few(map(repr, errors))}. {first}"
        )
    return {name: kept for name, kept in found.items() if name not in errors}


def whole(data: PanelData, steps: int, known: Known) -> list[Predictions]:
    """Return the forecasts of a few series."""
    return list(
        each_forecast(data, steps, known, lambda _, predict: predict(), Workers(1)).values()
    )


def _keep_summary(prob: float, name: str, predict: Callable[[], Predictions]) -> pd.DataFrame:
    return predict().to_frame(prob)


def summaries(
    data: PanelData, steps: int, known: Known, prob: float, workers: Workers
) -> dict[str, pd.DataFrame]:
    """Return each series' table of means, medians and intervals."""
    return each_forecast(
        data, steps, known, partial(_keep_summary, probability("prob", prob)), workers
    )


def checked_levels(levels: Any) -> list[float]:
    """Return one level or several, in rising order."""
    checked = sorted({probability("A level", level) for level in np.atleast_1d(levels).tolist()})
    if not checked:
        raise ValueError("levels is empty. Give probabilities, such as [0.1, 0.5, 0.9].")
    return checked


def _keep_quantiles(
    levels: Sequence[float], cumulative: bool, name: str, predict: Callable[[], Predictions]
) -> np.ndarray:
    predictions = predict().cumulative() if cumulative else predict()
    return predictions._quantiles(levels)[:, :, 0].T


def quantiles(
    data: PanelData, steps: int, known: Known, levels: Any, cumulative: bool, workers: Workers
) -> pd.DataFrame:
    """Return a row per series, step and level."""
    levels = checked_levels(levels)
    found = each_forecast(data, steps, known, partial(_keep_quantiles, levels, cumulative), workers)
    times = following(data.counts.index, steps)
    series, step, level = np.indices((len(found), steps, len(levels))).reshape(3, -1)
    columns = {
        "series": pd.Index(list(found))[series],
        "time": times[step],
        "step": step + 1,
        "level": np.array(levels)[level],
        "value": np.ravel(list(found.values())),
    }
    return pd.DataFrame(columns)
