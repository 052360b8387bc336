"""The long table of quantiles, in the layouts that other programs read."""

from argparse import Namespace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .inputs import Data

_NAME = "bayes-inar"
_SATURDAY, _SUNDAY = 5, 6


def _as_dates(times: pd.Series, how: str) -> pd.Series:
    """Return periods as their first or last day."""
    if not isinstance(times.dtype, pd.PeriodDtype):
        return times
    starts = times.dt.to_timestamp()
    ends = times.dt.to_timestamp(how="end").dt.normalize()
    return starts if how == "start" else ends.clip(lower=starts)


def nixtla(table: pd.DataFrame, levels: list[float], numbered: bool) -> pd.DataFrame:
    """Return ``unique_id``, ``ds``, a column for each level, the median and central intervals."""
    first = table[table["level"] == 0.5]
    ids = first["series"].astype("int64") if numbered else first["series"]
    values = {round(level, 12): rows.to_numpy() for level, rows in table.groupby("level")["value"]}
    columns = {"unique_id": ids, "ds": _as_dates(first["time"], "start")}
    columns |= {f"{_NAME}-q-{100 * level:.10g}": values[round(level, 12)] for level in levels}
    columns[_NAME] = values[0.5]
    if "mean" in table:
        columns[f"{_NAME}-mean"] = first["mean"]
    for low in sorted((level for level in values if level < 0.5), reverse=True):
        if (high := round(1 - low, 12)) in values:
            width = f"{100 * (high - low):.10g}"
            columns |= {f"{_NAME}-lo-{width}": values[low], f"{_NAME}-hi-{width}": values[high]}
    return pd.DataFrame(columns)


def names_of(
    series: pd.Series, label: str | None, where: dict[str, list[str]] | None
) -> dict[str, Any]:
    """Return the columns that named the series in a long table, which slashes have joined."""
    if label is None:
        picked = (where or {}).get("location", [])
        is_one_place = len(picked) == series.nunique() == 1
        return {"location": picked[0]} if is_one_place else {"series": series}
    if "/" in label and (series.str.count("/") == label.count("/")).all():
        parts = series.str.split("/", expand=True)
        return {name: parts[j] for j, name in enumerate(label.split("/"))}
    return {label: series}


def samples(paths: xr.DataArray, first_step: int) -> pd.DataFrame:
    """Return draws (path, time, series) as rows like those of quantiles, with a ``path``."""
    series, path, step = np.indices(
        [paths.sizes[dim] for dim in ("series", "path", "time")]
    ).reshape(3, -1)
    columns = {"series": paths["series"].data[series], "time": paths.indexes["time"][step]}
    values = paths.transpose("series", "path", "time").data.ravel()
    return pd.DataFrame(columns | {"step": step + first_step, "path": path + 1, "value": values})


def _end_dates(times: pd.Series, data: Data, weeks: str | None) -> pd.Series:
    """Return the day by which a hub dates each time: a week's Saturday, or an ISO week's Sunday."""
    if "weeks" in data.facts:
        last = _SUNDAY if weeks == "iso" else _SATURDAY
        return times + pd.to_timedelta((last - times.dt.day_of_week) % 7, "D")
    return _as_dates(times, "end")


def _reference(table: pd.DataFrame, past: pd.Index, first_horizon: int) -> pd.Series:
    """Return the time of horizon 0."""
    times = pd.concat([past.to_series(), table["time"][table["step"] > 0].drop_duplicates()])
    if not 0 <= (row := len(past) - first_horizon) < len(times):
        raise ValueError(f"With --first-horizon {first_horizon}, horizon 0 is none of the times.")
    return times.iloc[[row] * len(table)].set_axis(table.index)


def hubverse(
    table: pd.DataFrame, data: Data, names: dict[str, Any], options: Namespace
) -> pd.DataFrame:
    """Return a hub's columns. With a target they are a submission's, whose series are locations."""
    reference = _reference(table, data.counts.index, options.first_horizon)
    columns = {"reference_date": _end_dates(reference, data, options.weeks)}
    if options.target:
        if "target" in names:
            raise ValueError("The file has several targets. Pick one with --where target=NAME.")
        columns["target"] = options.target
        names = {"location": next(iter(names.values()))} if len(names) == 1 else names
    kinds, ids = np.full(len(table), "quantile"), table["level"]
    if "path" in table:
        paths = table["series"] + "_" + table["path"].astype("Int64").astype(str)
        kinds = np.where(ids.isna(), "sample", kinds)
        ids = pd.Series(np.where(ids.isna(), paths, ids.astype(object)), ids.index, object)
    columns |= {
        "horizon": table["step"] - 1 + options.first_horizon,
        "target_end_date": _end_dates(table["time"], data, options.weeks),
        **names,
        "output_type": kinds,
        "output_type_id": ids,
        "value": table["value"],
    }
    laid_out = pd.DataFrame(columns)
    if "mean" not in table:
        return laid_out
    means = laid_out.assign(output_type="mean", output_type_id=None, value=table["mean"])
    return pd.concat(
        [laid_out, means[table["level"] == table["level"].min()].dropna(subset="value")]
    )


def with_hub_types(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table in the types that the hubs' Parquet files have."""
    table = table.astype({"horizon": "int32", "output_type_id": str, "value": float})
    for name, times in table.select_dtypes("datetime").items():
        if (times == times.dt.normalize()).all():
            table[name] = times.dt.date
    return table
