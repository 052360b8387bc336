"""Distributions of one count given its lags."""

from typing import Any

from .._families import additive, bounded, collapsing
from .._processes.variables import Transition
from ._arguments import (
    at_most,
    brood_entries,
    declared_law,
    entries,
    innovation_entries,
    lag_columns,
)


class INAR(Transition):
    r"""Survivors of lagged counts, plus an innovation.

    .. math:: X_t = \sum_l \alpha_l \circ X_{t-l} + e_t

    Parameters
    ----------
    lagged : tensor_like of int
        The previous counts. If ``order`` is given, the last axis holds that many lags.
    alpha : tensor_like
        Mean survivors per individual. If ``order`` is given, the last axis holds the lags.
    lam, dispersion, zero : tensor_like
        The innovation's parameters.
    order : int, optional
        The length of the lag axis. Without it there is one lag and no such axis,
        so that a panel of series can stand side by side.
    innovation : {"poisson", "geometric", "negbin", "zip", "zinb", "genpoisson", "compoisson"}
    thinning : {"binomial", "negbin", "poisson", "iterated"}
    brood : tensor_like, optional
        The mean size of a brood, under iterated thinning.
    """

    @classmethod
    def dist(
        cls,
        lagged: Any,
        alpha: Any,
        lam: Any,
        dispersion: Any = None,
        zero: Any = None,
        *,
        order: int | None = None,
        innovation: str = "poisson",
        thinning: str = "binomial",
        brood: Any = None,
        **kwargs: Any,
    ) -> Any:
        """Return an unnamed random variable."""
        shape = () if order is None else (order,)
        thinning = additive.checked_thinning(thinning)
        values = entries(alpha=(alpha, shape)) | brood_entries(thinning, (), brood)
        values |= innovation_entries(innovation, (), lam, dispersion, zero)
        law = additive.law(values, innovation, thinning)
        return cls._of_law(lag_columns(lagged, shape), law, **kwargs)


class _FixedMargin(Transition):
    @classmethod
    def dist(cls, lagged: Any, alpha: Any, mu: Any, **kwargs: Any) -> Any:
        """Return an unnamed random variable."""
        law = declared_law(cls, alpha=alpha, mu=mu)
        return cls._of_law(lag_columns(lagged, ()), law, **kwargs)


class GINAR(_FixedMargin):
    r"""Binomial survivors of ``lagged``, with a geometric margin of mean ``mu``.

    .. math:: X_t = \alpha \circ X_{t-1} + e_t
    """


class NGINAR(_FixedMargin):
    r"""Negative binomial survivors of ``lagged``, with a geometric margin of mean ``mu``.

    .. math:: X_t = \alpha * X_{t-1} + e_t, \quad \alpha \le \mu / (1 + \mu)
    """


class NBINAR(Transition):
    """Beta-binomial survivors of ``lagged``, with a negative binomial margin of mean ``mu``."""

    @classmethod
    def dist(cls, lagged: Any, alpha: Any, mu: Any, dispersion: Any, **kwargs: Any) -> Any:
        """Return an unnamed random variable."""
        law = declared_law(cls, alpha=alpha, mu=mu, dispersion=dispersion)
        return cls._of_law(lag_columns(lagged, ()), law, **kwargs)


class RCINAR(Transition):
    """`INAR` of one lag that has survivors only with probability ``p``."""

    @classmethod
    def dist(
        cls,
        lagged: Any,
        alpha: Any,
        p: Any,
        lam: Any,
        dispersion: Any = None,
        zero: Any = None,
        *,
        innovation: str = "poisson",
        **kwargs: Any,
    ) -> Any:
        """Return an unnamed random variable."""
        values = entries(alpha=(alpha, ()), p=(p, ()))
        values |= innovation_entries(innovation, (), lam, dispersion, zero)
        return cls._of_law(lag_columns(lagged, ()), collapsing.law(values, innovation), **kwargs)


class BAR(Transition):
    r"""Counts out of ``n``, a whole number that is not a tensor.

    .. math:: X_t = \alpha \circ X_{t-1} + \beta \circ (n - X_{t-1})

    With ``thinning="hypergeometric"`` it takes ``p`` in place of ``beta``: see `bayes_inar.BAR`.
    """

    @classmethod
    def dist(
        cls,
        lagged: Any,
        alpha: Any,
        beta: Any = None,
        *,
        n: int,
        thinning: str = "binomial",
        p: Any = None,
        **kwargs: Any,
    ) -> Any:
        """Return an unnamed random variable."""
        values = entries(alpha=(alpha, ()), beta=(beta, ()), p=(p, ()))
        wanted = ["alpha", "beta" if bounded.checked_thinning(thinning) == "binomial" else "p"]
        if list(values) != wanted:
            raise ValueError(f"thinning={thinning!r} takes {wanted}; got {list(values)}.")
        law = bounded.law(values, bounded.checked_places(n))
        return cls._of_law(at_most(n, lag_columns(lagged, ())), law, **kwargs)
