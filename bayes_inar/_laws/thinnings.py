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
    contagion: int  # -1 for at most one survivor, 0 for a Poisson number, 1 for a geometric one

    @property
    def at_most_one(self) -> bool:
        """Whether alpha is a probability."""
        return self.contagion < 0

    def variance(self, alpha: Scalar) -> Scalar:
        """Return the variance of the survivors."""
        return alpha * (1 + self.contagion * alpha)

    def log_extinction(self, alpha: Scalar) -> Scalar:
        """Return the log of the chance that there is no survivor."""
        if not self.contagion:
            return -alpha
        return -np.log1p(self.contagion * alpha) / self.contagion


BINOMIAL = Thinning(layout.BINOMIAL_THINNING, "∘", contagion=-1)
NEGBIN = Thinning(layout.NEGBIN_THINNING, "*", contagion=1)
POISSON = Thinning(layout.POISSON_THINNING, "•", contagion=0)
THINNINGS = {"binomial": BINOMIAL, "negbin": NEGBIN, "poisson": POISSON}


def thinning_named(name: str) -> Thinning:
    """Return the thinning that ``thinning=name`` asks for."""
    return THINNINGS[choice("thinning", name, THINNINGS)]
