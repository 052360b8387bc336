"""CountETS: exponential smoothing of the log mean, with damped growth, closures and outliers.

    m_t = mu exp(L_(t-1) + S_(t-1)),   e_t = log((X_t + offset) / (m_t + offset))
    B_t = phi B_(t-1) + beta e_t,   L_t = rho (L_(t-1) + alpha e_t) + B_t
    S_t = S_(t-1) + gamma e_t

X_t is negative binomial, of mean m_t and variance m_t (1 + clustering + dispersion m_t). With
chance outlier that variance is width times as large, and e_t counts half. A closure is a zero that
begins with chance close, lasts with chance stay, and moves nothing.
Use it for a series that grows or fades, or has closed days and late batches of reports. For an
exposure or a season, pass `scale=` with a value for every time.
Reference: the recursion is Gardner and McKenzie's damped trend, on the log scale.
"""

import arviz as az
import numpy as np
import pymc as pm

import bayes_inar as bi

LOGITS = {  # the centre and the spread of each
    "alpha": (0, 1.5),
    "beta": (-1.5, 1.5),
    "gamma": (-4, 1.5),
    "phi": (0.5, 1),
    "rho": (2.5, 1.5),
    "close": (-6, 2),
    "stay": (-1, 1.5),
    "outlier": (-4, 1.5),
}
LOGS = {"mu": (1, 4), "offset": (0, 1), "clustering": (-1, 2), "dispersion": (-3, 2)}


def build(y: np.ndarray) -> pm.Model:
    """Return the model of the counts."""
    with pm.Model() as model:
        given = {name: pm.LogitNormal(name, *prior) for name, prior in LOGITS.items()}
        given |= {name: pm.LogNormal(name, *prior) for name, prior in LOGS.items()}
        width = 1 + pm.LogNormal("extra_width", 2, 1)
        bi.distributions.CountETS("y", **given, width=width, first=y[0], observed=y[1:])
    return model


if __name__ == "__main__":
    y = bi.datasets.load("polio").to_numpy()
    with build(y) as model:
        idata = pm.sample(target_accept=0.95, random_seed=1)
    print(az.summary(idata))
    print(bi.from_pymc(model, idata, y).forecast(6))
