"""INARMA(1, 1): a delayed INAR(1), some of whose arrivals are counted a step early.

    X_t = Z_(t-1) + beta ∘ e_t,   Z_t = alpha ∘ Z_(t-1) + e_t,   e_t ~ Poisson(lam)

Parameters: alpha, the chance of surviving a step; beta, that of being counted early; lam.
Use it where the autocorrelation dies away from lag 1 on, but starts higher than alpha.
Reference: Funes (2001), chapters 1 and 3.
"""

import arviz as az
import numpy as np
import pymc as pm

import bayes_inar as bi


def build(y: np.ndarray) -> pm.Model:
    """Return the model of the counts."""
    with pm.Model() as model:
        alpha, beta = pm.Beta("alpha", 1, 1), pm.Beta("beta", 1, 1)
        # Sampling starts at the prior's mean, and the filter refuses one far above the counts.
        lam = pm.Gamma("lam", mu=y.mean(), sigma=2 * y.mean())
        bi.distributions.INARMA("y", alpha, beta, lam, first=y[0], observed=y[1:])
    return model


if __name__ == "__main__":
    y = bi.datasets.load("discoveries").to_numpy()
    with build(y) as model:
        idata = pm.sample(target_accept=0.9, random_seed=1)
    print(az.summary(idata))
    print(bi.from_pymc(model, idata, y).forecast(6))
