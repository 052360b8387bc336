"""BVPOIBINAR: two series with their own survivors and a shared shock.

    X_(i,t) = alpha[i] ∘ X_(i,t-1) + e_(i,t),   e_t bivariate Poisson

Parameters: a survival chance alpha and an arrival mean lam for each series; phi, the mean of the
shock and so the covariance of the arrivals, below both lam.
Use it for series that rise together at once. BVNBIBINAR takes a `dispersion` in place of phi, for
overdispersed series; FULLBVPOIBINAR takes a 2 by 2 alpha.
Reference: Fragoso (2023), chapter 4.
"""

import arviz as az
import numpy as np
import pymc as pm

import bayes_inar as bi


def build(y: np.ndarray) -> pm.Model:
    """Return the model of the counts."""
    with pm.Model() as model:
        alpha = pm.Beta("alpha", 1, 1, shape=2)
        lam = pm.LogNormal("lam", 1, 4, shape=2)
        phi = pm.Uniform("phi", 0, lam.min())
        bi.distributions.BVPOIBINAR("y", y[:-1], alpha, lam, phi, observed=y[1:])
    return model


if __name__ == "__main__":
    y = bi.datasets.load("storms").to_numpy()
    with build(y) as model:
        idata = pm.sample(target_accept=0.9, random_seed=1)
    print(az.summary(idata))
    print(bi.from_pymc(model, idata, y).forecast(6))
