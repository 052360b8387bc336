"""The log-densities of common priors, up to a constant, in arithmetic that can be traced.

PyMC has them all, but would have to compile them first, which takes longer than a whole fit.
"""

from collections.abc import Callable
from inspect import signature

from ..._laws.scalars import Scalar, Values, log
from ..._models.parameters.effects import Standardisation
from ..._models.parameters.form import Form
from ..._models.parameters.priors import FLAT, Prior


def _normal(
    x: Scalar, mu: float = 0, sigma: float = 1, lower: float = 0, upper: float = 0
) -> Scalar:
    return -0.5 * ((x - mu) / sigma) ** 2


def _student(x: Scalar, nu: float, mu: float = 0, sigma: float = 1) -> Scalar:
    return -(nu + 1) / 2 * log(1 + ((x - mu) / sigma) ** 2 / nu)


# The coordinates keep every parameter within its prior's support, so no density looks at its ends.
_DENSITIES: dict[str, Callable[..., Scalar]] = {
    "Normal": _normal,
    "HalfNormal": _normal,
    "TruncatedNormal": _normal,
    "StudentT": _student,
    "HalfStudentT": _student,
    "HalfCauchy": lambda x, beta: _student(x, 1, 0, beta),
    "LogNormal": lambda x, mu=0, sigma=1: _normal(log(x), mu, sigma) - log(x),
    "LogitNormal": lambda x, mu=0, sigma=1: _normal(log(x / (1 - x)), mu, sigma) - log(x * (1 - x)),
    "Beta": lambda x, alpha, beta: (alpha - 1) * log(x) + (beta - 1) * log(1 - x),
    "Gamma": lambda x, alpha, beta: (alpha - 1) * log(x) - beta * x,
    "Exponential": lambda x, lam: -lam * x,
    "Uniform": lambda x, lower=0, upper=1: 0.0,
}


def is_known(prior: Prior) -> bool:
    """Tell whether a prior's density is here, in terms of the arguments that it was given."""
    density = _DENSITIES.get(prior.name)
    return density is not None and set(prior.parameters) <= set(signature(density).parameters)


def log_prior(structure: Form, values: Values, units: Standardisation) -> Scalar:
    """Add up the priors that are not flat."""
    total = 0.0
    for p in (p for p in structure.parameters if p.prior != FLAT):
        entries = p.in_prior_units(values[p.name], units) if p.in_prior_units else values[p.name]
        numbers = {key: p.per_entry(given).tolist() for key, given in p.prior.parameters.items()}
        for j, entry in enumerate(entries):
            total = total + _DENSITIES[p.prior.name](entry, **{k: x[j] for k, x in numbers.items()})
    return total
