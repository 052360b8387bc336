"""A model for given options: its parameters, its law, its estimators and its limits."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from .._kernels.layout import Floats
from .._laws.scalars import Values
from .parameters.coordinates import Coordinates
from .parameters.form import Form
from .process import Process, Subject
from .remedies import Remedies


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


def _no_remarks(problem: object) -> Iterable[str]:
    return ()


@dataclass(frozen=True, kw_only=True)
class Structure[P: Subject](Form):
    """A form, with the ways to fit and describe it. P is the model bound to data: a `Problem`."""

    process: type[Process[P]]
    equation: str
    coordinates: Callable[[Form], Coordinates]
    n_dynamic: int  # free coefficients in the conditional mean's dependence on the past
    # By name. `check` prefers the first.
    estimators: Mapping[str, Callable[[P], Solution]] = field(default_factory=dict)
    # What coordinates that need an anchor must know of the likelihood's peak.
    anchor: Callable[[P, Values], Floats] | None = None
    lacking: str = ""  # the error for a model that lacks an option, and can only be printed
    search: Search = field(default_factory=Search)
    scaled_symbols: tuple[str, ...] = ("lam_t", "lam")  # the result, and what is scaled
    unscaled_equation: str = ""
    remedies: Remedies = field(default_factory=dict)  # where they are not the usual
    legend: str = ""  # says which series is which, given their names
    remarks: Callable[[P], Iterable[str]] = _no_remarks  # on data that it cannot describe
