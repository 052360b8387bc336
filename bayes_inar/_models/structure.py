"""What a named model declares: its parameters, its law and its limits."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from .._laws.processes import Process
from .._laws.ranges import Domain
from .._laws.scalars import Values
from .priors import FLAT, Prior, limits

type Family = Literal["additive", "margin", "switching", "two_slopes", "own_past", "average"]


@dataclass(frozen=True)
class Parameter:
    """A parameter, its constraint, its axes and its prior."""

    name: str
    domain: Domain
    dims: tuple[str, ...] = ()
    shape: tuple[int, ...] = ()
    prior: Prior = FLAT
    per_sd: bool = False  # the prior is for the effect of one standard deviation of a covariate

    @property
    def size(self) -> int:
        """The number of entries."""
        return math.prod(self.shape)

    def per_entry(self, number: Any) -> np.ndarray:
        """Spread one of the prior's numbers over the entries."""
        try:
            return np.broadcast_to(number, self.shape).ravel()
        except ValueError:
            raise ValueError(
                f"The prior {self.prior} does not fit {self.name}, of shape {self.shape}."
            ) from None

    @cached_property
    def prior_limits(self) -> list[tuple[float, float]]:
        """The ends of each entry's prior."""
        return list(zip(*(self.per_entry(end).tolist() for end in limits(self.prior)), strict=True))


@dataclass(frozen=True)
class Structure:
    """A model for a given number of series."""

    family: Family
    equation: str
    parameters: tuple[Parameter, ...]
    law: Callable[[Values], Process]
    estimators: tuple[str, ...]  # besides cml; check() prefers the first
    n_series: int = 1
    lags: tuple[int, ...] = (1,)  # a moving average conditions on one row
    max_count: int = 1_000_000
    max_rows: int = 1_000_000
    signed: bool = False
    differenced: bool = False
    one_peak: bool = False  # one start is enough for optimisation

    def __getitem__(self, name: str) -> Parameter:
        return next(parameter for parameter in self.parameters if parameter.name == name)

    def __contains__(self, name: str) -> bool:
        return any(parameter.name == name for parameter in self.parameters)

    @property
    def hidden(self) -> bool:
        """Whether the past matters through hidden counts."""
        return self.family == "average"

    @property
    def bridges_gaps(self) -> bool:
        """Whether missing counts are summed over exactly."""
        return self.hidden or (self.n_series == 1 and self.lags == (1,))

    @property
    def n_dynamic(self) -> int:
        """The number of free coefficients in the conditional mean's dependence on the past."""
        if self.family in ("switching", "two_slopes"):
            return 4
        return sum(self[name].size for name in ("alpha", "beta") if name in self)
