"""Models whose counts repeat earlier ones exactly."""

from collections.abc import Sequence
from typing import Any

from ..._data.seasons import Calendar, Harmonics, Season
from ..._families.additive import lag_list
from ..model import Priors
from .registry import Named, WithInnovation


class DAR(Named):
    r"""One series that stays at a count for a while, and then jumps to a fresh one.

    .. math::
        X_t = X_{t-l} \text{ with probability } \alpha_l, \text{ else } e_t

    ``alpha`` has an entry per lag, and a sum below 1. The fresh draws have mean ``lam``, and their
    law is also that of the counts.

    Parameters
    ----------
    order, innovation, lags, priors, season, harmonics, trend, holidays
        As for `INAR`.

    Examples
    --------
    >>> fit = bi.DAR(innovation="negbin").fit(bi.datasets.load("polio"))
    """

    def __init__(
        self,
        order: int | Sequence[int] | None = None,
        innovation: str = "poisson",
        *,
        lags: Sequence[int] | None = None,
        priors: Priors = None,
        season: Season = None,
        harmonics: Harmonics = 1,
        trend: bool = False,
        holidays: Any = None,
        **unknown: Any,
    ) -> None:
        calendar = Calendar(season, harmonics, trend, holidays)
        self._specify(priors, calendar, unknown, lags=lag_list(order, lags), innovation=innovation)


class DARMA(WithInnovation):
    r"""One series that keeps coming back to a held count, with fresh ones in between.

    .. math::
        X_t = e_t \text{ with probability } \beta, \text{ else } Z_{t-1}

    The held count Z stays with probability ``alpha``, and is otherwise replaced by that step's
    fresh draw. The draws have mean ``lam``, and their law is also that of the counts.

    Parameters
    ----------
    innovation, priors, season, harmonics, trend, holidays
        As for `INAR`.

    Examples
    --------
    >>> fit = bi.DARMA().fit(bi.datasets.load("discoveries"))
    """
