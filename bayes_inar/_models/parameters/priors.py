"""Priors as small, printable, savable specifications."""

import inspect
import math
from collections.abc import Mapping
from functools import cache
from types import MappingProxyType
from typing import Any

import numpy as np
import pymc as pm
from pymc.distributions import continuous
from pymc.logprob.utils import ParameterValueError

from ..._support.errors import choice

_IMPROPER = {"Flat", "HalfFlat", "Interpolated", "PolyaGamma"}
_FAMILIES = {
    name: getattr(continuous, name) for name in continuous.__all__ if name not in _IMPROPER
}


class Prior:
    """A prior for one parameter: a continuous PyMC distribution, by name, and its numbers.

    A number may be an array with the parameter's shape. The prior is cut to the
    values that the model allows. ``Prior("Uniform")``, without numbers, is flat
    on exactly those values.

    Examples
    --------
    >>> bi.INAR(priors={"alpha": bi.Prior("Beta", alpha=2, beta=2)})
    """

    def __init__(self, name: str, /, **parameters: Any) -> None:
        self._name = choice("prior", name, _FAMILIES)
        signature = inspect.signature(_FAMILIES[self._name].dist).parameters
        known = [key for key in signature if key not in ("args", "kwargs")]
        self._parameters = {}
        for key, value in parameters.items():
            if key not in known:
                raise ValueError(f"A {self._name} prior takes {', '.join(known)}; got {key!r}.")
            array = np.asarray(value)
            if array.dtype.kind not in "iuf" or np.isnan(array).any():
                raise ValueError(f"{key} of a {self._name} prior must be numeric; got {value!r}.")
            self._parameters[key] = array.astype(float).tolist()

    @property
    def name(self) -> str:
        """The distribution's name in PyMC."""
        return self._name

    @property
    def parameters(self) -> Mapping[str, Any]:
        """Its arguments, as numbers or nested lists."""
        return MappingProxyType(self._parameters)

    def __repr__(self) -> str:
        def shown(value: Any) -> str:
            return (
                f"[{', '.join(map(shown, value))}]" if isinstance(value, list) else f"{value:.12g}"
            )

        return f"{self._name}({', '.join(f'{k}={shown(v)}' for k, v in self._parameters.items())})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Prior) and (self.name, self.parameters) == (
            other.name,
            other.parameters,
        )

    def __hash__(self) -> int:
        return hash((self._name, frozenset(self._parameters)))


FLAT = Prior("Uniform")


def distribution(prior: Prior, **replaced: Any) -> Any:
    """Return the prior as an unnamed PyMC variable, with any arguments replaced or added."""
    numbers = {key: np.asarray(value) for key, value in prior.parameters.items()}
    return _FAMILIES[prior.name].dist(**(numbers | replaced))


def limits(prior: Prior) -> tuple[Any, Any]:
    """Return the ends of the prior's support."""
    family, given = _FAMILIES[prior.name], prior.parameters
    if prior == FLAT:
        return -math.inf, math.inf
    if prior.name == "Pareto":
        return given["m"], math.inf
    if issubclass(family, continuous.UnitContinuous) or prior.name in ("Uniform", "Triangular"):
        return given.get("lower", 0.0), given.get("upper", 1.0)
    if issubclass(family, continuous.PositiveContinuous):
        return 0.0, math.inf
    return given.get("lower", -math.inf), given.get("upper", math.inf)


@cache
def require_proper(prior: Prior) -> None:
    """Refuse a prior whose arguments PyMC rejects."""
    try:
        low, high = limits(prior)
        inside = np.clip(0.5, np.nextafter(low, math.inf), np.nextafter(high, -math.inf))
        density = pm.logp(distribution(prior), inside).eval(mode="FAST_COMPILE")
    except (TypeError, ValueError, ParameterValueError) as error:
        raise ValueError(f"The prior {prior} is not valid: {str(error).splitlines()[0]}") from None
    if np.isnan(density).any() or np.any(np.greater_equal(low, high)):
        raise ValueError(f"The prior {prior} is not valid: it has no density.")
