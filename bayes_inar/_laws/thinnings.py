"""Thinnings: what one individual leaves behind at the next step."""

from typing import NamedTuple

import numpy as np

from .._kernels import layout
from .._support.errors import choice
from .scalars import Scalar


class Thinning(NamedTuple):
    """The law of one individual's survivors, whose mean is alpha."""

    code: int
    symbol: str
    contagion: int  # -1 for at most one survivor, 1 for a geometric number

    @property
    def at_most_one(self) -> bool:
        """Whether alpha is a probability."""
        return self.contagion < 0

    def variance(self, alpha: Scalar) -> Scalar:
        """Return the variance of the survivors."""
        return alpha * (1 + self.contagion * alpha)

    def log_extinction(self, alpha: Scalar) -> Scalar:
        """Return the log of the chance that there is no survivor."""
        return -np.log1p(self.contagion * alpha) / self.contagion


BINOMIAL = Thinning(layout.BINOMIAL_THINNING, "∘", contagion=-1)
NEGBIN = Thinning(layout.NEGBIN_THINNING, "*", contagion=1)
THINNINGS = {"binomial": BINOMIAL, "negbin": NEGBIN}


def thinning_named(name: str) -> Thinning:
    """Return the thinning that ``thinning=name`` asks for."""
    return THINNINGS[choice("thinning", name, THINNINGS)]
