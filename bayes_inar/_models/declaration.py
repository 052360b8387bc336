"""A name in the catalogue, with all that the package knows about it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from .profile import Profile
from .structure import Structure

type Options = dict[str, Any]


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
