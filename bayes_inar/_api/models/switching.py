"""Two series, each of which continues from one of the two last counts."""

from typing import Any

from ..._data.seasons import Calendar, Harmonics, Season
from ..._laws.thinnings import THINNINGS
from ..._support.errors import choice
from ..model import Fixed, Formulas, Priors
from .registry import Named


class BVPOINAR(Named):
    r"""Two series that switch source, with Poisson margins of one mean.

    .. math::
        X_t = \alpha \circ U_{t-1} + e_t, \quad Y_t = \beta \circ V_{t-1} + f_t

    U is X with probability ``p``, and V is X with probability ``q``; otherwise each is Y. The
    arrivals keep both series Poisson, of mean ``mu``.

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
    >>> fit = bi.BVPOINAR().fit(bi.datasets.load("storms"))
    """


class BVNGINAR(Named):
    r"""Two series that switch source: geometric margins, negative binomial thinning.

    .. math::
        X_t = \alpha * U_{t-1} + e_t, \quad Y_t = \beta * V_{t-1} + f_t

    U is X with probability ``p``, and V is X with probability ``q``; otherwise each is Y. The
    arrivals keep both series geometric, of mean ``mu``. ``alpha`` and ``beta`` are at most mu /
    (1 + mu).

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
    >>> fit = bi.BVNGINAR().fit(bi.datasets.load("storms"))
    """


class BVMIXGINAR(Named):
    r"""Two series that switch source, with geometric margins and one thinning of each kind.

    .. math::
        X_t = \alpha \circ U_{t-1} + e_t, \quad Y_t = \beta * V_{t-1} + f_t

    U is X with probability ``p``, and V is X with probability ``q``; otherwise each is Y. The
    arrivals keep both series geometric, of mean ``mu``. ``beta`` is at most mu / (1 + mu).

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
    >>> fit = bi.BVMIXGINAR().fit(bi.datasets.load("storms"))
    """


class BVEGINAR(Named):
    r"""Two series that switch source, with geometric margins of one mean.

    .. math::
        X_t = \alpha \circ U_{t-1} + e_t, \quad Y_t = \beta \circ V_{t-1} + f_t

    U is X with probability ``p``, and V is X with probability ``q``; otherwise each is Y. The
    arrivals keep both series geometric, of mean ``mu``.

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
    >>> fit = bi.BVEGINAR().fit(bi.datasets.load("storms"))
    """


class BVGGINAR(Named):
    r"""Two series that switch source, with geometric margins of different means.

    .. math::
        X_t = \alpha \circ U_{t-1} + e_t, \quad Y_t = \beta \circ V_{t-1} + f_t

    U is X with probability ``p``, and V is X with probability ``q``; otherwise each is Y. The
    arrivals keep both series geometric, of means ``mu`` = (m1, m2). ``alpha`` is at most m1 /
    m2, and ``beta`` at most m2 / m1.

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
    >>> fit = bi.BVGGINAR().fit(bi.datasets.load("storms"))
    """


class BVDCINAR(Named):
    r"""Two series that switch source, with geometric margins and a slope for each source.

    .. math::
        X_t = \alpha_U \circ U_{t-1} + e_t, \quad Y_t = \beta_V \circ V_{t-1} + f_t

    U is X with probability ``p``, and V is X with probability ``q``; otherwise each is Y.
    ``alpha`` and ``beta`` have an entry for each source. The arrivals keep both series
    geometric, of mean ``mu``.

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
    >>> fit = bi.BVDCINAR().fit(bi.datasets.load("storms"))
    """


class BVRCINAR(Named):
    r"""Two series that switch source, each with arrivals of its own mean and spread.

    .. math::
        X_t = \alpha \circ U_{t-1} + e_t, \quad Y_t = \beta \circ V_{t-1} + f_t

    U is X with probability ``p``, and V is X with probability ``q``; otherwise each is Y. The
    arrivals have means ``lam``. No margin is imposed, so a season and covariates can act on them.

    Parameters
    ----------
    thinning : {"binomial", "negbin", "poisson"}
    innovation, priors, season, harmonics, trend, holidays
        As for `INAR`.

    References
    ----------
    Popović, P. M. (2015). Modelling bivariate autoregressive time series with nonnegative integer
    values. PhD thesis, University of Niš.

    Examples
    --------
    >>> fit = bi.BVRCINAR(innovation="negbin").fit(bi.datasets.load("storms"))
    """

    def __init__(
        self,
        innovation: str = "poisson",
        thinning: str = "binomial",
        *,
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
        thinning = choice("thinning", thinning, THINNINGS)
        self._specify(
            priors, formulas, fixed, calendar, unknown, innovation=innovation, thinning=thinning
        )
