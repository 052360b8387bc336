"""An index model: each series draws on a few weighted totals of all the last counts.

    X_(i,t) = sum over j of alpha[i, j] ∘ X_(j,t-1) + e_(i,t),   alpha = responses @ weights

Parameters: the weights of each index, which add up to 1; each series' responses to them, which add
up to less than 1 and so keep the process stationary; lam, the mean arrivals.
Use it in place of MGINAR where the series are too many for a slope between every pair. With
several indexes only their product, alpha, is identified.
Reference: Reinsel (1983), as reviewed by Teles, with counts in place of normal values.
"""

import arviz as az
import numpy as np
import pymc as pm

import bayes_inar as bi

TRUTH = {
    "responses": [[0.7], [0.3], [0.5], [0.6]],
    "weights": [[0.5, 0.1, 0.3, 0.1]],
    "lam": [1.0, 2.0, 1.5, 0.5],
}


def build(y: np.ndarray, n_indexes: int = 1) -> pm.Model:
    """Return the model of the counts (time, series)."""
    r = y.shape[1]
    with pm.Model() as model:
        weights = pm.Dirichlet("weights", np.ones((n_indexes, r)))
        shares = pm.Dirichlet("shares", np.ones((r, n_indexes + 1)))
        responses = pm.Deterministic("responses", shares[:, :-1])
        alpha = pm.Deterministic("alpha", responses @ weights)
        lam = pm.LogNormal("lam", 0, 2, shape=r)
        bi.distributions.MGINAR("y", y[:-1, None], alpha[None], lam, n_series=r, observed=y[1:])
    return model


def simulate(rng: np.random.Generator, n: int = 500) -> tuple[np.ndarray]:
    """Return counts (time, series)."""
    alpha = np.matmul(TRUTH["responses"], TRUTH["weights"])
    return (bi.MGINAR().simulate({"alpha": alpha, "lam": TRUTH["lam"]}, n, rng),)


if __name__ == "__main__":
    (y,) = simulate(np.random.default_rng(1))
    with build(y) as model:
        idata = pm.sample(random_seed=1)
    print(az.summary(idata, var_names=list(TRUTH)), TRUTH, sep="\n")
    print(bi.from_pymc(model, idata, y).forecast(3))
