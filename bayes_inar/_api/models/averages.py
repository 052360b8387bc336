"""Moving averages."""

from collections.abc import Sequence
from typing import Any

from ..._data.seasons import Calendar, Harmonics, Season
from ..._families.averages import checked_mixed_order, checked_order
from ..model import Priors
from .registry import Named


class INMA(Named):
    r"""One series whose arrivals reappear for one or two steps.

    .. math::
        X_t = e_t + \sum_j \beta_j \circ e_{t-j}

    ``beta[j]`` is the chance that an arrival is counted again j steps later. The arrivals have
    mean ``lam``.

    Parameters
    ----------
    order : {1, 2}
    innovation, priors, season, harmonics, trend, holidays
        As for `INAR`.

    Examples
    --------
    >>> fit = bi.INMA().fit(bi.datasets.load("discoveries"))
    """

    def __init__(
        self,
        order: int = 1,
        innovation: str = "poisson",
        *,
        priors: Priors = None,
        season: Season = None,
        harmonics: Harmonics = 1,
        trend: bool = False,
        holidays: Any = None,
        **unknown: Any,
    ) -> None:
        calendar = Calendar(season, harmonics, trend, holidays)
        self._specify(priors, calendar, unknown, order=checked_order(order), innovation=innovation)


class INARMA(Named):
    r"""One series with both an autoregressive and a moving-average part.

    .. math::
        X_t = Z_{t-q} + \sum_i \beta_i \circ e_{t+1-i}, \quad Z_t = \alpha \circ Z_{t-1} + e_t

    Arrivals of mean ``lam`` are counted early with the chances ``beta``, and from q steps on
    for as long as they survive, with probability ``alpha`` a step.

    Parameters
    ----------
    order : {(1, 1), (1, 2)}
    innovation, priors, season, harmonics, trend, holidays
        As for `INAR`.

    Examples
    --------
    >>> fit = bi.INARMA().fit(bi.datasets.load("discoveries"))
    """

    def __init__(
        self,
        order: Sequence[int] = (1, 1),
        innovation: str = "poisson",
        *,
        priors: Priors = None,
        season: Season = None,
        harmonics: Harmonics = 1,
        trend: bool = False,
        holidays: Any = None,
        **unknown: Any,
    ) -> None:
        calendar = Calendar(season, harmonics, trend, holidays)
        orders = checked_mixed_order(order)
        self._specify(priors, calendar, unknown, order=orders, innovation=innovation)


class INMAG(Named):
    r"""A moving average on all integers, for the differences of a series that drifts.

    .. math::
        X_t = e_t + \sum_j \beta_j \odot e_{t-j}

    ``beta`` may be negative. An arrival is 0 with probability ``nu``, and otherwise geometric
    with either sign.

    Parameters
    ----------
    order : {1, 2}
    difference : bool
        Take counts, model their differences, and forecast counts. Where a forecast
        path is below zero it counts as zero, while its changes go on underneath.
    priors : dict of Prior, optional
        By parameter name.

    Examples
    --------
    >>> fit = bi.INMAG(difference=True).fit(bi.datasets.load("strikes"))
    """

    def __init__(
        self, order: int = 1, *, difference: bool = False, priors: Priors = None, **unknown: Any
    ) -> None:
        self._specify(
            priors, Calendar(), unknown, order=checked_order(order), difference=difference
        )
