"""Models whose mean follows the level."""

from typing import Any

from ..._data.seasons import Calendar, Harmonics, Season
from ..._families.multiprocess import checked_surprises
from ..._models.specification import unless_usual
from ..model import Fixed, Formulas, Priors
from .registry import Seasonal


class INGARCH(Seasonal):
    r"""One series whose mean follows its own recent level, however that moves.

    .. math::
        m_t = s_t (\lambda + \alpha L_{t-1}), \quad
        L_t = \frac{\sum_k \delta^k X_{t-k}}{\sum_k \delta^k s_{t-k}}

    The count is negative binomial, of mean m and variance m (1 + ``clustering`` +
    ``dispersion`` m). ``alpha`` is the share of the level L that goes on, ``lam`` is what
    arrives whatever the level, and ``decay`` (delta) says how long the level remembers.
    The scale s is the exposure times exp(``coef`` · covariates), and 1 without them.

    Parameters
    ----------
    priors, season, harmonics, trend, holidays
        As for `INAR`, but they act on the whole mean.

    References
    ----------
    Liboschik, T., Fokianos, K. and Fried, R. tscount: an R package for analysis of count time
    series following generalized linear models. The vignette of that package.

    Examples
    --------
    >>> fit = bi.INGARCH(season=12).fit(bi.datasets.load("polio"))
    """


class CountETS(Seasonal):
    r"""One series with a level and damped growth, which knows closures and outliers for such.

    .. math::
        m_t = \mu s_t e^{L_{t-1} + S_{t-1}}, \quad
        B_t = \phi B_{t-1} + \beta e_t, \quad
        L_t = \rho (L_{t-1} + \alpha e_t) + B_t, \quad
        S_t = S_{t-1} + \gamma e_t

    This is exponential smoothing of the log mean, with a level L, its growth B and a slow base S.
    The scale s, and a usual count's variance, are as for `INGARCH`. With chance ``outlier`` that
    variance is ``width`` times as large. A closure is a zero that begins with chance ``close`` and
    lasts with chance ``stay``. The error e is log((X + ``offset``) / (m + ``offset``)): in full for
    a usual count, by half for an outlier and not at all for a closure. `Fit.anomalies` lists the
    rows that were taken for either.

    Far ahead its forecasts have a heavy tail, so read their medians and quantiles, not their means.

    Parameters
    ----------
    priors, season, harmonics, trend, holidays
        As for `INAR`, but they act on the whole mean.

    Examples
    --------
    >>> fit = bi.CountETS(season=12).fit(bi.datasets.load("polio"))
    """


class MultiProcess(Seasonal):
    r"""One series whose every row is ordinary, an outlier, a level shift, a surge or a pause.

    .. math::
        m_t = \mu s_t e^{D_t + S_t}, \quad
        B_t = \phi B_{t-1} + \epsilon_t, \quad
        D_t = \rho D_{t-1} + B_t + \eta_t, \quad
        S_t = S_{t-1} + \zeta_t

    This is Harrison and Stevens's multi-process model, for counts. The log mean has a transient
    part D, its growth B and a lasting base S, whose normal noises have the standard deviations
    ``noise``, ``growth_noise`` and ``base_noise``. The scale s is as for `INGARCH`. The count has
    the variance m (``variance_ratio`` + ``dispersion`` m). It is negative binomial, or binomial
    where that is below the mean.

    With chance ``outlier`` one row's mean jumps, with chance ``shift`` the base does, and with
    chance ``surge`` both D and B. A pause is a spell of counts near zero, such as a stock-out or
    the time before a launch. It begins with chance ``pause``, and has a second row with chance
    ``stay``. `Fit.anomalies` gives the posterior probability of each.

    The likelihood comes from a filter that keeps a mixture of five normal distributions of the
    state, so it is approximate and has no gradient. `fit` uses Laplace's approximation with
    importance weights, and there is no `estimate` or `build`.

    Parameters
    ----------
    surprises : {"real", "transient"}, optional
        Moves the prior odds towards shifts and surges, or towards outliers and pauses.
    priors, season, harmonics, trend, holidays
        As for `INAR`, but they act on the whole mean.

    References
    ----------
    Harrison, P. J. and Stevens, C. F. (1976). Bayesian forecasting. Journal of the Royal
    Statistical Society B, 38, 205-247.

    Examples
    --------
    >>> bi.MultiProcess(season=12).fit(bi.datasets.load("polio")).anomalies()
    """

    def __init__(
        self,
        *,
        surprises: str | None = None,
        priors: Priors = None,
        formulas: Formulas = None,
        fixed: Fixed = None,
        season: Season = None,
        harmonics: Harmonics = 1,
        trend: bool = False,
        holidays: Any = None,
        **unknown: Any,
    ) -> None:
        options = unless_usual(surprises=checked_surprises(surprises))
        self._specify(
            priors,
            formulas,
            fixed,
            Calendar(season, harmonics, trend, holidays),
            unknown,
            **options,
        )
