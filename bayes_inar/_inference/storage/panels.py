"""A fitted panel in one file. The series' draws follow one another along one axis."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..._data.covariates import Known
from ..panel_data import Draws, PanelData
from ..panel_fitting import FittedPanel
from . import netcdf
from .netcdf import DATA, Record

_DRAWS = "draws"  # the group


def is_panel(record: Record) -> bool:
    """Tell whether a file's record is that of a panel."""
    return "panel" in record


def save(fitted: FittedPanel, path: str | os.PathLike[str]) -> None:
    """Write the data, every series' draws, and a record of the rest."""
    data, (covariates, exposure) = fitted.data, fitted.data.known
    if not data.names:
        raise ValueError("The panel has no fits to save.")
    record, arrays = netcdf.describe(data.specification, data.counts, covariates)
    every = [data.draws[name] for name in data.names]
    record |= {"fitted_rows": data.n_fitted, "pooled": data.pooled}
    record["panel"] = {
        "seeds": [draws.seed for draws in every],
        "shapes": [draws.array.shape[:2] for draws in every],
        "exposures": [] if exposure is None else list(exposure),
        "failures": fitted.failures,
        "warnings": fitted.warnings,
        "population": None if fitted.population is None else fitted.population.to_dict("tight"),
    }
    if exposure is not None:
        arrays["exposure"] = (("row", "exposed"), exposure.to_numpy())
    values = np.concatenate([draws.array.reshape(-1, draws.array.shape[2]) for draws in every])
    variables: dict[str, Any] = {"values": (("sample", "parameter"), values)}
    for name in every[0].statistics:
        variables[name] = (("sample",), np.concatenate([d.statistics[name].ravel() for d in every]))
    netcdf.write(
        {f"/{DATA}": xr.Dataset(arrays), f"/{_DRAWS}": xr.Dataset(variables)}, record, path
    )


def rebuild(tree: xr.DataTree, record: Record) -> FittedPanel:
    """Undo `save`."""
    specification, counts, covariates = netcdf.described(tree, record)
    own, exposure = record["panel"], None
    if own["exposures"]:
        exposure = pd.DataFrame(tree[DATA]["exposure"].to_numpy(), counts.index, own["exposures"])
    data, _ = PanelData.of(specification, counts, Known(covariates, exposure), record["pooled"])

    stored = {str(name): x.to_numpy() for name, x in tree[_DRAWS].to_dataset().items()}
    values, start = stored.pop("values"), 0
    for name, (chains, n), seed in zip(data.names, own["shapes"], own["seeds"], strict=True):
        part = slice(start, start + chains * n)
        statistics = {key: x[part].reshape(chains, n) for key, x in stored.items()}
        data.draws[name] = Draws(values[part].reshape(chains, n, -1), statistics, seed)
        start = part.stop
    population = own["population"] and pd.DataFrame.from_dict(own["population"], "tight")
    data = replace(data, n_fitted=record["fitted_rows"])
    return FittedPanel(data, own["failures"], own["warnings"], population)
