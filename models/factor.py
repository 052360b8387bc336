"""A factor model: the arrivals of many series follow a few shared, unseen movements.

    X_(i,t) = alpha[i] ∘ X_(i,t-1) + e_(i,t),   e_(i,t) ~ Poisson(exp(level[i] + loadings[i] · f_t))
    each factor f is an AR(1) of slope rho and variance 1

Parameters: alpha, level and loadings for each series; rho for each factor. Series k is the first
to load on factor k, and does so positively, which fixes the factors' order and signs.
Use it for districts or products that rise and fall together for a reason that is not measured.
Reference: Peña and Box (1987), as reviewed by Teles, with counts in place of normal values.
"""

import arviz as az
import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr

import bayes_inar as bi

TRUTH = {
    "alpha": [0.3, 0.5, 0.2, 0.4],
    "level": [1.5, 1.0, 2.0, 1.2],
    "loadings": [[0.6], [0.4], [0.5], [-0.3]],
    "rho": [0.8],
}


def build(y: np.ndarray, n_factors: int = 1) -> pm.Model:
    """Return the model of the counts (time, series)."""
    n, r = y.shape
    with pm.Model() as model:
        alpha, level = pm.Beta("alpha", 1, 1, shape=r), pm.Normal("level", 1, 3, shape=r)
        first = pm.HalfNormal("first", 1, shape=n_factors)
        others = pm.Normal("others", 0, 1, shape=(r, n_factors))
        loadings = pm.Deterministic("loadings", np.eye(r, n_factors) * first + pt.tril(others, -1))
        rho = pm.Uniform("rho", -1, 1, shape=(n_factors,))
        shocks, start = pm.math.sqrt(1 - rho**2), pm.Normal.dist(shape=(n_factors, 1))
        factors = pm.AR(
            "factors",
            rho[:, None],
            sigma=shocks,
            init_dist=start,
            ar_order=1,
            shape=(n_factors, n - 1),
        )
        lam = pm.math.exp(level + (loadings @ factors).T)
        bi.distributions.INAR("y", y[:-1], alpha, lam, observed=y[1:])
    return model


def simulate(rng: np.random.Generator, n: int = 200) -> tuple[np.ndarray]:
    """Return counts (time, series)."""
    rho, factor, rows = np.array(TRUTH["rho"]), rng.normal(size=1), [np.full(4, 5)]
    for _ in range(n - 1):
        factor = rng.normal(rho * factor, np.sqrt(1 - rho**2))
        arrivals = rng.poisson(np.exp(TRUTH["level"] + TRUTH["loadings"] @ factor))
        rows.append(rng.binomial(rows[-1], TRUTH["alpha"]) + arrivals)
    return (np.array(rows),)


def forecast(idata: xr.DataTree, y: np.ndarray, steps: int, rng: np.random.Generator) -> np.ndarray:
    """Return paths (draw, step, series), along each draw's own future of the factors."""
    draws = az.extract(idata).transpose("sample", ...)
    rho, factors, rows = draws["rho"].data, draws["factors"].data[..., -1], [y[-1]]
    for _ in range(steps):
        factors = rng.normal(rho * factors, np.sqrt(1 - rho**2))
        lam = np.exp(draws["level"].data + np.matvec(draws["loadings"].data, factors))
        rows.append(rng.binomial(rows[-1], draws["alpha"]) + rng.poisson(lam))
    return np.stack(rows[1:], axis=1)


if __name__ == "__main__":
    rng = np.random.default_rng(1)
    (y,) = simulate(rng)
    with build(y):
        idata = pm.sample(random_seed=1)
    print(az.summary(idata, var_names=list(TRUTH)), TRUTH, sep="\n")
    paths = forecast(idata, y, 3, rng)
    print(
        "Forecast: 5%, 50% and 95% quantiles",
        np.quantile(paths, [0.05, 0.5, 0.95], axis=0),
        sep="\n",
    )
