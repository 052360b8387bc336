"""NGINAR: cases breed, and the counts have a geometric margin.

    X_t = alpha * X_(t-1) + e_t,   X_t ~ Geom(mu)

Parameters: alpha, the mean offspring of a case, at most mu / (1 + mu); mu, the mean count.
Use it where one case can cause several and the variance is near mu (1 + mu). GINAR has the same
margin with plain survival, and takes the same arguments.
Reference: Popović (2015), where it is the margin of the models of chapter 2.
"""

import arviz as az
import numpy as np
import pymc as pm

import bayes_inar as bi


def build(y: np.ndarray) -> pm.Model:
    """Return the model of the counts."""
    with pm.Model() as model:
        mu = pm.LogNormal("mu", 1, 4)
        alpha = pm.Uniform("alpha", 0, mu / (1 + mu))
        bi.distributions.NGINAR("y", y[:-1], alpha, mu, observed=y[1:])
    return model


if __name__ == "__main__":
    y = bi.datasets.load("polio").to_numpy()
    with build(y) as model:
        idata = pm.sample(target_accept=0.9, random_seed=1)
    print(az.summary(idata))
    print(bi.from_pymc(model, idata, y).forecast(6))
