"""INMA(1): each arrival may be counted once more, at the next step.

    X_t = e_t + beta ∘ e_(t-1),   e_t ~ Poisson(lam)

Parameters: beta, the chance of being counted again; lam, the mean of new arrivals.
Use it where the autocorrelation stops after lag 1. With gaps, also pass `times`.
Reference: Funes (2001), chapters 1 and 3.
"""

import arviz as az
import numpy as np
import pymc as pm

import bayes_inar as bi


def build(y: np.ndarray) -> pm.Model:
    """Return the model of the counts."""
    with pm.Model() as model:
        beta = pm.Beta("beta", 1, 1)
        # Sampling starts at the prior's mean, and the filter refuses one far above the counts.
        lam = pm.Gamma("lam", mu=y.mean(), sigma=2 * y.mean())
        bi.distributions.INMA("y", beta, lam, first=y[0], observed=y[1:])
    return model


if __name__ == "__main__":
    y = bi.datasets.load("discoveries").to_numpy()
    with build(y) as model:
        idata = pm.sample(target_accept=0.9, random_seed=1)
    print(az.summary(idata))
    print(bi.from_pymc(model, idata, y).forecast(6))
