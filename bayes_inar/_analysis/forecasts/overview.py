"""A panel's future at a glance: a fan for each series and for some totals, from one pass."""

from collections.abc import Hashable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._data.by_series import Tables
from ..._data.covariates import Known
from ..._inference.blend import Blend
from ..._inference.panels.data import PanelData
from ..._kernels.layout import Ints
from ..._support.workers import Workers
from .blending import blended_forecast
from .panels import in_batches, kept_or_error
from .predictions import Predictions
from .totals import Groups, in_joint_order, n_joint_paths

LEVELS = (0.025, 0.1, 0.5, 0.9, 0.975)


class Fan(NamedTuple):
    """The quantiles at `LEVELS`: of each step, and of the sum over all steps."""

    by_step: Ints  # (level, step)
    summed: Ints
    notes: tuple[str, ...] = ()

    @classmethod
    def of_paths(cls, paths: Ints) -> "Fan":
        """Count them from paths (path, step)."""
        both = np.column_stack([paths, paths.sum(axis=1)])
        found = np.quantile(both, LEVELS, axis=0, method="inverted_cdf")
        return cls(found[:, :-1], found[:, -1])

    @classmethod
    def of(cls, forecast: Predictions, i: int = 0) -> "Fan":
        """Return those of one of a forecast's series."""
        sums = forecast._outlook.paths[..., i].sum(axis=1)
        summed = np.quantile(sums, LEVELS, method="inverted_cdf").astype(np.int64)
        return cls(forecast._quantiles(LEVELS)[..., i], summed, forecast.notes)


class Overview(NamedTuple):
    """The fans, and why any series has none."""

    series: dict[str, Fan]
    total: Fan
    groups: dict[Hashable, Fan]
    errors: dict[str, ValueError]


def _fan_and_paths(steps: int, name: str, blend: Blend, later: Known) -> tuple[Fan, Ints]:
    forecast = blended_forecast(blend, steps, later, n_paths=n_joint_paths(blend))
    return Fan.of(forecast), in_joint_order(forecast, name, blend, later)


def _batch(
    steps: int, groups: Groups, data: PanelData, later: Tables
) -> tuple[dict[str, Any], dict[Hashable, Ints]]:
    """Return each series' fan or error, and each group's summed paths. None is the other series."""
    found, sums = dict[str, Any](), dict[Hashable, Any]()
    for name, kept in kept_or_error(partial(_fan_and_paths, steps), data, later):
        if isinstance(kept, ValueError):
            found[name] = kept
        else:
            found[name], group = kept[0], groups.get(name)
            sums[group] = sums.get(group, 0) + kept[1]
    return found, sums


def overview(
    data: PanelData, groups: Groups, steps: int, known: Known, workers: Workers
) -> Overview:
    """Forecast every series. The paths of all groups are held, so those should be few."""
    found, sums = dict[str, Any](), dict[Hashable, Any]()
    calls = in_batches(data, steps, known)
    for own, own_sums in workers.map(partial(_batch, steps, groups), calls, "Drawing the page"):
        found |= own
        sums |= {group: sums.get(group, 0) + paths for group, paths in own_sums.items()}
    errors = {name: error for name, error in found.items() if isinstance(error, ValueError)}
    if not sums:
        raise next(iter(errors.values()))
    return Overview(
        {name: fan for name, fan in found.items() if name not in errors},
        Fan.of_paths(np.sum(list(sums.values()), axis=0)),
        {group: Fan.of_paths(paths) for group, paths in sums.items() if group is not None},
        errors,
    )
