"""BVGGINAR: two switching series whose geometric margins have different means.

    X_t = alpha ∘ (X_(t-1) with probability p, else Y_(t-1)) + e_t
    Y_t = beta ∘ (X_(t-1) with probability q, else Y_(t-1)) + f_t

Parameters: the means mu = (m1, m2); the slopes, with beta <= m2 / m1 <= 1 / alpha; the weights p
and q.
Use it as BVNGINAR, for series of different sizes.
Reference: Popović (2015), chapter 3.
"""

import arviz as az
import numpy as np
import pymc as pm

import bayes_inar as bi


def build(y: np.ndarray) -> pm.Model:
    """Return the model of the counts."""
    with pm.Model() as model:
        mu = pm.LogNormal("mu", 1, 4, shape=2)
        alpha = pm.Uniform("alpha", 0, pm.math.minimum(1, mu[0] / mu[1]))
        beta = pm.Uniform("beta", 0, pm.math.minimum(1, mu[1] / mu[0]))
        p, q = pm.Beta("p", 1, 1), pm.Beta("q", 1, 1)
        bi.distributions.BVGGINAR("y", y[:-1], alpha, beta, p, q, mu, observed=y[1:])
    return model


if __name__ == "__main__":
    y = bi.datasets.load("storms").to_numpy()
    with build(y) as model:
        idata = pm.sample(target_accept=0.9, random_seed=1)
    print(az.summary(idata))
    print(bi.from_pymc(model, idata, y).forecast(6))
