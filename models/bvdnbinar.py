"""BVDNBINAR: two series whose past carries over only at times.

    X_(i,t) = (alpha[i] ∘ X_(i,t-1) with probability p[i], else 0) + e_(i,t)

Parameters: alpha, p and lam for each series; the dispersion of a Gamma factor that multiplies
both arrival means.
Use it for overdispersed series whose runs break off abruptly. BVDPINAR takes a shared shock phi in
place of the dispersion.
Reference: Popović (2015), chapter 4.
"""

import arviz as az
import numpy as np
import pymc as pm

import bayes_inar as bi


def build(y: np.ndarray) -> pm.Model:
    """Return the model of the counts."""
    with pm.Model() as model:
        alpha, p = pm.Beta("alpha", 1, 1, shape=2), pm.Beta("p", 1, 1, shape=2)
        lam = pm.LogNormal("lam", 1, 4, shape=2)
        dispersion = pm.HalfStudentT("dispersion", nu=4, sigma=2)
        bi.distributions.BVDNBINAR("y", y[:-1], alpha, p, lam, dispersion, observed=y[1:])
    return model


if __name__ == "__main__":
    y = bi.datasets.load("storms").to_numpy()
    with build(y) as model:
        idata = pm.sample(target_accept=0.9, random_seed=1)
    print(az.summary(idata))
    print(bi.from_pymc(model, idata, y).forecast(6))
