"""A panel of INAR(1) series that pool their alpha and lam.

    X_(i,t) = alpha[i] ∘ X_(i,t-1) + e_(i,t),   e_(i,t) ~ Poisson(lam[i])
    logit alpha[i] and log lam[i] are normal across the series

Parameters: alpha and lam for each series; the centre and spread of each across the panel.
Use it for many short or sparse series, such as city blocks, each of which says little alone.
Reference: the transition law is that of inar.py.
"""

import arviz as az
import numpy as np
import pymc as pm
import xarray as xr

import bayes_inar as bi


def build(y: np.ndarray) -> pm.Model:
    """Return the model of the counts."""
    n = y.shape[1]
    with pm.Model() as model:
        centre = pm.Normal("centre", [-1, 0], [1.5, 3])
        spread = pm.HalfNormal("spread", 1, shape=2)
        effects = centre + spread * pm.Normal("offset", shape=(n, 2))
        alpha = pm.Deterministic("alpha", pm.math.sigmoid(effects[:, 0]))
        lam = pm.Deterministic("lam", pm.math.exp(effects[:, 1]))
        bi.distributions.INAR("y", y[:-1], alpha, lam, observed=y[1:])
    return model


def forecast(idata: xr.DataTree, y: np.ndarray, steps: int, rng: np.random.Generator) -> np.ndarray:
    """Return paths (draw, step, series)."""
    draws = az.extract(idata).transpose("sample", ...)
    rows = [y[-1]]
    for _ in range(steps):
        rows.append(rng.binomial(rows[-1], draws["alpha"]) + rng.poisson(draws["lam"]))
    return np.stack(rows[1:], axis=1)


if __name__ == "__main__":
    truths = [{"alpha": 0.4, "lam": 0.5 + i / 10} for i in range(12)]
    y = np.column_stack([bi.INAR().simulate(params, 60, i) for i, params in enumerate(truths)])
    with build(y):
        idata = pm.sample(target_accept=0.9, random_seed=1)
    print(az.summary(idata))
    paths = forecast(idata, y, 3, np.random.default_rng(1))
    print(
        "Forecast: 5%, 50% and 95% quantiles",
        np.quantile(paths, [0.05, 0.5, 0.95], axis=0),
        sep="\n",
    )
