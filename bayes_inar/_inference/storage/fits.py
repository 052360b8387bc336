"""A posterior in a file that ArviZ can open too."""

import os

import numpy as np
import pandas as pd
import xarray as xr

from ..._data.covariates import Known
from ..._models.problem import Problem
from .. import selection
from ..posterior import Correction, Posterior
from . import netcdf
from .netcdf import DATA, Record

_OWN_ARRAYS = ("counts", "covariates", "exposure")


def _with_users(own: dict[str, xr.Dataset], users: dict[str, xr.Dataset]) -> dict[str, xr.Dataset]:
    """Add the groups and variables that the user put beside the fit's own."""
    groups = users | own
    for name in users.keys() & own.keys():
        added = users[name][[key for key in users[name].data_vars if key not in own[name]]]
        groups[name] = xr.merge([own[name], added], join="exact", compat="override")
    return groups


def save(posterior: Posterior, tree: xr.DataTree, path: str | os.PathLike[str]) -> None:
    """Write ArviZ's groups, the data, and a record of the model."""
    problem, (covariates, exposure) = posterior.problem, posterior.problem.known
    record, arrays = netcdf.describe(problem.specification, problem.counts, covariates)
    record |= {
        "seed": posterior.seed,
        "selection": posterior.selection and selection.encode(posterior.selection),
        "fitted_rows": problem.n_fitted,
        "pooled": problem.pooled,
        "correction": posterior.correction,
    }
    if exposure is not None:
        arrays["exposure"] = (("row",), exposure.to_numpy())
    users = tree.to_dict()
    if taken := set(_OWN_ARRAYS) & set(users.get(f"/{DATA}", ())):
        raise ValueError(f"The name {taken.pop()!r} in {DATA} is needed for the fit. Rename yours.")
    own = posterior.to_tree().to_dict() | {f"/{DATA}": xr.Dataset(arrays)}
    netcdf.write(_with_users(own, users), record, path)


def rebuild(tree: xr.DataTree, record: Record) -> tuple[Posterior, xr.DataTree]:
    """Return the posterior, and ArviZ's groups with whatever the user had added."""
    specification, counts, covariates = netcdf.described(tree, record)
    exposure = None
    if "exposure" in tree[DATA]:
        exposure = pd.Series(tree[DATA]["exposure"].to_numpy(), counts.index)
    known, pooled = Known(covariates, exposure), record.get("pooled", False)
    problem = Problem.of(specification, counts, known, record.get("fitted_rows"), pooled)

    draws = [tree["posterior"][p.name].to_numpy() for p in problem.structure.parameters]
    array = np.concatenate([x.reshape(*x.shape[:2], -1) for x in draws], axis=-1)
    if array.shape[-1] != len(problem.labels):
        raise ValueError("the draws do not fit the model")
    statistics = {
        str(name): x.to_numpy()
        for name, x in tree["sample_stats"].to_dataset().items()
        if x.dims == ("chain", "draw")
    }
    chosen = selection.decode(record["selection"]) if record.get("selection") else None
    correction = Correction(*record["correction"]) if record.get("correction") else None
    posterior = Posterior(problem, array, statistics, int(record["seed"]), chosen, correction)

    users = {name: data for name, data in tree.to_dict().items() if name != "/"}
    added = users.pop(f"/{DATA}").drop_vars(_OWN_ARRAYS, errors="ignore")
    if added.data_vars:
        users[f"/{DATA}"] = added
    return posterior, xr.DataTree.from_dict(_with_users(posterior.to_tree().to_dict(), users))
