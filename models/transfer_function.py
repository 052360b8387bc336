"""A transfer function: a covariate acts on the arrivals after a delay, and its effect fades.

    X_t = alpha ∘ X_(t-1) + e_t,   e_t ~ Poisson(lam exp(r_t))
    r_t = sum over k of effect decay^k x_(t-delay-k)

Parameters: alpha and lam, as in INAR(1); effect, that of the covariate when it first acts; decay,
the share of it that is left a step later. The covariate counts as 0 before the first row.
Use it for a campaign, a heat wave or a price. `bi.identify(y).covariate_lags(x)` shows the delay.
Reference: Box and Jenkins (1970), as reviewed by Teles, with counts in place of normal values.
"""

import arviz as az
import numpy as np
import pymc as pm
from scipy.linalg import toeplitz

import bayes_inar as bi

TRUTH = {"alpha": 0.4, "lam": 3.0, "effect": 0.5, "decay": 0.6}
_MEMORY = 50  # steps, after which the effect is taken to be gone


def past_of(x: np.ndarray, delay: int) -> np.ndarray:
    """Return the covariate's values (time, k) at ``delay + k`` steps before each time."""
    return toeplitz(x, np.zeros(delay + _MEMORY))[:, delay:]


def build(y: np.ndarray, x: np.ndarray, delay: int = 2) -> pm.Model:
    """Return the model of the counts, given a centred covariate."""
    with pm.Model() as model:
        alpha, lam = pm.Beta("alpha", 1, 1), pm.LogNormal("lam", 1, 4)
        effect, decay = pm.Normal("effect", 0, 1 / x.std()), pm.Beta("decay", 1, 1)
        response = pm.Data("past", past_of(x, delay)[1:]) @ (effect * decay ** np.arange(_MEMORY))
        bi.distributions.INAR("y", y[:-1], alpha, lam * pm.math.exp(response), observed=y[1:])
    return model


def simulate(rng: np.random.Generator, n: int = 300) -> tuple[np.ndarray, np.ndarray]:
    """Return counts and their covariate."""
    x = rng.normal(size=n)
    response = past_of(x, 2) @ (TRUTH["effect"] * TRUTH["decay"] ** np.arange(_MEMORY))
    params = {"alpha": TRUTH["alpha"], "lam": TRUTH["lam"]}
    return bi.INAR().simulate(params, n, rng, exposure=np.exp(response)), x


if __name__ == "__main__":
    y, x = simulate(np.random.default_rng(1))
    with build(y, x) as model:
        idata = pm.sample(random_seed=1)
    print(az.summary(idata, var_names=list(TRUTH)), TRUTH, sep="\n")
    planned = past_of(np.r_[x, np.ones(6)], 2)[-6:]
    print(bi.from_pymc(model, idata, y).forecast(6, data={"past": planned}))
