"""A model whose mean follows the level."""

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
    priors, season, harmonics, trend
        As for `INAR`, but the season and trend act on the whole mean.

    Examples
    --------
    >>> fit = bi.INGARCH(season=12).fit(bi.datasets.load("polio"))
    """
