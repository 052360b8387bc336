"""Opening a saved fit or panel."""

import os
from typing import Any

import xarray as xr

from .._inference.storage import fits as fit_storage
from .._inference.storage import netcdf
from .._inference.storage import panels as panel_storage
from .._support.workers import Workers
from .fit import Fit
from .models.registry import fit_of
from .panel import Panel


def _rebuild(tree: xr.DataTree, record: netcdf.Record) -> Fit | Panel:
    if panel_storage.is_panel(record):
        return Panel(panel_storage.rebuild(tree, record), Workers())
    return fit_of(*fit_storage.rebuild(tree, record))


def load(path: str | os.PathLike[str]) -> Any:
    """Open the `Fit` or the `Panel` that ``save`` wrote, in this or any earlier release."""
    return netcdf.read(path, _rebuild)
