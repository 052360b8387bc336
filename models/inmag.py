"""INMAG(1): a moving average on all integers.

    X_t = e_t + beta ⊙ e_(t-1),   P(e_t = 0) = nu,   P(e_t = ±k) = nu (1 - nu)^k / 2

Parameters: beta, in (-1, 1); nu, the chance of no innovation.
Use it for the first differences of a count series that drifts; beta is then usually negative.
Reference: Funes (2001), chapters 1 and 3.
"""

import arviz as az
import numpy as np
import pymc as pm

import bayes_inar as bi


def build(y: np.ndarray) -> pm.Model:
    """Return the model of the counts."""
    with pm.Model() as model:
        beta, nu = pm.Uniform("beta", -1, 1), pm.Beta("nu", 1, 1)
        bi.distributions.INMAG("y", beta, nu, first=y[0], observed=y[1:])
    return model


if __name__ == "__main__":
    y = np.diff(bi.datasets.load("strikes"))
    with build(y) as model:
        idata = pm.sample(target_accept=0.9, random_seed=1)
    print(az.summary(idata))
    print(bi.from_pymc(model, idata, y).forecast(6))
