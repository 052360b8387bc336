"""The quantiles of a panel's series and of their sums, and the fans of its page."""

from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._kernels.layout import Floats, Ints
from ..._laws.histogram import quantiles_of_draws
from ..._support.errors import probability, warn
from ..._support.text import a_few
from .panels import PanelForecast
from .predictions import Predictions

type Groups = dict[str, Hashable]

FAN_LEVELS = (0.025, 0.1, 0.5, 0.9, 0.975)
AS_IF_INDEPENDENT = (
    "These totals take the series for independent, so their intervals are too narrow if the "
    "series share shocks. fit_many('auto', pool=True) carries those."
)


class Fan(NamedTuple):
    """The quantiles at `FAN_LEVELS`: of each step, and of the sum over all steps."""

    by_step: Ints  # (level, step)
    summed: Ints

    @classmethod
    def of_paths(cls, paths: Ints) -> "Fan":
        """Count them from paths (path, step)."""
        return cls(*(quantiles_of_draws(own, FAN_LEVELS) for own in (paths, paths.sum(axis=1))))

    @classmethod
    def of_each(cls, forecast: Predictions) -> list["Fan"]:
        """Return those of each of a forecast's series."""
        summed = quantiles_of_draws(forecast._outlook.paths.sum(axis=1), FAN_LEVELS)
        return list(map(cls, np.moveaxis(forecast._quantiles(FAN_LEVELS), -1, 0), summed.T))


def checked_levels(levels: Any) -> list[float]:
    """Return one level or several, in rising order."""
    checked = sorted({probability("A level", level) for level in np.atleast_1d(levels).tolist()})
    if not checked:
        raise ValueError("levels is empty. Give probabilities, such as [0.1, 0.5, 0.9].")
    return checked


def checked_groups(
    groups: Any, names: list[str], failed: Collection[str], ended: Collection[str]
) -> Groups:
    """Return the group of each of some series that has one. No total is short of an ended one."""
    if isinstance(groups, str):
        groups = dict.fromkeys([*names, *failed], groups)
    if not isinstance(groups, Mapping | pd.Series):
        raise ValueError(
            f"groups must be a dict from series to group, or one name for all; got {groups!r}."
        )
    given = {str(name): group for name, group in groups.items() if pd.isna(group) is not True}
    found = {name: given[name] for name in names if name in given}
    if not found:
        raise ValueError(f"groups names none of the series, which are {a_few(map(repr, names))}.")
    if lacking := [name for name in given if name not in found and name not in ended]:
        warn(f"The totals lack {a_few(map(repr, lacking))}, for which the panel has no fit.")
    return found


def _long_table(
    found: dict[Any, Floats], times: pd.Index, levels: Sequence[float], mean: bool
) -> pd.DataFrame:
    """Lay out each series' quantiles in rows. They are by (step, level), with the mean last."""
    series, step, level = np.indices((len(found), len(times), len(levels))).reshape(3, -1)
    values = np.reshape(list(found.values()), (len(found), len(times), -1))
    columns = {
        "series": pd.Index(list(found), tupleize_cols=False)[series],
        "time": times[step],
        "step": step + 1,
        "level": np.array(levels)[level],
        "value": values[series, step, level].astype(np.int64),
    }
    return pd.DataFrame(columns | ({"mean": values[series, step, -1].round(3)} if mean else {}))


def _by_series(
    levels: Sequence[float], cumulative: bool, forecast: Predictions
) -> dict[str, Floats]:
    found = (forecast.cumulative() if cumulative else forecast)._quantiles(levels)
    means = forecast._means.cumsum(axis=0) if cumulative else forecast._means
    return dict(zip(forecast._history.names, np.vstack([found, means[None]]).T, strict=True))


def of_series(future: PanelForecast, levels: Any, cumulative: bool, mean: bool) -> pd.DataFrame:
    """Return a row per series, step and level."""
    levels, found = checked_levels(levels), dict[str, Floats]()
    for block in future.blocks(partial(_by_series, levels, cumulative)):
        found |= block
    return _long_table(found, future.times, levels, mean)


def _sums(groups: Groups, forecast: Predictions) -> dict[Hashable, Ints]:
    """Add up the paths by group, and under None those of the series without one."""
    sums: dict[Hashable, Any] = {}
    for j, group in enumerate(map(groups.get, forecast._history.names)):
        sums[group] = sums.get(group, 0) + forecast._outlook.paths[..., j]
    return sums


def of_totals(
    future: PanelForecast, groups: Groups, levels: Any, cumulative: bool, mean: bool
) -> pd.DataFrame:
    """Return a row per group, step and level. The series come group by group, to save memory."""
    levels = checked_levels(levels)
    place = {group: j for j, group in enumerate(Counter(groups.values()))}
    ordered = future.fitted.take(sorted(groups, key=lambda name: place[groups[name]]))
    found, last, total = {}, None, np.zeros(0, np.int64)
    for block in replace(future, fitted=ordered).blocks(partial(_sums, groups)):
        for group, paths in block.items():
            last, total = group, total + paths if group == last else paths
            own = total.cumsum(1) if cumulative else total
            found[group] = np.vstack([quantiles_of_draws(own, levels), own.mean(axis=0)]).T
    if not ordered.is_joint and len(place) < len(groups):
        warn(AS_IF_INDEPENDENT)
    return _long_table(found, future.times, levels, mean)


class Overview(NamedTuple):
    """The fans, why any series has none, and the table of the quantiles that were asked for."""

    series: dict[str, Fan]
    total: Fan
    groups: dict[Hashable, Fan]
    errors: dict[str, ValueError]
    quantiles: pd.DataFrame


def _for_the_page(
    levels: Sequence[float], cumulative: bool, groups: Groups, forecast: Predictions
) -> tuple[Any, ...]:
    fans = dict(zip(forecast._history.names, Fan.of_each(forecast), strict=True))
    return fans, _by_series(levels, cumulative, forecast), _sums(groups, forecast)


def overview(
    future: PanelForecast, groups: Groups, levels: Any, cumulative: bool, mean: bool
) -> Overview:
    """Go through the series once. The paths of all groups are held, so those should be few."""
    levels, errors = checked_levels(levels), dict[str, ValueError]()
    fans, quantiles = dict[str, Fan](), dict[str, Floats]()
    sums: dict[Hashable, Any] = {}
    keep = partial(_for_the_page, levels, cumulative, groups)
    for own_fans, own, added in future.blocks(keep, errors):
        fans, quantiles = fans | own_fans, quantiles | own
        sums |= {group: sums.get(group, 0) + paths for group, paths in added.items()}
    of_groups = {group: Fan.of_paths(paths) for group, paths in sums.items() if group is not None}
    total = Fan.of_paths(np.sum(list(sums.values()), axis=0))
    return Overview(
        fans, total, of_groups, errors, _long_table(quantiles, future.times, levels, mean)
    )
