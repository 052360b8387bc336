"""The groups of an ArviZ tree that hold a value for each draw and time."""

from collections.abc import Hashable, Iterable

import numpy as np
import xarray as xr

from ..._inference.posterior import Posterior
from ..._support.seeds import generator


def _one_step_draws(posterior: Posterior) -> np.ndarray:
    problem, rng = posterior.problem, generator(posterior.seed)
    drawn = [problem.process.one_step_draws(posterior.draws, term, rng) for term in problem.terms]
    times = np.concatenate([term.times for term in problem.terms])
    return np.concatenate(drawn, axis=1)[:, np.argsort(times)]


def pointwise_groups(posterior: Posterior, tree: xr.DataTree) -> dict[str, xr.Dataset]:
    """Return the log-likelihood and the posterior predictive, labelled like the tree."""
    posterior.require_all_fitted("a pointwise log-likelihood")
    sample = {dim: tree["posterior"][dim] for dim in ("chain", "draw")}
    observed = tree["observed_data"]["y"]

    def group(values: np.ndarray, dims: Iterable[Hashable]) -> xr.Dataset:
        coords = sample | {str(dim): observed[str(dim)] for dim in dims}
        shape = [len(labels) for labels in coords.values()]
        return xr.Dataset({"y": (tuple(coords), values.reshape(shape))}, coords)

    return {
        "log_likelihood": group(posterior.problem.pointwise(posterior.draws), ("time",)),
        "posterior_predictive": group(_one_step_draws(posterior), observed.dims),
    }
