"""How covariates and exposure act: as a factor on each series' arrivals."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._laws.scalars import Scalar, Values, exp, is_symbolic, smallest, stack
from ..._laws.tracing import recorder_of


class Standardisation(NamedTuple):
    """What makes the sampler's coordinates independent of the data's units. All are vectors."""

    centre: Any  # each covariate's mean
    scale: Any  # and its standard deviation; for a shrunken term, one over that of its effect
    exposure: Any = (1.0,)  # the mean exposure of the open rows
    anchor: Any = ()  # whatever else a model's coordinates need to know of the posterior

    @classmethod
    def of(
        cls, covariates: np.ndarray, exposures: np.ndarray, spreads: Any = np.nan
    ) -> "Standardisation":
        """Measure some rows of covariates, and any exposures above zero. See `Design.spreads`."""
        centre, scale = np.zeros(covariates.shape[1]), np.ones(covariates.shape[1])
        if len(covariates):
            centre, scale = covariates.mean(axis=0), covariates.std(axis=0)
        exposure = exposures.mean() if exposures.size else 1.0
        scale = np.where(np.isnan(spreads), scale, 1 / spreads)
        return cls(centre, np.where(scale > 0, scale, 1.0), [exposure])


def dot(coef: list[Scalar], covariates: Any) -> Scalar:
    """Return coef · covariates. The covariates are on the last axis."""
    if recorder_of(*coef):
        return sum(entry * x for entry, x in zip(coef, covariates, strict=True))
    if is_symbolic(*coef, covariates):
        # A matrix product would call BLAS, whose threads compete with the chains'.
        return (stack(coef) * covariates).sum(axis=-1)
    return np.vecdot(covariates, stack(coef))


def factors(values: Values, covariates: Any, exposure: Scalar, n_series: int) -> list[Scalar]:
    """Return the factor of each series, from the exposure and any covariates."""
    if "coef" not in values:
        return [exposure] * n_series
    k = len(values["coef"]) // n_series
    own = [values["coef"][i * k : (i + 1) * k] for i in range(n_series)]
    return [exposure * exp(dot(coef, covariates[..., :k])) for coef in own]


def per_mean_exposure(lam: list[Scalar], units: Standardisation) -> list[Scalar]:
    """Turn rates per unit of exposure into means at the mean exposure."""
    return [rate * units.exposure[0] for rate in lam]


def _times(entries: Sequence[Scalar], each: np.ndarray) -> list[Scalar]:
    """Multiply each series' coefficients by a factor per covariate."""
    k = each.shape[0]
    return [entry * each[j % k] for j, entry in enumerate(entries)]


def per_sd(coef: Sequence[Scalar], covariates: Standardisation) -> list[Scalar]:
    """Turn effects of one unit into effects of one standard deviation."""
    return _times(coef, covariates.scale)


def per_unit(coef: Sequence[Scalar], covariates: Standardisation) -> list[Scalar]:
    """Undo `per_sd`."""
    return _times(coef, 1 / covariates.scale)


def scale_arrivals(values: Values, by: list[Scalar]) -> Values:
    """Multiply each ``lam`` by its factor. A shared shock keeps its share of the smallest."""
    lam = [base * factor for base, factor in zip(values["lam"], by, strict=True)]
    if "phi" not in values:
        return values | {"lam": lam}
    share = values["phi"][0] / smallest(values["lam"])
    return values | {"lam": lam, "phi": [share * smallest(lam)]}
