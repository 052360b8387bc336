"""The distribution of a whole series whose mean follows its level."""

from typing import Any

from .._families import ingarch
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
    >>> bi.distributions.INGARCH("y", lam, alpha, decay, 0, 0.1, first=y[0], observed=y[1:])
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
