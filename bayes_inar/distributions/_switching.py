"""Distributions of two counts that each draw on one of the two previous counts."""

from typing import Any

from .._families import switching
from .._processes.variables import Transition
from ._arguments import declared_law, entries, innovation_entries, lag_columns


class _Switching(Transition):
    @classmethod
    def dist(
        cls, lagged: Any, alpha: Any, beta: Any, p: Any, q: Any, mu: Any, **kwargs: Any
    ) -> Any:
        """Return an unnamed random variable.

        ``lagged`` has the two series on its last axis. The first series thins its
        own past with probability ``p``; the second thins the first's with probability ``q``.
        """
        law = declared_law(cls, alpha=alpha, beta=beta, p=p, q=q, mu=mu)
        return cls._of_law(lag_columns(lagged, (2,)), law, vector=True, **kwargs)


class BVPOINAR(_Switching):
    """Two switching series with Poisson margins of mean ``mu``."""


class BVNGINAR(_Switching):
    """Two switching series with geometric margins, under negative binomial thinning."""


class BVMIXGINAR(_Switching):
    """Two switching series with geometric margins: binomial thinning, then negative binomial."""


class BVEGINAR(_Switching):
    """Two switching series with geometric margins of one mean, under binomial thinning."""


class BVGGINAR(_Switching):
    """Two switching series with geometric margins, whose means are the last axis of ``mu``."""


class BVDCINAR(_Switching):
    """Two switching series with a slope per source, on the last axis of ``alpha`` and ``beta``."""


class BVRCINAR(Transition):
    """Two switching series with free innovations, whose parameters have the series last."""

    @classmethod
    def dist(
        cls,
        lagged: Any,
        alpha: Any,
        beta: Any,
        p: Any,
        q: Any,
        lam: Any,
        dispersion: Any = None,
        zero: Any = None,
        *,
        innovation: str = "poisson",
        thinning: str = "binomial",
        **kwargs: Any,
    ) -> Any:
        """Return an unnamed random variable."""
        values = entries(alpha=(alpha, ()), beta=(beta, ()), p=(p, ()), q=(q, ()))
        values |= innovation_entries(innovation, (2,), lam, dispersion, zero)
        law = switching.free_law(values, innovation, thinning)
        return cls._of_law(lag_columns(lagged, (2,)), law, vector=True, **kwargs)
