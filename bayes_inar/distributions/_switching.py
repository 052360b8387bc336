"""Distributions of two counts that each draw on one of the two previous counts."""

from typing import Any

from .._laws import named
from ._base import Transition, entries, lag_columns


class _Switching(Transition):
    _margins: str | None = None
    _slope_shape: tuple[int, ...] = ()
    _mean_shape: tuple[int, ...] = ()

    @classmethod
    def dist(  # type: ignore[override]
        cls, lagged: Any, alpha: Any, beta: Any, p: Any, q: Any, mu: Any, **kwargs: Any
    ) -> Any:
        """Return an unnamed random variable.

        ``lagged`` has the two series on its last axis. The first series thins its
        own past with probability ``p``; the second thins the first's with probability ``q``.
        """
        slope = cls._slope_shape
        v = entries(
            alpha=(alpha, slope), beta=(beta, slope), p=(p, ()), q=(q, ()), mu=(mu, cls._mean_shape)
        )
        process = (
            named.fixed_margin(v, cls._margins) if cls._margins else named.unequal_switching(v)
        )
        return super().dist(lag_columns(lagged, (2,)), process, vector=True, **kwargs)


class BVPOINAR(_Switching):
    """Two switching series with Poisson margins of mean ``mu``."""

    _margins = "BVPOINAR"


class BVNGINAR(_Switching):
    """Two switching series with geometric margins, under negative binomial thinning."""

    _margins = "BVNGINAR"


class BVMIXGINAR(_Switching):
    """Two switching series with geometric margins: binomial thinning, then negative binomial."""

    _margins = "BVMIXGINAR"


class BVEGINAR(_Switching):
    """Two switching series with geometric margins of one mean, under binomial thinning."""

    _margins = "BVEGINAR"


class BVGGINAR(_Switching):
    """Two switching series with geometric margins, whose means are the last axis of ``mu``."""

    _mean_shape = (2,)


class BVDCINAR(_Switching):
    """Two switching series with a slope per source, on the last axis of ``alpha`` and ``beta``."""

    _slope_shape = (2,)
