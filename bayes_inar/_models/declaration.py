"""A name in the catalogue, with all that the package knows about it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._data.counts import Counts
from .structure import Structure

type Options = dict[str, Any]


class Profile(NamedTuple):
    """The features of a data set that decide which models are worth trying."""

    n_series: int
    largest: float
    has_zeros: bool
    has_negatives: bool

    @classmethod
    def of(cls, counts: Counts) -> "Profile":
        """Look at the counts."""
        values = counts.values
        return cls(
            n_series=len(counts.names),
            largest=float(np.nanmax(values)),
            has_zeros=bool((values == 0).any()),
            has_negatives=bool((values < 0).any()),
        )

    def is_counts_of(self, n_series: int) -> bool:
        """Tell whether these are so many series, none of them ever negative."""
        return self.n_series == n_series and not self.has_negatives


@dataclass(frozen=True)
class Declaration:
    """A named model.

    Attributes
    ----------
    structure : callable
        From the model's options to its structure.
    suits : callable
        From a data set's profile to the options worth trying on it, if any.
    any_width : bool
        Whether the data decide the number of series, which ``structure`` then takes.
    """

    name: str
    structure: Callable[..., Structure] = field(compare=False)
    suits: Callable[[Profile], Sequence[Options]] = field(compare=False)
    any_width: bool = False
