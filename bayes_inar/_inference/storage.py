"""A posterior in one netCDF file. Nothing in the file is ever run as code."""

import json
import os
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._data import stored_index
from .._data.covariates import Known
from .._data.seasons import Calendar
from .._families.catalogue import declaration_named
from .._models.priors import Prior
from .._models.problem import Problem
from .._models.specification import Specification
from .._support.output import replacing
from . import selection
from .posterior import Posterior

FORMAT_VERSION = 2
_VERSION_KEY, _RECORD_KEY, _GROUP = "bayes_inar_format", "bayes_inar", "constant_data"


def save(posterior: Posterior, tree: xr.DataTree, path: str | os.PathLike[str]) -> None:
    """Write ArviZ's groups, the data, and a JSON record of the model."""
    problem = posterior.problem
    specification, (covariates, exposure) = problem.specification, problem.known
    record = {
        "model": specification.name,
        "options": specification.options,
        "calendar": asdict(specification.calendar),
        "priors": {
            key: [prior.name, dict(prior.parameters)] for key, prior in specification.priors.items()
        },
        "index": stored_index.encode(problem.counts.index),
        "series": problem.counts.names,
        "covariates": [] if covariates is None else list(covariates),
        "seed": posterior.seed,
        "selection": posterior.selection and selection.encode(posterior.selection),
        "fitted_rows": problem.n_fitted,
    }
    arrays: dict[str, Any] = {"counts": (("row", "column"), problem.counts.values)}
    if covariates is not None:
        arrays["covariates"] = (("row", "given"), covariates.to_numpy())
    if exposure is not None:
        arrays["exposure"] = (("row",), exposure.to_numpy())
    groups = tree.to_dict() | posterior.to_tree().to_dict() | {f"/{_GROUP}": xr.Dataset(arrays)}
    groups["/"] = xr.Dataset(
        attrs={
            _VERSION_KEY: FORMAT_VERSION,
            _RECORD_KEY: json.dumps(record, default=np.generic.item),
        }
    )
    checksums = {
        group: {
            name: {"fletcher32": True}
            for name, x in data.data_vars.items()
            if x.dtype.kind in "fi" and x.ndim and x.size
        }
        for group, data in groups.items()
    }
    with replacing(path) as draft:
        xr.DataTree.from_dict(groups).to_netcdf(draft, engine="h5netcdf", encoding=checksums)


def _rebuild(tree: xr.DataTree, record: dict[str, Any]) -> Posterior:
    priors = {key: Prior(name, **numbers) for key, (name, numbers) in record["priors"].items()}
    declaration, calendar = declaration_named(record["model"]), Calendar(**record["calendar"])
    specification = Specification.checked(declaration, record["options"], priors, calendar)
    counts = tree[_GROUP]["counts"].to_numpy()
    index = stored_index.decode(record["index"] | {"length": len(counts)})
    covariates = None
    if record["covariates"]:
        covariates = pd.DataFrame(
            tree[_GROUP]["covariates"].to_numpy(), index, record["covariates"]
        )
    exposure = None
    if "exposure" in tree[_GROUP]:
        exposure = pd.Series(tree[_GROUP]["exposure"].to_numpy(), index)
    data, n_fitted = pd.DataFrame(counts, index, record["series"]), record.get("fitted_rows")
    problem = Problem.of(specification, data, Known(covariates, exposure), n_fitted)
    draws = [tree["posterior"][p.name].to_numpy() for p in problem.structure.parameters]
    shaped = (
        x.reshape(*x.shape[:2], p.size)
        for x, p in zip(draws, problem.structure.parameters, strict=True)
    )
    statistics = {str(name): x.to_numpy() for name, x in tree["sample_stats"].to_dataset().items()}
    chosen = selection.decode(record["selection"]) if record.get("selection") else None
    array = np.concatenate(list(shaped), axis=-1)
    return Posterior(problem, array, statistics, int(record["seed"]), chosen)


def load(path: str | os.PathLike[str]) -> tuple[Posterior, xr.DataTree]:
    """Return the posterior, and ArviZ's groups with any that the user had added."""
    if not os.path.isfile(path):
        raise ValueError(f"Cannot load {path}: there is no such file.")
    try:
        with (
            open(path, "rb") as file,
            xr.open_datatree(file, engine="h5netcdf", phony_dims="sort") as opened,
        ):
            tree = opened.load()
    except Exception as error:
        raise ValueError(
            f"Cannot load {path}: it is truncated, damaged or not a netCDF file ({error})."
        ) from None
    version = tree.attrs.get(_VERSION_KEY)
    if not isinstance(version, int | np.integer):
        raise ValueError(
            f"Cannot load {path}: it is a netCDF file, but not one written by Fit.save."
        )
    if version > FORMAT_VERSION:
        raise ValueError(
            f"Cannot load {path}: its format version {version} is newer than this release's "
            f"{FORMAT_VERSION}. Upgrade bayes-inar."
        )
    try:
        posterior = _rebuild(tree, json.loads(tree.attrs[_RECORD_KEY]))
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        raise ValueError(
            f"Cannot load {path}: its record of the fit is damaged ({error})."
        ) from None
    extra = {name: data for name, data in tree.to_dict().items() if name not in ("/", f"/{_GROUP}")}
    return posterior, xr.DataTree.from_dict(extra | posterior.to_tree().to_dict())
