"""Distributions of several counts with joint innovations. The series are the last axis."""

from typing import Any

from .._laws import named
from .._laws.processes import THINNINGS
from .._support.errors import choice
from ._base import Transition, entries, innovation_entries, lag_columns


class _Pair(Transition):
    @classmethod
    def _own_past(
        cls, lagged: Any, alpha: Any, lam: Any, p: Any, shared: dict[str, Any], kwargs: Any
    ) -> Any:
        values = entries(alpha=(alpha, (2,)), lam=(lam, (2,)), p=(p, (2,)))
        values |= entries(**{name: (value, ()) for name, value in shared.items()})
        return super().dist(lag_columns(lagged, (2,)), named.own_past(values), True, **kwargs)


class BVPOIBINAR(_Pair):
    r"""Each series' own survivors, plus Poisson innovations of covariance ``phi``.

    .. math:: X_{i,t} = \alpha_i \circ X_{i,t-1} + e_{i,t}
    """

    @classmethod
    def dist(cls, lagged: Any, alpha: Any, lam: Any, phi: Any, **kwargs: Any) -> Any:  # type: ignore[override]
        """Return an unnamed random variable."""
        return cls._own_past(lagged, alpha, lam, None, {"phi": phi}, kwargs)


class BVNBIBINAR(_Pair):
    """Own survivors, plus innovations that share a Gamma of variance ``dispersion``."""

    @classmethod
    def dist(cls, lagged: Any, alpha: Any, lam: Any, dispersion: Any, **kwargs: Any) -> Any:  # type: ignore[override]
        """Return an unnamed random variable."""
        return cls._own_past(lagged, alpha, lam, None, {"dispersion": dispersion}, kwargs)


class BVDPINAR(_Pair):
    """BVPOIBINAR in which each series has survivors only with probability ``p``."""

    @classmethod
    def dist(cls, lagged: Any, alpha: Any, p: Any, lam: Any, phi: Any, **kwargs: Any) -> Any:  # type: ignore[override]
        """Return an unnamed random variable."""
        return cls._own_past(lagged, alpha, lam, p, {"phi": phi}, kwargs)


class BVDNBINAR(_Pair):
    """BVNBIBINAR in which each series has survivors only with probability ``p``."""

    @classmethod
    def dist(cls, lagged: Any, alpha: Any, p: Any, lam: Any, dispersion: Any, **kwargs: Any) -> Any:  # type: ignore[override]
        """Return an unnamed random variable."""
        return cls._own_past(lagged, alpha, lam, p, {"dispersion": dispersion}, kwargs)


class FULLBVPOIBINAR(Transition):
    """BVPOIBINAR in which series i gets survivors of series j at the rate ``alpha[i, j]``."""

    @classmethod
    def dist(cls, lagged: Any, alpha: Any, lam: Any, phi: Any, **kwargs: Any) -> Any:  # type: ignore[override]
        """Return an unnamed random variable."""
        values = entries(alpha=(alpha, (2, 2)), lam=(lam, (2,)), phi=(phi, ()))
        return super().dist(lag_columns(lagged, (2,)), named.additive(values), True, **kwargs)


class MGINAR(Transition):
    r"""Survivors of every series at every lag, plus innovations.

    .. math:: X_{i,t} = \sum_l \sum_j \alpha_{l,i,j} \circ X_{j,t-l} + e_{i,t}

    Parameters
    ----------
    lagged : tensor_like of int
        The previous counts, with last axes (lag, series).
    alpha : tensor_like
        With last axes (lag, series, source).
    lam, dispersion, zero : tensor_like
        The innovations' parameters, with the series last.
    phi : tensor_like, optional
        The mean of a Poisson shock that all series share.
    n_series, order : int
        The lengths of those axes.
    innovation, thinning : str
        As for `INAR`.
    """

    @classmethod
    def dist(  # type: ignore[override]
        cls, lagged: Any, alpha: Any, lam: Any, dispersion: Any = None, zero: Any = None,
        phi: Any = None, *, n_series: int, order: int = 1, innovation: str = "poisson",
        thinning: str = "binomial", **kwargs: Any,
    ) -> Any:  # fmt: skip
        """Return an unnamed random variable."""
        if phi is not None and innovation != "poisson":
            raise ValueError(f"A shared shock needs innovation='poisson'; got {innovation!r}.")
        values = entries(alpha=(alpha, (order, n_series, n_series)), phi=(phi, ()))
        values |= innovation_entries(innovation, (n_series,), lam, dispersion, zero)
        process = named.additive(values, innovation, choice("thinning", thinning, THINNINGS))
        return super().dist(lag_columns(lagged, (order, n_series)), process, True, **kwargs)
