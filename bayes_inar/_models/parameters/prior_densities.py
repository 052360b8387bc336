"""The log-density of each parameter's prior, at many draws."""

from functools import cache
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

from ..._kernels.layout import Floats
from ..._laws.scalars import Values, stack
from .effects import Standardisation
from .parameter import Parameter
from .priors import FLAT, Prior, distribution
from .values import prior_ranges


@cache
def _density(prior: Prior, ndim: int) -> Any:
    x = pt.tensor(dtype="float64", shape=(None,) * ndim)
    logp = pm.logp(distribution(prior), x, warn_rvs=False)
    return pytensor.function([x], logp, mode="FAST_COMPILE")


def log_prior_of(parameter: Parameter, draws: Values, units: Standardisation) -> Floats:
    """Return that of each entry (draw, entry), less any constant that a constraint adds."""
    entries = draws[parameter.name]
    if parameter.prior == FLAT:
        found, before = np.zeros((len(entries[0]), parameter.size)), list[Any]()
        every = zip(entries, prior_ranges(parameter, before, draws), strict=False)
        for j, (entry, (low, high)) in enumerate(() if parameter.domain.joint else every):
            found[:, j] = -np.log(high - low)
            before.append(entry)
        return found
    if parameter.in_prior_units:
        entries = parameter.in_prior_units(entries, units)
    x = stack(entries).reshape(-1, *parameter.shape)
    with np.errstate(all="ignore"):
        return _density(parameter.prior, x.ndim)(x).reshape(len(x), -1)
