"""The moments of a moving average, as sums over its cohorts of arrivals."""

import numpy as np

from ..._kernels import layout
from ..._kernels.layout import Floats
from ..._laws.filtered import FilteredLaw
from ..._models.process import Moments


def _mean_product(law: FilteredLaw, present: Floats, age: int, h: int) -> float:
    """Return the mean product of one individual's contributions at an age and h steps later."""
    if h == 0:
        return abs(present[age]) if law.signed else present[age]
    early = age if law.form == layout.MIXED_AVERAGE else age - 1  # as a place in beta
    late = early + h
    if early < 0 or late >= len(law.beta):
        return present[age] * present[age + h]
    return law.signs[early] * law.signs[late] * law.cohort.both(law.presence, early, late)


def cohort_moments(law: FilteredLaw, n_lags: int) -> Moments:
    """Add up the cohorts: each arrival is present or not at every later age."""
    size = law.innovation.mean
    variance = law.innovation.variance + (size**2 - law.arriving**2)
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
