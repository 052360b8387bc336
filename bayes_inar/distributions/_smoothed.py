"""The distributions of a whole series whose mean follows its level."""

from typing import Any

from .._families import common, ets, ingarch
from .._processes.variables import Series
from ._arguments import entries


class INGARCH(Series):
    r"""Negative binomial counts whose mean follows their own smoothed level.

    .. math:: m_t = s_t (\lambda + \alpha L_{t-1})

    Parameters
    ----------
    lam, alpha, decay, clustering, dispersion : tensor_like
        As in `bayes_inar.INGARCH`: scalars, or one value per time from 0 on.
    scale : tensor_like
        The factor s, from an exposure or covariates, in the same form. Zero means closed.
    first : int
        The count at time 0, which starts the level and is not scored. Random draws are
        paths that go on from it.
    times : array_like of int, optional
        The time of each value, where there are gaps.

    Examples
    --------
    >>> import pymc as pm
    >>> y = bi.datasets.load("polio").to_numpy()
    >>> with pm.Model():
    ...     lam, alpha = pm.HalfNormal("lam"), pm.Beta("alpha", 2, 2)
    ...     bi.distributions.INGARCH("y", lam, alpha, 0.5, 0, 0.1, first=y[0], observed=y[1:])
    """

    @classmethod
    def dist(
        cls,
        lam: Any,
        alpha: Any,
        decay: Any,
        clustering: Any,
        dispersion: Any,
        scale: Any = 1.0,
        *,
        first: Any,
        **kwargs: Any,
    ) -> Any:
        """Return an unnamed random variable."""
        values = entries(lam=(lam, ()), alpha=(alpha, ()), decay=(decay, ()), scale=(scale, ()))
        values |= entries(clustering=(clustering, ()), dispersion=(dispersion, ()))
        return cls._of_law(ingarch.law(values), "smoothed", first, **kwargs)


class CountETS(Series):
    r"""Counts whose log mean is smoothed exponentially, with closures and outliers.

    .. math:: m_t = \mu s_t e^{L_{t-1} + S_{t-1}}

    Parameters
    ----------
    mu, alpha, beta, gamma, phi, rho, offset, clustering, dispersion, close, stay, outlier, width
        As in `bayes_inar.CountETS`: scalars, or one value per time from 0 on.
    scale, first, times
        As for `INGARCH`.

    Examples
    --------
    >>> import pymc as pm
    >>> y = bi.datasets.load("polio").to_numpy()
    >>> held = dict(beta=0.05, gamma=0.01, phi=0.8, rho=0.9, offset=1, clustering=0, dispersion=0.3)
    >>> held |= dict(close=0.01, stay=0.5, outlier=0.02, width=10)
    >>> with pm.Model():
    ...     mu, alpha = pm.LogNormal("mu"), pm.Beta("alpha", 2, 2)
    ...     bi.distributions.CountETS("y", mu, alpha, **held, first=y[0], observed=y[1:])
    """

    @classmethod
    def dist(
        cls,
        mu: Any,
        alpha: Any,
        beta: Any,
        gamma: Any,
        phi: Any,
        rho: Any,
        offset: Any,
        clustering: Any,
        dispersion: Any,
        close: Any,
        stay: Any,
        outlier: Any,
        width: Any,
        scale: Any = 1.0,
        *,
        first: Any,
        **kwargs: Any,
    ) -> Any:
        """Return an unnamed random variable."""
        smoothing = {"alpha": alpha, "beta": beta, "gamma": gamma, "phi": phi, "rho": rho}
        noise = {"offset": offset, "clustering": clustering, "dispersion": dispersion}
        anomalies = {"close": close, "stay": stay, "outlier": outlier, "width": width}
        given = {"mu": mu, "scale": scale} | smoothing | noise | anomalies
        values = entries(**{name: (value, ()) for name, value in given.items()})
        return cls._of_law(
            ets.law(common.scale_mu(values, values["scale"])), "ets", first, **kwargs
        )
