"""Zeger's model: Poisson counts about a level that moves by itself, unseen.

    X_t ~ Poisson(exp(intercept + coef · covariates_t + u_t)),   u_t = rho u_(t-1) + N(0, sigma)

Parameters: rho, the level's memory; sigma, the size of its shocks; the intercept and coef.
Use it when a hidden cause, such as the weather, carries the memory and the cases themselves do
not. It has an unknown for every row, so it is slower than INGARCH, which forecasts much alike.
Reference: Zeger (1988), Biometrika 75.
"""

import arviz as az
import numpy as np
import pymc as pm
import xarray as xr

TRUTH = {"intercept": 2.0, "coef": [0.4], "rho": 0.7, "sigma": 0.4}


def build(y: np.ndarray, covariates: np.ndarray) -> pm.Model:
    """Return the model of the counts, given a row of covariates for each."""
    with pm.Model() as model:
        intercept = pm.Normal("intercept", 1, 4)
        coef = pm.Normal("coef", 0, 1, shape=covariates.shape[1])
        rho, sigma = pm.Uniform("rho", -1, 1), pm.HalfNormal("sigma", 1)
        stationary = pm.Normal.dist(0, sigma / pm.math.sqrt(1 - rho**2))
        u = pm.AR("u", rho, sigma=sigma, init_dist=stationary, ar_order=1, shape=len(y))
        pm.Poisson("y", pm.math.exp(intercept + covariates @ coef + u), observed=y)
    return model


def simulate(rng: np.random.Generator, n: int = 300) -> tuple[np.ndarray, np.ndarray]:
    """Return counts and a covariate."""
    covariates, u = rng.normal(size=(n, 1)), rng.normal(0, TRUTH["sigma"], n)
    for t in range(1, n):
        u[t] += TRUTH["rho"] * u[t - 1]
    return rng.poisson(np.exp(TRUTH["intercept"] + covariates @ TRUTH["coef"] + u)), covariates


def forecast(idata: xr.DataTree, covariates: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return paths (draw, step), for which the level goes on from its last value in each draw."""
    draws = az.extract(idata).transpose("sample", ...)
    u, rows = draws["u"].data[:, -1], []
    for row in covariates:
        u = rng.normal(draws["rho"].data * u, draws["sigma"])
        rows.append(rng.poisson(np.exp(draws["intercept"].data + draws["coef"].data @ row + u)))
    return np.column_stack(rows)


if __name__ == "__main__":
    rng = np.random.default_rng(1)
    with build(*simulate(rng)):
        idata = pm.sample(random_seed=1)
    print(az.summary(idata, var_names=list(TRUTH)), TRUTH, sep="\n")
    paths = forecast(idata, np.zeros((6, 1)), rng)
    print(
        "Forecast: 5%, 50% and 95% quantiles",
        np.quantile(paths, [0.05, 0.5, 0.95], axis=0),
        sep="\n",
    )
