"""The moments of a moving average, as sums over its cohorts of arrivals."""

import numpy as np

from ..._kernels import layout
from ..._kernels.layout import Floats
from ..._laws.filtered import FilteredLaw
from ..._models.process import Moments


def _mean_product(law: FilteredLaw, present: Floats, age: int, h: int) -> float:
    """Return the mean product of one individual's contributions at an age and h steps later."""
    early, late = present[age], present[age + h]
    if h == 0:
        return abs(early) if law.signed else early
    first = 0 if law.form == layout.MIXED_AVERAGE else 1  # the age of the first reappearance
    if not first <= age < age + h < first + len(law.beta):
        return early * late
    # Both are reappearances, and the second follows the first as the first follows the arrival.
    again = law.beta[0]
    return early * again * (np.sign(late * again) if law.signed else 1)


def cohort_moments(law: FilteredLaw, n_lags: int) -> Moments:
    """Add up the cohorts: each arrival is present or not at every later age."""
    size, variance = law.innovation.mean, law.innovation.variance
    if law.signed:
        variance += size**2
    tail, gamma = law.alpha ** np.arange(n_lags + 1), np.zeros(n_lags + 1)
    # The expected contribution at each age.
    if law.form == layout.MIXED_AVERAGE:
        young = np.array(law.beta, float)
        present = np.concatenate([young, tail])
        gamma += tail * (law.alpha * size + variance) / (1 - law.alpha**2)  # of all older ones
    else:
        young = np.array([1.0, *law.beta], float)
        present = np.concatenate([young, np.zeros(n_lags)])
    for h, age in np.ndindex(n_lags + 1, len(young)):
        product = present[age] * present[age + h]
        gamma[h] += (_mean_product(law, present, age, h) - product) * size + product * variance
    return Moments(np.array(law.own_means, float), gamma[:, None, None])
