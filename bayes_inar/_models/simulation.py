"""Simulating a model at given parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._data.counts import as_frame
from .._data.covariates import Design
from .._data.timeline import MAX_ROWS
from .._kernels.draw import TO_DRAW, draw_markov_paths, draw_series, settling_time
from .._kernels.layout import Ints
from .._laws.processes import Markov
from .._laws.scalars import Values
from .._support.errors import whole_number
from .._support.seeds import Seed, generator
from .moments import markov_mean, persistence
from .parameters import as_values
from .problem import columns_of, process_at, tabulate
from .specification import Specification
from .structure import Structure


def structure_for(specification: Specification, params: Any, n_covariates: int = 0) -> Structure:
    """Return the structure, with as many series as the parameters describe."""
    n_series = np.size(params.get("lam", (1, 1))) if isinstance(params, Mapping) else 2
    return specification.structure(n_series, n_covariates)


def stationary_path(
    structure: Structure, values: Values, design: np.ndarray, rng: np.random.Generator
) -> Ints:
    """Draw a row of counts per row of the design, starting in the first row's stationary law."""
    process = process_at(structure, values, columns_of(design, design.shape[1]))
    spec, theta = np.array(process.spec), tabulate(process, 1)
    if not isinstance(process, Markov):
        return draw_series(rng, spec, theta[0], 0, len(design))[:, None]
    start, lags = process_at(structure, values, list(design[0])), structure.lags
    assert isinstance(start, Markov)
    order, r = lags[-1], structure.n_series
    past = np.broadcast_to(markov_mean(start, lags).round(), (order, r))
    for n, rows in (
        (order + settling_time(persistence(start, lags)), theta[:, :1].copy()),
        (len(design), theta),
    ):
        path = np.full((1, order + n, r), TO_DRAW)
        path[0, :order] = past
        draw_markov_paths(rng, spec, np.array(lags), rows, path)
        past = path[0, -order:]
    return path[0, order:]


def simulate(
    specification: Specification, params: Any, n: int, random_seed: Seed, covariates: Any
) -> Ints:
    """Return n rows, or n values of one series."""
    n = whole_number("n", n, high=MAX_ROWS)
    design = np.empty((n, 0))
    if covariates is not None or specification.has_calendar:
        given = (
            None
            if covariates is None
            else as_frame(covariates, "covariates", "x").reset_index(drop=True)
        )
        if given is not None and len(given) != n:
            raise ValueError(f"covariates has {len(given)} rows; expected n = {n}.")
        design = Design.of(specification.calendar, given, pd.RangeIndex(n)).matrix
    structure = structure_for(specification, params, design.shape[1])
    path = stationary_path(structure, as_values(structure, params), design, generator(random_seed))
    if structure.differenced:
        path = path.cumsum(axis=0)
        path -= path.min(initial=0)
    return path[:, 0] if structure.n_series == 1 else path
