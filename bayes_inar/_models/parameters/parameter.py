"""One parameter of a model: its constraint, its axes and its prior."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..._laws.ranges import Domain
from .effects import Standardisation
from .priors import FLAT, Prior, limits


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
    # For an unbounded parameter: what one unit of each entry's coordinate is.
    units: tuple[float, ...] = ()
    guided: bool = False  # whether its prior is meant to decide, where the data say little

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
