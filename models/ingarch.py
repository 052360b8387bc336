"""INGARCH: the mean follows the recent level of the counts.

    X_t ~ negative binomial of mean m_t and variance m_t (1 + clustering + dispersion m_t)
    m_t = lam + alpha L_(t-1),   L_t the mean of past counts, with weights that fall by decay a step

Parameters: lam, what arrives whatever the level; alpha, the share of the level that goes on; decay,
how long the level remembers; clustering and dispersion, the variance beyond a Poisson's.
Use it for outbreaks, and for any series whose level drifts. For an exposure or a season, pass
`scale=` with a value for every time.
Reference: with decay = clustering = 0 it is the endemic-epidemic model of Held, Höhle and Hofmann.
"""

import arviz as az
import numpy as np
import pymc as pm

import bayes_inar as bi


def build(y: np.ndarray) -> pm.Model:
    """Return the model of the counts."""
    with pm.Model() as model:
        lam = pm.LogNormal("lam", 1, 4)
        alpha, decay = pm.Beta("alpha", 1, 1), pm.Beta("decay", 1, 1)
        spread = pm.HalfCauchy("clustering", 2), pm.HalfStudentT("dispersion", 4, 2)
        bi.distributions.INGARCH("y", lam, alpha, decay, *spread, first=y[0], observed=y[1:])
    return model


if __name__ == "__main__":
    y = bi.datasets.load("polio").to_numpy()
    with build(y) as model:
        idata = pm.sample(target_accept=0.95, random_seed=1)
    print(az.summary(idata))
    print(bi.from_pymc(model, idata, y).forecast(6))
