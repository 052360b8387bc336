"""A panel of INAR(1) series that pool their alpha and lam.

    X_(i,t) = alpha[i] ∘ X_(i,t-1) + e_(i,t),   e_(i,t) ~ Poisson(lam[i])
    logit alpha[i] and log lam[i] are normal across the series

Parameters: alpha and lam for each series; the centre and spread of each across the panel.
Use it for many short or sparse series, such as city blocks, each of which says little alone.
Reference: the transition law is that of inar.py.
"""

import arviz as az
import numpy as np
import pymc as pm

import bayes_inar as bi


def build(y: np.ndarray) -> pm.Model:
    """Return the model of the counts."""
    n = y.shape[1]
    with pm.Model() as model:
        centre = pm.Normal("centre", [-1, 0], [1.5, 3])
        spread = pm.HalfNormal("spread", 1, shape=2)
        effects = centre + spread * pm.Normal("offset", shape=(n, 2))
        alpha = pm.Deterministic("alpha", pm.math.sigmoid(effects[:, 0]))
        lam = pm.Deterministic("lam", pm.math.exp(effects[:, 1]))
        bi.distributions.INAR("y", y[:-1], alpha, lam, observed=y[1:])
    return model


if __name__ == "__main__":
    with build(
        np.column_stack(
            [bi.INAR().simulate({"alpha": 0.4, "lam": 0.5 + i / 10}, 60, i) for i in range(12)]
        )
    ):
        print(az.summary(pm.sample(target_accept=0.9, random_seed=1)))
