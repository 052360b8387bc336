"""Several posteriors of one series, whose forecasts are mixed."""

from dataclasses import dataclass
from typing import NamedTuple

from .posterior import Posterior
from .wishes import Wishes


class Doubt(NamedTuple):
    """The last rows, when they are out of line with those before. The members set them aside."""

    rows: list[int]
    kind: str  # "high", "low", "stop" for zeros, or "catch-up" for zeros and then a high count
    chance: float  # that they tell nothing of the level
    warning: str


class Shift(NamedTuple):
    """A recent step from one steady level to another. The levels are over the fitted average."""

    row: int  # the first at the new level
    before: float
    after: float
    chance: float  # that it lasts


@dataclass(frozen=True, eq=False)
class Blend:
    """What a `Fit` holds. That of a named model has one member, and no wishes."""

    members: tuple[Posterior, ...]  # the leading one first
    weights: tuple[float, ...] = (1.0,)
    wishes: Wishes | None = None  # under which `auto` made it
    doubt: Doubt | None = None
    shift: Shift | None = None

    @property
    def leader(self) -> Posterior:
        """The member with the most weight."""
        return self.members[0]

    @property
    def judge(self) -> Posterior | None:
        """The first member that can tell closures and outliers, if any can."""
        return next((each for each in self.members if each.problem.process.knows_anomalies), None)
