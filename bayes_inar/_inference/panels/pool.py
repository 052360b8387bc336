"""What `auto` learns of a pooled panel, and what it keeps of each series."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..._data.closures import Closures
from ..._kernels.layout import Floats
from ..._models.problem import Problem
from ..blend import Blend, Doubt, Shift, Signal
from ..pooling.population import Learnt
from ..pooling.space import Space
from ..posterior import Correction, Posterior
from ..selection import Selection
from ..wishes import Wishes


@dataclass(frozen=True)
class Past:
    """How a series' rows are read."""

    closed: Closures = field(default_factory=Closures)
    peaks: tuple[str, ...] = ()  # of every year, and of its own
    first: int = 0  # Earlier rows are too old to tell much, and would cost time.
    set_aside: tuple[int, ...] = ()
    doubt: Doubt | None = None
    shift: Shift | None = None


class Share(NamedTuple):
    """All that is kept of one series."""

    past: Past
    normals: tuple[Floats, ...]  # each member's plain mean, and below it the rows of a root
    seed: int


class Member(NamedTuple):
    """A model, and the population of its parameters."""

    space: Space
    learnt: Learnt


def draws_of(
    space: Space, problem: Problem, normal: Floats, n: int, rng: np.random.Generator
) -> Floats:
    """Return a series' parameters at n draws of its normal."""
    return space.parameters(
        problem, normal[0] + rng.standard_normal((n, len(normal) - 1)) @ normal[1:]
    )


@dataclass(frozen=True, eq=False)
class Pool:
    """The members of every series' blend. The first does not follow the signal."""

    members: tuple[Member, ...]
    weights: tuple[float, ...]
    signal: Signal
    selection: Selection
    shape: tuple[int, int]  # the chains and draws of a series

    def posterior(self, place: int, problem: Problem, share: Share) -> Posterior:
        """Return a series' draws under one member."""
        rng, n = np.random.default_rng([share.seed, place]), int(np.prod(self.shape))
        array = draws_of(self.members[place].space, problem, share.normals[place], n, rng)
        return Posterior(
            problem,
            array.reshape(*self.shape, -1),
            {"diverging": np.zeros(self.shape, bool)},
            share.seed,
            None if place else self.selection,
            Correction("pooled", effective_draws=n),
        )

    def blend(self, problems: Sequence[Problem], share: Share, wishes: Wishes | None) -> Blend:
        """Return a series' fit, given its problem under each member."""
        members = tuple(self.posterior(j, problem, share) for j, problem in enumerate(problems))
        return Blend(members, self.weights, wishes, share.past.doubt, share.past.shift, self.signal)
