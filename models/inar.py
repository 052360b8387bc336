"""INAR(1): part of the last count survives, and new cases arrive.

    X_t = alpha ∘ X_(t-1) + e_t,   e_t ~ Poisson(lam)

Parameters: alpha, the chance that a case survives a step; lam, the mean of new arrivals.
Use it first, for any series whose autocorrelation is positive and dies away. If the variance is
well above the mean, add `innovation="negbin"` and a `dispersion`.
Reference: Funes (2001), chapters 1 and 3.
"""

import arviz as az
import numpy as np
import pymc as pm

import bayes_inar as bi


def build(y: np.ndarray) -> pm.Model:
    """Return the model of the counts."""
    with pm.Model() as model:
        alpha = pm.Beta("alpha", 1, 1)
        lam = pm.LogNormal("lam", 1, 4)
        bi.distributions.INAR("y", y[:-1], alpha, lam, observed=y[1:])
    return model


if __name__ == "__main__":
    y = bi.datasets.load("discoveries").to_numpy()
    with build(y) as model:
        idata = pm.sample(target_accept=0.9, random_seed=1)
    print(az.summary(idata))
    print(bi.from_pymc(model, idata, y).forecast(6))
