"""Models whose mean follows the level."""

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
