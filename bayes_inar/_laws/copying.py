"""The laws of DARMA and NDARMA, whose counts are fresh draws or copies of remembered ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._kernels import layout
from .._kernels.filtered.copying import FRESH
from .._kernels.layout import Floats
from .innovations import Innovation
from .law import Law
from .scalars import Scalar

type Choice = tuple[int, ...]  # the slot that the count copies, and then that each slot copies


def _shifted(first: int, n: int, newest: int) -> list[int]:
    """Return what n slots copy when they move on by a step."""
    return [newest, *range(first, first + n - 1)][:n]


@dataclass(frozen=True)
class CopyingLaw(Law):
    """The choices that a step may make, with their chances."""

    choices: Sequence[Choice]
    chances: Sequence[Scalar]
    innovation: Innovation
    persistence: Scalar  # at least the factor by which the past is forgotten at each step

    @classmethod
    def of_ndarma(
        cls, alpha: Sequence[Scalar], beta: Sequence[Scalar], fresh: Innovation
    ) -> "CopyingLaw":
        """Copy a past count with its chance alpha, a past draw with its beta, or a fresh one."""
        p, q = len(alpha), len(beta)
        choices = [
            (shown, *_shifted(0, p, shown), *_shifted(p, q, FRESH))
            for shown in (*range(p + q), FRESH)
        ]
        chances = [*alpha, *beta, 1 - sum(alpha) - sum(beta)]
        return cls(choices, chances, fresh, 1 - (1 - sum(alpha)) / max(p, 1))

    @classmethod
    def of_darma(
        cls, alpha: Scalar, beta: Scalar, delay: Sequence[Scalar], fresh: Innovation
    ) -> "CopyingLaw":
        """Copy one of the last draws with chance beta, or else the held count, in the last slot."""
        q = len(delay)
        shown = {FRESH: beta * (1 - sum(delay)), q: 1 - beta}
        shown |= {j: beta * chance for j, chance in enumerate(delay)}
        held = {q: alpha, q - 1: 1 - alpha}
        choices = [(slot, *_shifted(0, q, FRESH), own) for slot in shown for own in held]
        return cls(choices, [a * b for a in shown.values() for b in held.values()], fresh, alpha)

    @property
    def spec(self) -> tuple[int, ...]:
        """The structure as the filter reads it."""
        family, components = self.innovation
        head = layout.COPYING, len(self.choices[0]) - 1, len(components), family, layout.REPETITION
        return (*head, *(slot for choice in self.choices for slot in choice))

    @property
    def theta(self) -> list[Scalar]:
        """The parameters as the filter reads them."""
        return [self.persistence, *self.innovation.theta, *self.chances]

    @property
    def own_means(self) -> list[Scalar]:
        """The stationary mean, which is that of a draw."""
        return [self.innovation.mean]

    @property
    def slack(self) -> list[Scalar]:
        """The innovation's."""
        return self.innovation.slack

    def autocovariances(self, n_lags: int) -> Floats:
        """Return those from lag 0 on. A correlation is the chance that two counts are one draw."""
        m = len(self.choices[0]) - 1
        # Each choice as a matrix from the slots, and last the fresh draw, to the count and slots.
        picks, chances = np.eye(m + 1)[list(self.choices)], np.array(self.chances, float)
        moves = np.einsum("c,cia,cjb->ijab", chances, picks, picks)
        of_old, of_fresh = moves[..., :m, :m], moves[..., m, m]
        same = np.linalg.solve(
            np.eye(m * m) - of_old[1:, 1:].reshape(m * m, -1), of_fresh[1:, 1:].ravel()
        )
        like_count = of_old[0, 1:].reshape(m, -1) @ same + of_fresh[0, 1:]
        step, rho = np.tensordot(chances, picks, 1)[:, :m], [1.0]
        for _ in range(n_lags):
            correlation, *like_count = step @ like_count
            rho.append(correlation)
        return self.innovation.variance * np.array(rho)
