"""Parameters and limits that several families share."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from scipy.special import expit

from .._laws import ranges
from .._laws.innovations import COMPOISSON_DISPERSIONS, extra_parameters
from .._laws.scalars import Scalar, Values, smallest
from .._models.declaration import Options
from .._models.parameters.parameter import Parameter, Role
from .._models.parameters.priors import Prior
from .._models.profile import Profile
from .._models.remedies import (
    ADD_COVARIATE,
    ADD_HOLIDAYS,
    ADD_SEASON,
    ADD_TREND,
    BLANK_THE_PEAK,
    MORE_LAGS,
    Fault,
    Remedy,
    try_model,
)

# Within 2.2 standard deviations for means from 0.001 to 10,000.
LEVEL_PRIOR = Prior("LogNormal", mu=1, sigma=4)
# Flat near zero, where a large mean needs a tiny dispersion.
DISPERSION_PRIOR = Prior("HalfStudentT", nu=4, sigma=2)

MAX_COUNT = 10_000_000
MAX_SUMMED_COUNT = 20_000  # where a transition is more than one sum
_SMALL_COUNTS = 60  # up to here the filter is quick enough to try unasked
MIXTURE_STARTS = 9  # random starts for a likelihood that mixes sources, and so has many peaks

USUAL_ARRIVALS = [{"innovation": "poisson"}, {"innovation": "negbin"}]

LAM = Parameter("lam", ranges.POSITIVE, prior=LEVEL_PRIOR, role=Role.LEVEL)
MU = Parameter("mu", ranges.POSITIVE, prior=LEVEL_PRIOR, role=Role.LEVEL)
P = Parameter("p", ranges.PROBABILITY)
PHI = Parameter("phi", ranges.capped("in [0, min(lam))", "lam", smallest, open_high=True))
DISPERSION = Parameter("dispersion", ranges.NON_NEGATIVE, prior=DISPERSION_PRIOR, role=Role.SPREAD)

_COMPOISSON_DISPERSION = Parameter(
    "dispersion",
    ranges.between(*COMPOISSON_DISPERSIONS),
    prior=Prior("LogNormal", mu=0, sigma=1),
    start=lambda mean: 0.05,  # of its range, and so near a Poisson's 1
)
_OUTLIERS = Remedy("try CountETS, which allows for outliers", model="CountETS")
SMOOTHED_REMEDIES = {
    Fault.OFF_CENTRE: (ADD_TREND, ADD_COVARIATE, Remedy("refit if rows were appended")),
    Fault.TOO_SPREAD: (ADD_SEASON, ADD_HOLIDAYS, ADD_COVARIATE, _OUTLIERS),
    Fault.TOO_STEADY: (
        try_model("INAR"),
        try_model("BAR", ", whose survivors allow less variance than a Poisson's"),
    ),
    Fault.MORE_MEMORY: (ADD_SEASON, ADD_HOLIDAYS, ADD_COVARIATE, MORE_LAGS),
    Fault.FEW_REPEATS: (Remedy("look for a cycle of a few rows, and give it as the season"),),
    Fault.WRONG_SHAPE: (ADD_HOLIDAYS, _OUTLIERS, try_model("INAR")),
    Fault.HIGH_PEAK: (ADD_HOLIDAYS, BLANK_THE_PEAK, _OUTLIERS),
    Fault.WRONG_MARGIN: (ADD_TREND, ADD_COVARIATE, try_model("NBINAR")),
}


FILTER_REMEDIES = {
    fault: tuple(remedy for remedy in remedies if remedy not in (_OUTLIERS, BLANK_THE_PEAK))
    for fault, remedies in SMOOTHED_REMEDIES.items()
}


def logit_normal(name: str, centre: float, spread: float, domain: ranges.Domain) -> Parameter:
    """Return a parameter whose logit is normal. A search starts at its median."""
    prior = Prior("LogitNormal", mu=centre, sigma=spread)
    return Parameter(name, domain, prior=prior, start=lambda mean: expit(centre), guided=True)


def log_normal(
    name: str, centre: float, spread: float, domain: ranges.Domain, **more: Any
) -> Parameter:
    """Return a parameter whose log is normal. A search starts at its median, unless told."""
    prior, median = Prior("LogNormal", mu=centre, sigma=spread), math.exp(centre)
    more.setdefault("start", lambda mean: median)
    return Parameter(name, domain, prior=prior, guided=True, **more)


def scale_mu(values: Values, by: list[Scalar]) -> Values:
    """Multiply ``mu`` by its factor."""
    return values | {"mu": [values["mu"][0] * by[0]]}


def alpha(domain: ranges.Domain) -> Parameter:
    """Return the slope ``alpha``, with a constraint."""
    return Parameter("alpha", domain, role=Role.SLOPE)


def innovation_parameters(kind: str) -> tuple[Parameter, ...]:
    """Return the parameters of ``innovation=kind``."""
    extras = {"dispersion": DISPERSION, "zero": Parameter("zero", ranges.BELOW_ONE)}
    if kind == "genpoisson":
        extras["dispersion"] = Parameter("dispersion", ranges.BELOW_ONE, role=Role.SPREAD)
    if kind == "compoisson":
        extras["dispersion"] = _COMPOISSON_DISPERSION
    return (LAM, *(extras[name] for name in extra_parameters(kind)))


def innovation_equation(kind: str) -> str:
    """Write out the law of ``innovation=kind``."""
    return f"e_t ~ {kind}({', '.join(('lam', *extra_parameters(kind)))})"


def _if_counts_of(n_series: int, data: Profile) -> list[Options]:
    return [{}] if data.is_counts_of(n_series) else []


def suits_counts_of(n_series: int) -> Callable[[Profile], list[Options]]:
    """Return the rule that a model, with its defaults, is worth trying on so many series."""
    return partial(_if_counts_of, n_series)


def suits_series(data: Profile) -> list[Options]:
    """Suit any counts: one series, or each of several as the baseline for a joint model."""
    return [] if data.has_negatives else [{}]


def suits_small_counts(data: Profile) -> list[Options]:
    """Suit one series for which the filter is quick."""
    return [{}] if data.is_counts_of(1) and data.largest <= _SMALL_COUNTS else []


def suits_wide_counts(data: Profile) -> list[Options]:
    """Suit one series that varies well beyond a Poisson's."""
    return [{}] if data.is_counts_of(1) and data.is_wide else []


def moments_fix_arrivals(innovation: str) -> bool:
    """Tell whether a mean and a variance are enough to estimate an innovation."""
    return len(extra_parameters(innovation)) <= 1
