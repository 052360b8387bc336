"""MGINAR: any number of series, each with survivors of all of them at several lags.

    X_(i,t) = sum over l and j of alpha[l, i, j] ∘ X_(j,t-l) + e_(i,t),   e_(i,t) ~ Poisson(lam[i])

Parameters: alpha, by lag, series and source; an arrival mean lam for each series. The prior here
favours small slopes; unlike the built-in model, it does not enforce stationarity.
Use it to learn which series feeds which.
Reference: Fragoso (2023), chapter 3.
"""

import arviz as az
import numpy as np
import pymc as pm

import bayes_inar as bi


def build(y: np.ndarray, order: int = 2) -> pm.Model:
    """Return the model of the counts."""
    r = y.shape[1]
    lagged = np.stack([y[order - lag : -lag] for lag in range(1, order + 1)], axis=1)
    with pm.Model() as model:
        alpha = pm.Beta("alpha", 1, order * r, shape=(order, r, r))
        lam = pm.LogNormal("lam", 1, 4, shape=r)
        bi.distributions.MGINAR(
            "y", lagged, alpha, lam, n_series=r, order=order, observed=y[order:]
        )
    return model


if __name__ == "__main__":
    y = bi.datasets.load("storms").to_numpy()
    with build(y) as model:
        idata = pm.sample(target_accept=0.9, random_seed=1)
    print(az.summary(idata))
    print(bi.from_pymc(model, idata, y).forecast(6))
