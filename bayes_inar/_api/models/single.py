"""Markov models of one series."""

from collections.abc import Sequence
from typing import Any

from ..._data.seasons import Calendar, Harmonics, Season
from ..._families.additive import lag_list
from ..model import Priors
from .registry import Named


class INAR(Named):
    r"""One series: survivors of earlier counts, plus new arrivals.

    .. math::
        X_t = \sum_l \alpha_l \circ X_{t-l} + e_t

    ``alpha`` has an entry per lag, and a sum below 1. The arrivals have mean ``lam``, and a
    ``dispersion`` or a share ``zero`` of extra zeros if their law has one.

    Parameters
    ----------
    order : int, default 1
    innovation : {"poisson", "geometric", "negbin", "zip", "zinb", "genpoisson"}
    thinning : {"binomial", "negbin", "poisson"}
        Each case leaves at most one, a geometric number or a Poisson number, of mean ``alpha``.
    lags : list of int, optional
        In place of ``order``, such as ``[1, 12]``.
    priors : dict of Prior, optional
        By parameter name.
    season : float or list of float, optional
        The rows in each cycle, such as 12 or ``[24, 168]``.
    harmonics : int or list of int
        The pairs of sines and cosines that each cycle adds to log ``lam``. Half the period
        gives each month or weekday its own level.
    trend : bool
        Adds the row number to log ``lam``.

    Examples
    --------
    >>> fit = bi.INAR(order=1, innovation="negbin").fit(bi.datasets.load("polio"))
    """

    def __init__(
        self,
        order: int | Sequence[int] | None = None,
        innovation: str = "poisson",
        thinning: str = "binomial",
        *,
        lags: Sequence[int] | None = None,
        priors: Priors = None,
        season: Season = None,
        harmonics: Harmonics = 1,
        trend: bool = False,
        **unknown: Any,
    ) -> None:
        calendar = Calendar(season, harmonics, trend)
        options = {"innovation": innovation, "thinning": thinning}
        self._specify(priors, calendar, unknown, lags=lag_list(order, lags), **options)


class GINAR(Named):
    r"""One series with a geometric margin, under binomial thinning.

    .. math::
        X_t = \alpha \circ X_{t-1} + e_t

    Each case survives with probability ``alpha``. The arrivals are those that keep the counts
    geometric, of mean ``mu``.

    Parameters
    ----------
    priors : dict of Prior, optional
        By parameter name.

    Examples
    --------
    >>> fit = bi.GINAR().fit(bi.datasets.load("polio"))
    """


class NGINAR(Named):
    r"""One series with a geometric margin, under negative binomial thinning.

    .. math::
        X_t = \alpha * X_{t-1} + e_t, \quad \alpha \le \mu / (1 + \mu)

    Each case leaves a geometric number of cases, of mean ``alpha``. The arrivals are those that
    keep the counts geometric, of mean ``mu``.

    Parameters
    ----------
    priors : dict of Prior, optional
        By parameter name.

    Examples
    --------
    >>> fit = bi.NGINAR().fit(bi.datasets.load("polio"))
    """
