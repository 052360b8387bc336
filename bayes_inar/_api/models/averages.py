"""Moving averages."""

from collections.abc import Sequence
from typing import Any

from ..._data.seasons import Calendar, Harmonics, Season
from ..._families.averages import checked_mixed_order, checked_order
from ..._laws.cohorts import checked_cohort
from ..._models.specification import unless_usual
from ..._support.errors import flag
from ..model import Fixed, Formulas, Priors
from .registry import Named


class INMA(Named):
    r"""One series whose arrivals reappear for a few steps.

    .. math::
        X_t = e_t + \sum_j \beta_j \circ e_{t-j}

    ``beta[j]`` is the chance that an arrival is counted again j steps later. The arrivals have
    mean ``lam``.

    Parameters
    ----------
    order : int
        Above 2 the exact likelihood is costly, and takes only small counts.
    cohort : {"renewal", "lifetime", "independent"}
        How an arrival's reappearances depend on each other. It starts afresh each time that it is
        counted; or it stays for one unbroken spell; or each step has a thinning of its own.
    innovation, priors, season, harmonics, trend, holidays
        As for `INAR`.

    References
    ----------
    Funes Torres, J. N. (2001). Modelos INARMA para series temporales de valores enteros. PhD
    thesis, Complutense University of Madrid.

    Examples
    --------
    >>> fit = bi.INMA().fit(bi.datasets.load("discoveries"))
    """

    def __init__(
        self,
        order: int = 1,
        innovation: str = "poisson",
        *,
        cohort: str = "renewal",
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
        options = {"innovation": innovation, **unless_usual(cohort=checked_cohort(cohort))}
        self._specify(
            priors, formulas, fixed, calendar, unknown, order=checked_order(order), **options
        )


class INARMA(Named):
    r"""One series with both an autoregressive and a moving-average part.

    .. math::
        X_t = Z_{t-q} + \sum_i \beta_i \circ e_{t+1-i}, \quad Z_t = \alpha \circ Z_{t-1} + e_t

    Arrivals of mean ``lam`` are counted early with the chances ``beta``, and from q steps on
    for as long as they survive, with probability ``alpha`` a step.

    Parameters
    ----------
    order : (1, q)
    cohort
        As for `INMA`.
    innovation, priors, season, harmonics, trend, holidays
        As for `INAR`.

    References
    ----------
    Funes Torres, J. N. (2001). Modelos INARMA para series temporales de valores enteros. PhD
    thesis, Complutense University of Madrid.

    Examples
    --------
    >>> fit = bi.INARMA().fit(bi.datasets.load("discoveries"))
    """

    def __init__(
        self,
        order: Sequence[int] = (1, 1),
        innovation: str = "poisson",
        *,
        cohort: str = "renewal",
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
        options = {"innovation": innovation, **unless_usual(cohort=checked_cohort(cohort))}
        self._specify(
            priors, formulas, fixed, calendar, unknown, order=checked_mixed_order(order), **options
        )


class INMAG(Named):
    r"""A moving average on all integers, for the differences of a series that drifts.

    .. math::
        X_t = e_t + \sum_j \beta_j \odot e_{t-j}

    ``beta`` may be negative. An arrival is 0 with probability ``nu``, and otherwise geometric
    with either sign.

    Parameters
    ----------
    order, cohort
        As for `INMA`.
    difference : bool
        Take counts, model their differences, and forecast counts. Where a forecast
        path is below zero it counts as zero, while its changes go on underneath.
    drift : bool
        Let an arrival that is not 0 be positive with probability ``up``, and not one half. The
        differences then have a mean, so that the counts trend.
    priors : dict of Prior, optional
        By parameter name.

    References
    ----------
    Funes Torres, J. N. (2001). Modelos INARMA para series temporales de valores enteros. PhD
    thesis, Complutense University of Madrid.

    Examples
    --------
    >>> fit = bi.INMAG(difference=True).fit(bi.datasets.load("strikes"))
    """

    def __init__(
        self,
        order: int = 1,
        *,
        difference: bool = False,
        drift: bool = False,
        cohort: str = "renewal",
        priors: Priors = None,
        formulas: Formulas = None,
        fixed: Fixed = None,
        **unknown: Any,
    ) -> None:
        options: dict[str, Any] = {"difference": difference}
        options |= unless_usual(cohort=checked_cohort(cohort), drift=flag("drift", drift))
        self._specify(
            priors, formulas, fixed, Calendar(), unknown, order=checked_order(order), **options
        )


class GINMA(Named):
    r"""One series with a geometric margin, and a memory of one step.

    .. math::
        X_t = \beta \circ W_t + U_t W_{t-1}

    The draws W are geometric of mean ``mu``, and so are the counts. U is 1 with probability
    1 - ``beta``. The autocorrelation, beta (1 - beta), is at most a quarter.

    Parameters
    ----------
    priors : dict of Prior, optional
        By parameter name.

    Examples
    --------
    >>> fit = bi.GINMA().fit(bi.datasets.load("polio"))
    """
