"""A model at given parameters, without data: its moments, and simulated series."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._data.counts import as_frame
from .._data.covariates import Design
from .._data.timeline import MAX_ROWS
from .._kernels.layout import Ints
from .._support.errors import whole_number
from .._support.seeds import Seed, generator
from .parameters import as_values
from .process import Moments
from .specification import Specification
from .structure import Structure

_MAX_LAGS = 100_000


def _structure_for(specification: Specification, params: Any, n_covariates: int = 0) -> Structure:
    """Return the structure, with as many series as the parameters describe."""
    n_series = np.size(params.get("lam", (1, 1))) if isinstance(params, Mapping) else 2
    return specification.structure(n_series, n_covariates)


def stationary_moments(specification: Specification, params: Any, n_lags: int) -> Moments:
    """Return the moments, without an axis for the series if there is one."""
    if specification.has_calendar:
        raise ValueError("A model with a season or a trend has no stationary moments.")
    structure = _structure_for(specification, params)
    values, n_lags = as_values(structure, params), whole_number("lags", n_lags, 0, _MAX_LAGS)
    mean, gamma = structure.process.moments(structure, values, n_lags)
    if structure.n_series == 1:
        return Moments(float(mean[0]), gamma[:, 0, 0])
    return Moments(mean, gamma)


def _design_for(specification: Specification, n: int, covariates: Any) -> np.ndarray:
    if covariates is not None:
        covariates = as_frame(covariates, "covariates", "x").reset_index(drop=True)
        if len(covariates) != n:
            raise ValueError(f"covariates has {len(covariates)} rows; expected n = {n}.")
    elif not specification.has_calendar:
        return np.empty((n, 0))
    return Design.of(specification.calendar, covariates, pd.RangeIndex(n)).matrix


def simulate(
    specification: Specification, params: Any, n: int, random_seed: Seed, covariates: Any
) -> Ints:
    """Return n rows, or n values of one series."""
    design = _design_for(specification, whole_number("n", n, high=MAX_ROWS), covariates)
    structure = _structure_for(specification, params, design.shape[1])
    values, rng = as_values(structure, params), generator(random_seed)
    path = structure.process.stationary_path(structure, values, design, rng)
    if structure.differenced:
        path = path.cumsum(axis=0)
        path -= path.min(initial=0)
    return path[:, 0] if structure.n_series == 1 else path
