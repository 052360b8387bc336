"""Thinning models of one series."""

from collections.abc import Sequence
from typing import Any

from ..._data.seasons import Calendar, Harmonics, Season
from ..._families import bounded
from ..._families.additive import checked_thinning, lag_list
from ..._models.specification import unless_usual
from ..model import Fixed, Formulas, Priors
from .registry import Named, Seasonal, WithInnovation


class INAR(Named):
    r"""One series: survivors of earlier counts, plus new arrivals.

    .. math::
        X_t = \sum_l \alpha_l \circ X_{t-l} + e_t

    ``alpha`` has an entry per lag, and a sum below 1. The arrivals have mean ``lam``, and a
    ``dispersion`` or a share ``zero`` of extra zeros if their distribution has one.

    Parameters
    ----------
    order : int, default 1
        0 gives independent counts, as a baseline.
    innovation : str, default "poisson"
        Or "geometric", "negbin", "zip", "zinb", "genpoisson", "compoisson" or "free".
        The variance of "compoisson" is about ``dispersion`` times its mean, and may be below it.
        "free" has a ``probability`` for each count from 1 to the largest seen, and no ``lam``.
    thinning : {"binomial", "negbin", "poisson", "iterated"}
        Each case leaves at most one, a geometric number or a Poisson number, of mean ``alpha``.
        Under "iterated" it leaves none, or a geometric brood whose mean size is ``brood``.
    lags : list of int, optional
        In place of ``order``, such as ``[1, 12]``.
    priors : dict of Prior, optional
        By parameter name.
    formulas, fixed : dict, optional
        A linear predictor on a parameter, or a value at which to hold it: see `Model`.
    season : float or list of float, optional
        The rows in each cycle, such as 12 or ``[24, 168]``.
    harmonics : int or list of int
        The pairs of sines and cosines that each cycle adds to log ``lam``. Half the period
        gives each month or weekday its own level.
    trend : bool
        Adds the row number to log ``lam``.
    holidays : str or table, optional
        A country or region of the ``holidays`` package, such as "US" or "DE-BY", or a table of
        dates and names. Each holiday and the days around it get a shrunken effect on log ``lam``.

    References
    ----------
    Funes Torres, J. N. (2001). Modelos INARMA para series temporales de valores enteros. PhD
    thesis, Complutense University of Madrid.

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
        formulas: Formulas = None,
        fixed: Fixed = None,
        season: Season = None,
        harmonics: Harmonics = 1,
        trend: bool = False,
        holidays: Any = None,
        **unknown: Any,
    ) -> None:
        calendar = Calendar(season, harmonics, trend, holidays)
        options = {"innovation": innovation, "thinning": checked_thinning(thinning)}
        self._specify(
            priors, formulas, fixed, calendar, unknown, lags=lag_list(order, lags, 0), **options
        )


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

    References
    ----------
    Funes Torres, J. N. (2001). Modelos INARMA para series temporales de valores enteros. PhD
    thesis, Complutense University of Madrid.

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

    References
    ----------
    Popović, P. M. (2015). Modelling bivariate autoregressive time series with nonnegative integer
    values. PhD thesis, University of Niš.

    Examples
    --------
    >>> fit = bi.NGINAR().fit(bi.datasets.load("polio"))
    """


class NBINAR(Named):
    r"""One series with a negative binomial margin, whose cases survive or fall together.

    .. math::
        X_t = A_t \circ X_{t-1} + e_t

    The chance of survival A is drawn anew at each step, from a Beta of mean ``alpha``. The counts
    have mean ``mu`` and variance mu (1 + ``dispersion`` mu).

    Parameters
    ----------
    priors : dict of Prior, optional
        By parameter name.

    References
    ----------
    Popović, P. M. (2015). Modelling bivariate autoregressive time series with nonnegative integer
    values. PhD thesis, University of Niš.

    Examples
    --------
    >>> fit = bi.NBINAR().fit(bi.datasets.load("strikes"))
    """


class RCINAR(WithInnovation):
    r"""One series that builds up and collapses: it has survivors only at times.

    .. math::
        X_t = B_t \, (\alpha \circ X_{t-1}) + e_t

    B is 1 with probability ``p``, and then each case survives with probability ``alpha``. The
    arrivals have mean ``lam``.

    Parameters
    ----------
    innovation, priors, season, harmonics, trend, holidays
        As for `INAR`.

    References
    ----------
    Popović, P. M. (2015). Modelling bivariate autoregressive time series with nonnegative integer
    values. PhD thesis, University of Niš.

    Examples
    --------
    >>> fit = bi.RCINAR().fit(bi.datasets.load("strikes"))
    """


class AAINAR(Seasonal):
    r"""One series with a Poisson margin, whose cases come back once, after one step or two.

    .. math::
        X_t = \alpha_1 \circ X_{t-1} + \alpha_2 \circ X_{t-2} + e_t

    This is Alzaid and Al-Osh's INAR(2): no case of a row is among both its thinnings, as it
    may be in ``INAR(2)``. The arrivals are Poisson, of mean ``lam``.

    Parameters
    ----------
    priors, season, harmonics, trend, holidays
        As for `INAR`.

    References
    ----------
    Funes Torres, J. N. (2001). Modelos INARMA para series temporales de valores enteros. PhD
    thesis, Complutense University of Madrid.

    Examples
    --------
    >>> fit = bi.AAINAR().fit(bi.datasets.load("discoveries"))
    """


class BAR(Named):
    r"""One series of counts out of n, such as beds taken or machines down.

    .. math::
        X_t = \alpha \circ X_{t-1} + \beta \circ (n - X_{t-1})

    A place that is taken stays so with probability ``alpha``, and a vacant one fills with
    probability ``beta``. The counts are binomial, so they vary less than a Poisson's. Their
    autocorrelation, alpha - beta, may be negative.

    Parameters
    ----------
    n : int
        The number of places. Without it the model can only be printed.
    thinning : {"binomial", "hypergeometric"}
        Under "hypergeometric", a share ``alpha`` of the places are kept as they are, and each of
        the others is taken with probability ``p``. The autocorrelation is then ``alpha``.
    priors : dict of Prior, optional
        By parameter name.

    References
    ----------
    Popović, P. M. (2015). Modelling bivariate autoregressive time series with nonnegative integer
    values. PhD thesis, University of Niš.

    Examples
    --------
    >>> beds = bi.BAR(n=24).simulate({"alpha": 0.9, "beta": 0.3}, 200, random_seed=1)
    >>> fit = bi.BAR(n=24).fit(beds)
    """

    def __init__(
        self,
        n: int | None = None,
        thinning: str = "binomial",
        *,
        priors: Priors = None,
        formulas: Formulas = None,
        fixed: Fixed = None,
        **unknown: Any,
    ) -> None:
        options: dict[str, Any] = {"n": None if n is None else bounded.checked_places(n)}
        options |= unless_usual(thinning=bounded.checked_thinning(thinning))
        self._specify(priors, formulas, fixed, Calendar(), unknown, **options)
