"""The groups of an ArviZ tree beyond the posterior: pointwise values, and the prior's."""

from collections.abc import Hashable, Iterable, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from ..._data.timeline import plain
from ..._inference.posterior import Posterior
from ..._models.parameters.prior_densities import log_prior_of
from ..._models.parameters.prior_draws import prior_draws
from ..._models.parameters.values import as_params
from ..._support.seeds import generator

PATHS = "y_path"


def _one_step_draws(posterior: Posterior) -> np.ndarray:
    problem, rng = posterior.problem, generator(posterior.seed)
    drawn = [problem.process.one_step_draws(posterior.draws, term, rng) for term in problem.terms]
    times = np.concatenate([term.times for term in problem.terms])
    return np.concatenate(drawn, axis=1)[:, np.argsort(times)]


def pointwise_groups(
    posterior: Posterior, tree: xr.DataTree, with_paths: bool = True
) -> dict[str, xr.Dataset]:
    """Return the log-likelihood and the posterior predictive, labelled like the tree.

    The predictive's ``y`` is of each count given its observed past. Its ``y_path`` is a new series.
    """
    posterior.require_all_fitted("a pointwise log-likelihood")
    problem, observed = posterior.problem, tree["observed_data"].to_dataset()
    sample = {dim: tree["posterior"][dim] for dim in ("chain", "draw")}

    def labelled(values: np.ndarray, dims: Iterable[Hashable]) -> xr.DataArray:
        coords = sample | {str(dim): observed[str(dim)] for dim in dims}
        shape = [len(labels) for labels in coords.values()]
        return xr.DataArray(values.reshape(shape), coords, tuple(coords))

    predictive = {"y": labelled(_one_step_draws(posterior), observed["y"].dims)}
    if with_paths:
        paths = problem.process.replicates(posterior.draws, generator(posterior.seed + 1))
        predictive[PATHS] = labelled(paths[:, problem.times], observed["y"].dims)
    return {
        "log_likelihood": xr.Dataset(
            {"y": labelled(problem.pointwise(posterior.draws), ("time",))}
        ),
        "posterior_predictive": xr.Dataset(predictive),
        "observed_data": observed,
    }


def _constant_data(posterior: Posterior) -> xr.Dataset:
    """Return what the likelihood conditions on: all the counts, the covariates and the exposure."""
    problem = posterior.problem
    counts = problem.counts.values
    data = {"counts": (("row", "series"), counts) if counts.shape[1] > 1 else ("row", counts[:, 0])}
    coords = {"row": plain(problem.counts.index).to_numpy()}
    covariates, exposure = problem.regressors
    if covariates is not None:
        data["covariates"], coords["column"] = (("row", "column"), covariates), list(covariates)
    if exposure is not None:
        data["exposure"] = ("row", exposure.to_numpy())
    return xr.Dataset(data, coords)


def prior_groups(posterior: Posterior, tree: xr.DataTree) -> dict[str, xr.Dataset]:
    """Return draws from the prior, its log-density at the posterior's draws, and the data."""
    posterior.require_own_priors("the prior")
    problem, rng, (chains, n, _) = (
        posterior.problem,
        generator(posterior.seed),
        posterior.array.shape,
    )
    structure, units, own = (
        problem.structure,
        problem.standardisation,
        tree["posterior"].to_dataset(),
    )
    draws = prior_draws(structure, posterior.n_draws, units, rng)
    params, prior, densities = as_params(structure, draws), {}, {}
    for p in structure.parameters:
        dims, density = ("chain", "draw", *p.dims), log_prior_of(p, posterior.draws, units)
        prior[p.name] = dims, params[p.name].reshape(chains, n, *p.shape)
        densities[p.name] = dims, density.reshape(chains, n, *p.shape)
    return {
        "prior": xr.Dataset(prior, own.coords),
        "log_prior": xr.Dataset(densities, own.coords),
        "constant_data": _constant_data(posterior),
    }


def of_panel(posteriors: Mapping[str, Posterior], population: pd.DataFrame | None) -> xr.DataTree:
    """Join some series' trees along ``series``. Their scored counts lie along ``observation``."""
    by_series: dict[str, list[xr.Dataset]] = {"posterior": [], "sample_stats": []}
    by_count: dict[str, list[xr.Dataset]] = {}
    for name, posterior in posteriors.items():
        tree = posterior.to_tree()
        for group, parts in by_series.items():
            parts.append(tree[group].to_dataset().expand_dims(series=[name], axis=2))
        for group, own in pointwise_groups(posterior, tree, with_paths=False).items():
            own = (
                own.swap_dims(time="observation")
                .reset_coords(drop=True)
                .assign_coords(
                    time=("observation", own["time"].data),
                    series=("observation", np.full(own.sizes["time"], name, object)),
                )
            )
            by_count.setdefault(group, []).append(own)
    groups = {name: xr.concat(parts, "series", join="outer") for name, parts in by_series.items()}
    groups["sample_stats"] = groups["sample_stats"].any("series")
    for name, parts in by_count.items():
        joined = xr.concat(parts, "observation", coords="minimal", compat="override")
        groups[name] = joined.assign_coords(observation=np.arange(joined.sizes["observation"]))
    if population is not None:
        groups["population"] = xr.Dataset.from_dataframe(population)
    return xr.DataTree.from_dict(groups)
