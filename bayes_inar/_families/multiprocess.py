"""MultiProcess: one series whose surprises are weighed as outliers, shifts, surges or pauses."""

import math

from .._laws import ranges
from .._laws.multiprocess import MultiProcessLaw
from .._laws.scalars import Values
from .._models.declaration import Declaration, Options
from .._models.parameters.coordinates import Coordinates
from .._models.parameters.parameter import Parameter
from .._models.profile import Profile
from .._models.structure import Search, Structure
from .._processes.smoothed import MultiProcessFilter
from .._support.errors import choice
from . import common
from .common import log_normal, logit_normal

# What each belief about surprises adds to the prior log odds: of those that pass, and that last.
SURPRISES = {"real": (-math.log(8), math.log(3)), "transient": (math.log(3), -math.log(20))}


def checked_surprises(surprises: str | None) -> str | None:
    """Return the option ``surprises`` in its usual spelling."""
    return None if surprises is None else choice("surprises", surprises, SURPRISES)


def _parameters(surprises: str | None) -> tuple[Parameter, ...]:
    passing, lasting = (round(x, 1) for x in SURPRISES.get(surprises or "", (0, 0)))
    return (
        common.MU,
        log_normal("noise", -3, 1.8, ranges.NON_NEGATIVE),
        log_normal("growth_noise", -5.2, 2.2, ranges.NON_NEGATIVE),
        log_normal("base_noise", -5, 1.8, ranges.NON_NEGATIVE),
        logit_normal("rho", 1.5, 1.1, ranges.PROBABILITY),
        logit_normal("phi", 0.9, 0.9, ranges.PROBABILITY),
        log_normal("variance_ratio", 0.2, 0.9, ranges.POSITIVE),
        log_normal("dispersion", -3.5, 2.1, ranges.NON_NEGATIVE),
        logit_normal("outlier", round(-5.4 + passing, 1), 1.4, ranges.BELOW_ONE),
        logit_normal("shift", round(-6.8 + lasting, 1), 1.4, ranges.BELOW_ONE),
        logit_normal("surge", round(-6.4 + lasting, 1), 1.4, ranges.BELOW_ONE),
        logit_normal("pause", round(-6.8 + passing, 1), 1.9, ranges.BELOW_ONE),
        logit_normal("stay", 0.3, 1.1, ranges.BELOW_ONE),
    )


def _law(values: Values) -> MultiProcessLaw:
    return MultiProcessLaw(**{name: own[0] for name, own in values.items() if name != "coef"})


def _structure(surprises: str | None = None) -> Structure:
    return Structure(
        process=MultiProcessFilter,
        equation=(
            "X_t ~ negbin of mean m_t and variance m_t (variance_ratio + dispersion m_t),\n"
            "      or binomial if that is below m_t; near 0 in a pause, begun with chance pause\n"
            "m_t = mu s_t exp(D_t + S_t), times a large random factor with chance outlier\n"
            "B_t = phi B_(t-1) + Normal(0, growth_noise), and a jump with chance surge\n"
            "D_t = rho D_(t-1) + B_t + Normal(0, noise), and a jump in that surge\n"
            "S_t = S_(t-1) + Normal(0, base_noise), and a jump with chance shift"
        ),
        parameters=_parameters(surprises),
        law=_law,
        coordinates=Coordinates,
        n_dynamic=3,
        max_count=common.MAX_COUNT,
        search=Search(one_peak=True),
        rate="mu",
        scale=common.scale_mu,
        scaled_symbols=("s_t",),
        unscaled_equation="s_t = 1",
        remedies=common.FILTER_REMEDIES,
    )


def _suits(data: Profile) -> list[Options]:
    """Keep it out of rankings that name no models, since its likelihood is approximate."""
    return []


MultiProcess = Declaration("MultiProcess", _structure, _suits)
