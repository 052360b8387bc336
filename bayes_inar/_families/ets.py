"""CountETS: one series with a level and damped growth, closures and outliers."""

from typing import Any

from scipy.special import expit

from .._laws import ranges
from .._laws.ets import EtsLaw
from .._laws.scalars import Scalar, Values
from .._models.declaration import Declaration
from .._models.parameters.coordinates import Coordinates
from .._models.parameters.parameter import Parameter, Role
from .._models.parameters.priors import Prior
from .._models.structure import Search, Structure
from .._processes.smoothed import EtsProcess
from . import common


def _fraction(name: str, centre: float, spread: float, domain: ranges.Domain) -> Parameter:
    """Return a parameter whose logit is normal. A search starts at its median."""
    prior = Prior("LogitNormal", mu=centre, sigma=spread)
    return Parameter(name, domain, prior=prior, start=lambda mean: expit(centre), guided=True)


def _positive(
    name: str, centre: float, spread: float, domain: ranges.Domain, **more: Any
) -> Parameter:
    """Return a parameter whose log is normal."""
    prior = Prior("LogNormal", mu=centre, sigma=spread)
    return Parameter(name, domain, prior=prior, guided=True, **more)


_PARAMETERS = (
    common.MU,
    _fraction("alpha", 0, 1.5, ranges.PROBABILITY),
    _fraction("beta", -1.5, 1.5, ranges.PROBABILITY),
    _fraction("gamma", -4, 1.5, ranges.PROBABILITY),
    _fraction("phi", 0.5, 1, ranges.PROBABILITY),
    _fraction("rho", 2.5, 1.5, ranges.PROBABILITY),
    _positive("offset", 0, 1, ranges.POSITIVE, start=lambda mean: 1.0),
    _positive("clustering", -1, 2, ranges.NON_NEGATIVE, role=Role.SPREAD, start=lambda mean: 0.4),
    _positive("dispersion", -3, 2, ranges.NON_NEGATIVE, role=Role.SPREAD, start=lambda mean: 0.05),
    _fraction("close", -6, 2, ranges.BELOW_ONE),
    _fraction("stay", -1, 1.5, ranges.BELOW_ONE),
    _fraction("outlier", -4, 1.5, ranges.BELOW_ONE),
    _positive("width", 2.2, 0.9, ranges.AT_LEAST_ONE, start=lambda mean: 8.0),
)


def law(values: Values) -> EtsLaw:
    """Return the law."""
    return EtsLaw(**{parameter.name: values[parameter.name][0] for parameter in _PARAMETERS})


def scale_mean(values: Values, by: list[Scalar]) -> Values:
    """Multiply ``mu`` by its factor."""
    return values | {"mu": [values["mu"][0] * by[0]]}


def _structure() -> Structure:
    return Structure(
        process=EtsProcess,
        equation=(
            "X_t ~ 0 in a closure, begun with chance close and kept with chance stay; otherwise\n"
            "      negbin of mean m_t and variance m_t (1 + clustering + dispersion m_t),\n"
            "      which with chance outlier is width times as large\n"
            "m_t = mu s_t exp(L_(t-1) + S_(t-1))\n"
            "e_t = log((X_t + offset) / (m_t + offset)); half of it in an outlier, 0 in a closure\n"
            "B_t = phi B_(t-1) + beta e_t\n"
            "L_t = rho (L_(t-1) + alpha e_t) + B_t\n"
            "S_t = S_(t-1) + gamma e_t"
        ),
        parameters=_PARAMETERS,
        law=law,
        coordinates=Coordinates,
        n_dynamic=3,
        max_count=common.MAX_COUNT,
        search=Search(one_peak=True),
        rate="mu",
        scale=scale_mean,
        scaled_symbols=("s_t",),
        unscaled_equation="s_t = 1",
        remedies=common.SMOOTHED_REMEDIES,
    )


CountETS = Declaration("CountETS", _structure, common.suits_series)
