"""A model at given parameters, without data: its moments, and simulated series."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._data.counts import as_frame
from .._data.covariates import Regressors
from .._data.design import Design, is_closed
from .._data.timeline import MAX_ROWS
from .._kernels.layout import Ints
from .._laws.scalars import Values
from .._support.errors import whole_number
from .._support.seeds import Seed, generator
from .parameters.prior_draws import prior_draws
from .parameters.values import as_values
from .problem import standardisation_of
from .process import Moments, require_room
from .specification import Specification
from .structure import Structure

_MAX_LAGS = 100_000


def _n_series(params: Any) -> int:
    """Return how many series the parameters describe, for a model that takes any number."""
    return np.size(params["lam"]) if isinstance(params, Mapping) and "lam" in params else 2


def _checked_values(structure: Structure, params: Any) -> Values:
    if structure.lacking:
        raise ValueError(structure.lacking)
    return as_values(structure, params)


def stationary_moments(specification: Specification, params: Any, n_lags: int) -> Moments:
    """Return the moments, without an axis for the series if there is one."""
    if specification.has_calendar:
        raise ValueError("A model with a season, a trend or holidays has no stationary moments.")
    if specification.formulas:
        raise ValueError("A model with formulas has no stationary moments.")
    structure = specification.sized_like(params).structure(_n_series(params))
    values, n_lags = _checked_values(structure, params), whole_number("lags", n_lags, 0, _MAX_LAGS)
    mean, gamma = structure.process.moments(structure, values, n_lags)
    if structure.n_series == 1:
        return Moments(float(mean[0]), gamma[:, 0, 0])
    return Moments(mean, gamma)


def _bound(
    specification: Specification, n: int, regressors: Regressors, n_series: int
) -> tuple[Structure, Design | None, np.ndarray]:
    """Return the structure and the design of n rows. The user's rows are taken in order.

    If those have dates, they are the series'.
    """
    tables, index = [], pd.RangeIndex(whole_number("n", n, high=MAX_ROWS))
    for what, table in specification.used(regressors)._asdict().items():
        if table is not None and not np.isscalar(table):
            table = as_frame(table, what, "x").reset_index(drop=True)
            if len(table) != n:
                raise ValueError(f"{what} has {len(table)} rows; expected n = {n}.")
        tables.append(table)
    given = getattr(regressors.covariates, "index", None)
    if specification.formulas and isinstance(given, pd.DatetimeIndex | pd.PeriodIndex):
        index = given if len(given) == n else index
    design = specification.design(Regressors(*tables), index)
    n_covariates, has_exposure = len(design.names) if design else 0, tables[1] is not None
    structure = specification.structure(n_series, n_covariates, has_exposure, design)
    if structure.lacking:
        raise ValueError(structure.lacking)
    return structure, design, design.matrix if design else np.ones((n, 1))


def as_counts_of(structure: Structure, paths: Ints, design: np.ndarray) -> Ints:
    """Turn what a process drew (path, time, series) into counts, with no axis for one series."""
    paths[:, is_closed(design)] = 0
    if structure.differenced:
        paths = paths.cumsum(axis=1)
        paths -= paths.min(axis=1, keepdims=True, initial=0)
    return paths[..., 0] if structure.n_series == 1 else paths


def simulate(
    specification: Specification, params: Any, n: int, random_seed: Seed, regressors: Regressors
) -> Ints:
    """Return n rows, or n values of one series."""
    structure, _, design = _bound(
        specification.sized_like(params), n, regressors, _n_series(params)
    )
    values, rng = as_values(structure, params), generator(random_seed)
    path = structure.process.stationary_path(structure, values, design, rng)
    return as_counts_of(structure, path[None], design)[0]


def prior_paths(
    specification: Specification,
    n: int,
    n_draws: int,
    random_seed: Seed,
    regressors: Regressors,
    n_series: int,
) -> Ints:
    """Return a series at each of some draws from the prior."""
    structure, design, matrix = _bound(specification, n, regressors, n_series)
    require_room(whole_number("draws", n_draws) * n * structure.n_series, "paths", "draws")
    rng = generator(random_seed)
    draws = prior_draws(structure, n_draws, standardisation_of(design), rng)
    paths = structure.process.stationary_paths(structure, draws, matrix, rng)
    return as_counts_of(structure, paths, matrix)
