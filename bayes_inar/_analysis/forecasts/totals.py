"""Quantiles of the sums of a panel's series, from joint paths that are never all held at once."""

from collections.abc import Collection, Hashable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._data.by_series import Tables
from ..._data.covariates import Known
from ..._data.timeline import following
from ..._inference.blend import Blend, follows_signal
from ..._inference.panels.data import PanelData
from ..._kernels.layout import Ints
from ..._support.errors import warn
from ..._support.text import a_few
from ..._support.workers import Workers
from .blending import blended_forecast, member_forecast
from .panels import checked_levels, in_batches, kept_or_error, long_table, warn_of
from .predictions import Predictions

type Groups = dict[str, Hashable]

_PATHS = 1000  # where no signal says how many
AS_IF_INDEPENDENT = (
    "These totals take the series for independent, so their intervals are too narrow if the "
    "series share shocks. fit_many('auto', pool=True) carries those."
)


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


def n_joint_paths(blend: Blend) -> int:
    """Return how many paths every series of a panel has."""
    return blend.signal.n_paths if blend.signal else _PATHS


def in_joint_order(forecast: Predictions, name: str, blend: Blend, later: Known) -> Ints:
    """Return a series' paths (path, step), in an order that carries the shared shocks.

    At each step the blend's counts are dealt to the paths by the ranks of the member that follows
    the signal. So the series keeps its own law, and takes its ties to the others from that member.
    """
    paths = forecast._outlook.paths[..., 0]
    n_paths, steps = paths.shape
    rng = np.random.default_rng([blend.leader.seed, *name.encode()])
    follower = next((each for each in blend.members if follows_signal(each.problem)), None)
    if follower is None:
        return rng.permutation(paths)
    guide = member_forecast(blend, follower, steps, later, n_paths, random_seed=rng, rough=True)
    ranks = (guide._outlook.paths[..., 0] + rng.random(paths.shape)).argsort(axis=0).argsort(axis=0)
    return np.take_along_axis(np.sort(paths, axis=0), ranks, axis=0)


def _joint_paths(steps: int, name: str, blend: Blend, later: Known) -> Ints:
    forecast = blended_forecast(blend, steps, later, n_paths=n_joint_paths(blend))
    return in_joint_order(forecast, name, blend, later)


def _sums(
    steps: int, groups: Groups, data: PanelData, later: Tables
) -> tuple[dict[Hashable, Ints], dict[str, ValueError]]:
    """Return the summed paths of each group in a batch, and the error of any series."""
    sums, errors = dict[Hashable, Any](), {}
    for name, paths in kept_or_error(partial(_joint_paths, steps), data, later):
        if isinstance(paths, ValueError):
            errors[name] = paths
        else:
            sums[groups[name]] = sums.get(groups[name], 0) + paths
    return sums, errors


def quantiles_of_totals(
    data: PanelData,
    groups: Groups,
    steps: int,
    known: Known,
    levels: Any,
    cumulative: bool,
    workers: Workers,
) -> pd.DataFrame:
    """Return a row per group, step and level."""
    levels = checked_levels(levels)
    place = {group: j for j, group in enumerate(dict.fromkeys(groups.values()))}
    data = data.take(sorted(groups, key=lambda name: place[groups[name]]))
    calls = [
        ({name: groups[name] for name in part.names}, part, later)
        for part, later in in_batches(data, steps, known)
    ]
    found, errors, open_sums = {}, dict[str, ValueError](), dict[Hashable, Any]()
    for sums, own_errors in workers.map(partial(_sums, steps), calls, "Forecasting"):
        # The series come group by group, so only the last group of a batch can go on in the next.
        open_sums = {
            group: open_sums.get(group, 0) + paths for group, paths in sums.items()
        } or open_sums
        for group, paths in open_sums.items():
            totals = paths.cumsum(axis=1) if cumulative else paths
            found[group] = np.quantile(totals, levels, axis=0, method="inverted_cdf").T
        errors |= own_errors
    warn_of(errors, len(groups))
    if not data.pool and len(place) < len(groups):
        warn(AS_IF_INDEPENDENT)
    return long_table(found, following(data.counts.index, steps), levels)
