"""A model for given options: its parameters, its law, its estimators and its limits."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._kernels.layout import Floats
from .._laws.law import Law
from .._laws.ranges import Domain
from .._laws.scalars import Scalar, Values
from .effects import Standardisation, scale_arrivals
from .priors import FLAT, Prior, limits
from .remedies import Fault

if TYPE_CHECKING:
    from .coordinates import Coordinates
    from .problem import Problem
    from .process import Process


class Role(Enum):
    """What a parameter does, which tells a search where to begin and how far to look."""

    LEVEL = "a mean number of counts"
    SLOPE = "the mean survivors of one individual"
    SPREAD = "variance beyond a Poisson's, which may vanish"
    EFFECT = "a covariate's coefficient"
    OTHER = "any other"


class Slots(NamedTuple):
    """Where the entries of a parameter stand in an array (lag, series, source)."""

    shape: tuple[int, int, int]
    positions: tuple[int, ...]  # in row-major order; all others are 0

    @classmethod
    def of(cls, mask: np.ndarray) -> "Slots":
        """Return the places where a mask is true."""
        return cls(mask.shape, tuple(np.flatnonzero(mask).tolist()))

    @property
    def indices(self) -> list[tuple[int, int, int]]:
        """The lag, series and source of each entry."""
        r = self.shape[-1]
        return [(place // r**2, place // r % r, place % r) for place in self.positions]

    def spread(self, entries: np.ndarray) -> np.ndarray:
        """Put the entries, which are on the last axis, in their places."""
        array = np.zeros((*entries.shape[:-1], math.prod(self.shape)))
        array[..., self.positions] = entries
        return array.reshape(*entries.shape[:-1], *self.shape)


@dataclass(frozen=True)
class Parameter:
    """A parameter, its constraint, its axes and its prior."""

    name: str
    domain: Domain
    dims: tuple[str, ...] = ()
    shape: tuple[int, ...] = ()
    prior: Prior = FLAT
    role: Role = Role.OTHER
    # The default prior is for the entries in these units, so that the user's do not matter.
    in_prior_units: Callable[[Any, Standardisation], Any] | None = None
    # Where a search begins, given the series' mean, if its role does not say.
    start: Callable[[float], float] | None = None
    slots: Slots | None = None  # for slopes between several series

    @property
    def is_masked(self) -> bool:
        """Whether it holds only the free entries of a larger array."""
        return self.slots is not None and self.size < math.prod(self.slots.shape)

    @property
    def size(self) -> int:
        """The number of entries."""
        return math.prod(self.shape)

    def along(self, dim: str, n: int) -> "Parameter":
        """Return the parameter with n entries along one axis."""
        return replace(self, dims=(dim,), shape=(n,))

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

    def is_narrowed(self, low: float, high: float) -> bool:
        """Tell whether the prior has no mass on some part of a range."""
        return any(floor > low or ceiling < high for floor, ceiling in self.prior_limits)


class Solution(NamedTuple):
    """What an estimator returns: every scalar parameter, its standard error, and any notes."""

    point: Floats
    stderr: Floats
    notes: Sequence[str] = ()


class Search(NamedTuple):
    """Where the search for the likelihood's peaks begins."""

    one_peak: bool = False  # if so, one start is enough
    random_starts: int = 0  # besides the three that every other model gets
    sources: int = 1  # how many slopes share the survival of one series


type Estimator = Callable[["Problem"], Solution]


def _no_remarks(problem: "Problem") -> Iterable[str]:
    return ()


@dataclass(frozen=True, kw_only=True)
class Structure:
    """A model for given options and a given number of series."""

    process: type["Process"]
    equation: str
    parameters: tuple[Parameter, ...]
    law: Callable[[Values], Law]
    coordinates: Callable[["Structure"], "Coordinates"]
    n_dynamic: int  # free coefficients in the conditional mean's dependence on the past
    estimators: Mapping[str, Estimator] = field(default_factory=dict)  # check prefers the first
    n_series: int = 1
    lags: tuple[int, ...] = (1,)  # the rows that the likelihood conditions on
    lag_labels: Sequence[int] | None = None  # along the axis "lag", if they are not the lags
    max_count: int = 1_000_000
    max_rows: int = 1_000_000
    signed: bool = False
    differenced: bool = False
    bounded: bool = False  # whether the counts are out of `max_count`, and so may alternate
    lacking: str = ""  # the error for a model that lacks an option, and can only be printed
    search: Search = field(default_factory=Search)
    scaled: bool = False  # whether there are covariates or an exposure
    # How those, combined into one factor per series, act on the parameters.
    scale: Callable[[Values, list[Scalar]], Values] = scale_arrivals
    scaled_symbols: tuple[str, ...] = ("lam_t", "lam")  # the result, and what is scaled
    unscaled_equation: str = ""
    remedies: Mapping[Fault, str] = field(default_factory=dict)  # where they are not the usual
    legend: str = ""  # says which series is which, given their names
    remarks: Callable[["Problem"], Iterable[str]] = _no_remarks  # on data that it cannot describe

    def __getitem__(self, name: str) -> Parameter:
        return next(parameter for parameter in self.parameters if parameter.name == name)

    def __contains__(self, name: str) -> bool:
        return any(parameter.name == name for parameter in self.parameters)

    @property
    def takes_covariates(self) -> bool:
        """Whether there is a free ``lam`` for covariates to act on."""
        return "lam" in self

    @property
    def n_given(self) -> int:
        """The number of first rows that the likelihood conditions on."""
        return self.lags[-1] + self.differenced
