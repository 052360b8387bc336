"""BVNGINAR: two series, each of which continues from one of the two at random.

    X_t = alpha * (X_(t-1) with probability p, else Y_(t-1)) + e_t
    Y_t = beta * (X_(t-1) with probability q, else Y_(t-1)) + f_t

Parameters: the slopes alpha and beta, at most mu / (1 + mu); the weights p and q; the mean mu
of both geometric margins. p = 1 with q = 0 gives two unrelated series.
Use it for two overdispersed series of one size between which cases move. BVPOINAR, BVMIXGINAR
and BVEGINAR take the same arguments; BVDCINAR takes two of each slope.
Reference: Popović (2015), chapter 2.
"""

import arviz as az
import numpy as np
import pymc as pm

import bayes_inar as bi


def build(y: np.ndarray) -> pm.Model:
    """Return the model of the counts."""
    with pm.Model() as model:
        mu = pm.LogNormal("mu", 1, 4)
        alpha, beta = (pm.Uniform(name, 0, mu / (1 + mu)) for name in ("alpha", "beta"))
        p, q = pm.Beta("p", 1, 1), pm.Beta("q", 1, 1)
        bi.distributions.BVNGINAR("y", y[:-1], alpha, beta, p, q, mu, observed=y[1:])
    return model


if __name__ == "__main__":
    y = bi.datasets.load("storms").to_numpy()
    with build(y) as model:
        idata = pm.sample(target_accept=0.9, random_seed=1)
    print(az.summary(idata))
    print(bi.from_pymc(model, idata, y).forecast(6))
