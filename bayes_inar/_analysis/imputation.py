"""The posterior distribution of each missing count."""

import numpy as np
import xarray as xr

from .._data.timeline import plain
from .._inference.posterior import Posterior
from .._kernels.draw import settling_time
from .._kernels.filter import SMOOTH
from .._models.terms import filter_rows
from .predictive import filter_draws, filtered_table

_LONGEST_RUN_IN = 2000


def missing_counts(posterior: Posterior) -> xr.DataArray:
    """Return the pmf of each gap given all the counts seen, by ``time`` and ``count``."""
    problem = posterior.problem
    structure, values, design = problem.structure, problem.values[:, 0], problem.matrix
    if not structure.bridges_gaps or structure.differenced:
        raise ValueError(
            f"{problem.specification.title} does not sum over gaps. Missing counts are offered by "
            "order-1 models of one series, and by moving averages without difference=True."
        )
    gaps, draws, run_in = np.flatnonzero(np.isnan(values)), filter_draws(posterior, 400), 0
    if not gaps.size:
        raise ValueError("The series has no gaps.")
    if not structure.hidden and gaps[0] == 0:
        # A leading gap needs the stationary law, which the chain reaches from any start.
        run_in = min(settling_time(float(np.max(draws["alpha"]))), _LONGEST_RUN_IN)
        values = np.r_[np.nanmean(values).round(), np.full(run_in - 1, np.nan), values]
        design = np.vstack([design[[0] * run_in], design])
    data = filter_rows(values, restarts=not structure.hidden)
    table = filtered_table(problem, draws, data, design, SMOOTH, gaps + run_in)
    coords = {"time": plain(problem.counts.index[gaps]).to_numpy(), "count": table.counts[0]}
    return xr.DataArray(table.mass, coords, ("time", "count"), name=problem.counts.names[0])
