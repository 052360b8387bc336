"""The posterior of a model's stationary moments."""

import numpy as np
import pandas as pd

from .._inference.posterior import Posterior
from .._models.parameters.draws import at_most, n_draws_of, select

_DRAWS = 1000


def table(posterior: Posterior, n_lags: int, prob: float) -> pd.DataFrame:
    """Return a row for each series' mean, variance and autocorrelations."""
    problem, draws, found = posterior.problem, at_most(posterior.draws, _DRAWS), []
    if problem.design:
        raise ValueError(
            f"{problem.title} varies by row here, so it has no stationary moments. replicate "
            "gives series to take them from."
        )
    for i in range(n_draws_of(draws)):
        mean, gamma = problem.process.moments(problem.structure, select(draws, i), n_lags)
        own = gamma.diagonal(0, 1, 2)
        with np.errstate(invalid="ignore"):  # An infinite variance leaves no correlations.
            found.append(np.vstack([mean, own[0], own[1:] / own[0]]).T.ravel())
    names = ["mean", "variance", *(f"autocorrelation {h}" for h in range(1, n_lags + 1))]
    index = pd.MultiIndex.from_product([problem.counts.names, names], names=["series", "moment"])
    levels = (1 - prob) / 2, 0.5, (1 + prob) / 2
    quantiles = np.nanquantile(found, levels, axis=0, method="inverted_cdf")
    rows = pd.DataFrame(quantiles.T, index, ["lower", "median", "upper"])
    return rows if len(problem.counts.names) > 1 else rows.droplevel("series")
