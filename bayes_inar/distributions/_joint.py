"""Distributions of several counts that move together. The series are the last axis."""

from typing import Any

from .._families import additive, bounded_pair
from .._families.masks import checked_mask, slots_of
from .._processes.variables import Transition
from ._arguments import (
    at_most,
    brood_entries,
    declared_law,
    entries,
    innovation_entries,
    lag_columns,
)


class _Pair(Transition):
    @classmethod
    def _of_pair(cls, lagged: Any, parameters: dict[str, Any], **kwargs: Any) -> Any:
        law = declared_law(cls, **parameters)
        return cls._of_law(lag_columns(lagged, (2,)), law, vector=True, **kwargs)


class BVPOIBINAR(_Pair):
    r"""Each series' own survivors, plus Poisson innovations of covariance ``phi``.

    .. math:: X_{i,t} = \alpha_i \circ X_{i,t-1} + e_{i,t}
    """

    @classmethod
    def dist(cls, lagged: Any, alpha: Any, lam: Any, phi: Any, **kwargs: Any) -> Any:
        """Return an unnamed random variable."""
        return cls._of_pair(lagged, {"alpha": alpha, "lam": lam, "phi": phi}, **kwargs)


class BVNBIBINAR(_Pair):
    """Own survivors, plus innovations that share a Gamma of variance ``dispersion``."""

    @classmethod
    def dist(cls, lagged: Any, alpha: Any, lam: Any, dispersion: Any, **kwargs: Any) -> Any:
        """Return an unnamed random variable."""
        parameters = {"alpha": alpha, "lam": lam, "dispersion": dispersion}
        return cls._of_pair(lagged, parameters, **kwargs)


class BVDPINAR(_Pair):
    """BVPOIBINAR in which each series has survivors only with probability ``p``."""

    @classmethod
    def dist(cls, lagged: Any, alpha: Any, p: Any, lam: Any, phi: Any, **kwargs: Any) -> Any:
        """Return an unnamed random variable."""
        return cls._of_pair(lagged, {"alpha": alpha, "p": p, "lam": lam, "phi": phi}, **kwargs)


class BVDNBINAR(_Pair):
    """BVNBIBINAR in which each series has survivors only with probability ``p``."""

    @classmethod
    def dist(cls, lagged: Any, alpha: Any, p: Any, lam: Any, dispersion: Any, **kwargs: Any) -> Any:
        """Return an unnamed random variable."""
        parameters = {"alpha": alpha, "p": p, "lam": lam, "dispersion": dispersion}
        return cls._of_pair(lagged, parameters, **kwargs)


class FULLBVPOIBINAR(_Pair):
    """BVPOIBINAR in which series i gets survivors of series j at the rate ``alpha[i, j]``."""

    @classmethod
    def dist(cls, lagged: Any, alpha: Any, lam: Any, phi: Any, **kwargs: Any) -> Any:
        """Return an unnamed random variable."""
        return cls._of_pair(lagged, {"alpha": alpha, "lam": lam, "phi": phi}, **kwargs)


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
    mask : optional
        As in `bayes_inar.MGINAR`. The entries of ``alpha`` outside it are not read.
    innovation, thinning, brood
        As for `INAR`. ``brood`` has the series last.
    """

    @classmethod
    def dist(
        cls,
        lagged: Any,
        alpha: Any,
        lam: Any,
        dispersion: Any = None,
        zero: Any = None,
        phi: Any = None,
        *,
        n_series: int,
        order: int = 1,
        mask: Any = None,
        innovation: str = "poisson",
        thinning: str = "binomial",
        brood: Any = None,
        **kwargs: Any,
    ) -> Any:
        """Return an unnamed random variable."""
        if phi is not None:
            additive.require_poisson_for_shock(innovation)
        values = entries(alpha=(alpha, (order, n_series, n_series)), phi=(phi, ()))
        values |= innovation_entries(innovation, (n_series,), lam, dispersion, zero)
        thinning = additive.checked_thinning(thinning)
        values |= brood_entries(thinning, (n_series,), brood)
        slots = slots_of(None if mask is None else checked_mask(mask, order), order, n_series)
        if slots.shape[-1] != n_series:
            raise ValueError(f"The mask is for {slots.shape[-1]} series, not {n_series}.")
        values["alpha"] = [values["alpha"][place] for place in slots.positions]
        law = additive.law(values, innovation, thinning, slots)
        return cls._of_law(lag_columns(lagged, (order, n_series)), law, vector=True, **kwargs)


class BVBAR(Transition):
    """Two series of counts out of ``n``, which is one whole number or two, and not a tensor."""

    @classmethod
    def dist(
        cls,
        lagged: Any,
        alpha: Any,
        beta: Any,
        phi_alpha: Any,
        phi_beta: Any,
        *,
        n: Any,
        **kwargs: Any,
    ) -> Any:
        """Return an unnamed random variable. The parameters are those of `bayes_inar.BVBAR`."""
        places = bounded_pair.checked_places(n)
        values = entries(alpha=(alpha, (2,)), beta=(beta, (2,)))
        values |= entries(phi_alpha=(phi_alpha, ()), phi_beta=(phi_beta, ()))
        lags = at_most(places, lag_columns(lagged, (2,)))
        return cls._of_law(lags, bounded_pair.law(values, places), vector=True, **kwargs)
