"""A fitted panel in one file.

Under one model, the series' draws follow one another along one axis. What `auto` chose for each
series has a group of its own.
"""

import os
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..._data.covariates import Known
from ..panel_data import Draws, PanelData
from ..panel_fitting import FittedPanel
from ..wishes import Wishes
from . import blends, netcdf
from .netcdf import DATA, Record

_DRAWS, _CHOSEN = "draws", "chosen"  # the groups


def is_panel(record: Record) -> bool:
    """Tell whether a file's record is that of a panel."""
    return "panel" in record


def _pack_draws(data: PanelData) -> tuple[Record, dict[str, xr.Dataset]]:
    every = [data.draws[name] for name in data.names]
    record = {
        "seeds": [draws.seed for draws in every],
        "shapes": [draws.array.shape[:2] for draws in every],
    }
    values = np.concatenate([draws.array.reshape(-1, draws.array.shape[2]) for draws in every])
    variables: dict[str, Any] = {"values": (("sample", "parameter"), values)}
    for name in every[0].statistics:
        variables[name] = (("sample",), np.concatenate([d.statistics[name].ravel() for d in every]))
    return record, {f"/{_DRAWS}": xr.Dataset(variables)}


def _with_draws(data: PanelData, tree: xr.DataTree, record: Record) -> PanelData:
    stored = {str(name): x.to_numpy() for name, x in tree[_DRAWS].to_dataset().items()}
    values, start, draws = stored.pop("values"), 0, {}
    for name, (chains, n), seed in zip(data.names, record["shapes"], record["seeds"], strict=True):
        part = slice(start, start + chains * n)
        statistics = {key: x[part].reshape(chains, n) for key, x in stored.items()}
        draws[name] = Draws(values[part].reshape(chains, n, -1), statistics, seed)
        start = part.stop
    return replace(data, draws=draws)


def _pack_chosen(data: PanelData, wishes: Wishes) -> tuple[Record, dict[str, xr.Dataset]]:
    records, groups = [], dict[str, xr.Dataset]()
    for i, name in enumerate(data.names):
        record, own = blends.pack(data.chosen[name], f"{_CHOSEN}/{i}")
        records.append(record)
        groups |= own
    return {"wishes": blends.encode_wishes(wishes), "chosen": records}, groups


def _with_chosen(data: PanelData, tree: xr.DataTree, record: Record) -> PanelData:
    chosen = {
        name: blends.unpack(own, tree, f"{_CHOSEN}/{i}", *data.series(name))
        for i, (name, own) in enumerate(zip(data.names, record["chosen"], strict=True))
    }
    return replace(data, chosen=chosen, wishes=blends.decode_wishes(record["wishes"]))


def save(fitted: FittedPanel, path: str | os.PathLike[str]) -> None:
    """Write the data, every series' draws, and a record of the rest."""
    data, (covariates, exposure) = fitted.data, fitted.data.known
    if not data.names:
        raise ValueError("The panel has no fits to save.")
    record, arrays = netcdf.describe(data.specification, data.counts, covariates)
    own, groups = _pack_chosen(data, data.wishes) if data.wishes else _pack_draws(data)
    record |= {"fitted_rows": data.n_fitted, "pooled": data.pooled}
    record["panel"] = own | {
        "exposures": [] if exposure is None else list(exposure),
        "failures": fitted.failures,
        "warnings": fitted.warnings,
        "population": None if fitted.population is None else fitted.population.to_dict("tight"),
    }
    if exposure is not None:
        arrays["exposure"] = (("row", "exposed"), exposure.to_numpy())
    netcdf.write({f"/{DATA}": xr.Dataset(arrays), **groups}, record, path)


def rebuild(tree: xr.DataTree, record: Record) -> FittedPanel:
    """Undo `save`."""
    specification, counts, covariates = netcdf.described(tree, record)
    own, exposure = record["panel"], None
    if own["exposures"]:
        exposure = pd.DataFrame(tree[DATA]["exposure"].to_numpy(), counts.index, own["exposures"])
    data, _ = PanelData.of(specification, counts, Known(covariates, exposure), record["pooled"])
    data = replace(data, n_fitted=record["fitted_rows"])
    data = (_with_chosen if "chosen" in own else _with_draws)(data, tree, own)
    population = own["population"] and pd.DataFrame.from_dict(own["population"], "tight")
    return FittedPanel(data, own["failures"], own["warnings"], population)
