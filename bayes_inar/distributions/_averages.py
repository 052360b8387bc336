"""Distributions of whole series of thinnings, scored by the forward filter."""

from typing import Any

from .._families import averages, returning
from .._laws.scalars import Values
from .._processes.variables import Series
from ._arguments import constant, entries, innovation_entries, lag_columns


def _constant(order: int, **parameters: Any) -> Values:
    shapes = {"alpha": (), "beta": (averages.checked_order(order),)}
    return constant(**{name: (value, shapes[name]) for name, value in parameters.items()})


class INMA(Series):
    r"""Arrivals that reappear at the next few steps.

    .. math:: X_t = e_t + \sum_j \beta_j \circ e_{t-j}

    Parameters
    ----------
    beta : tensor_like
        One entry per lag. It cannot vary over time.
    lam, dispersion, zero : tensor_like
        The innovation's parameters: scalars, or one value per time from 0 on.
    order, cohort
        As in `bayes_inar.INMA`.
    innovation : str
        As for `INAR`.
    first : int, optional
        A count at time 0 to condition on without scoring it. Random draws are
        stationary paths that ignore it.
    times : array_like of int, optional
        The time of each value, where there are gaps.
    """

    @classmethod
    def dist(
        cls,
        beta: Any,
        lam: Any,
        dispersion: Any = None,
        zero: Any = None,
        *,
        order: int = 1,
        innovation: str = "poisson",
        cohort: str = "renewal",
        **kwargs: Any,
    ) -> Any:
        """Return an unnamed random variable."""
        v = _constant(order, beta=beta) | innovation_entries(innovation, (), lam, dispersion, zero)
        return cls._of_law(averages.law(v, innovation, cohort), "filter", **kwargs)


class INARMA(Series):
    r"""A delayed INAR(1), plus early appearances of its arrivals. Arguments as for `INMA`.

    .. math:: X_t = Z_{t-q} + \sum_i \beta_i \circ e_{t+1-i}, \quad Z_t = \alpha \circ Z_{t-1} + e_t
    """

    @classmethod
    def dist(
        cls,
        alpha: Any,
        beta: Any,
        lam: Any,
        dispersion: Any = None,
        zero: Any = None,
        *,
        order: int = 1,
        innovation: str = "poisson",
        cohort: str = "renewal",
        **kwargs: Any,
    ) -> Any:
        """Return an unnamed random variable; ``order`` is q."""
        v = _constant(order, alpha=alpha, beta=beta)
        v |= innovation_entries(innovation, (), lam, dispersion, zero)
        return cls._of_law(averages.law(v, innovation, cohort), "filter", **kwargs)


class INMAG(Series):
    r"""A moving average on all integers, with P(e = 0) = ``nu``. Arguments as for `INMA`.

    .. math:: X_t = e_t + \sum_j \beta_j \odot e_{t-j}
    """

    @classmethod
    def dist(
        cls,
        beta: Any,
        nu: Any,
        up: Any = None,
        *,
        order: int = 1,
        cohort: str = "renewal",
        **kwargs: Any,
    ) -> Any:
        """Return an unnamed random variable. ``up`` is the share of e above 0, of those not 0."""
        values = _constant(order, beta=beta) | entries(nu=(nu, ()), up=(up, ()))
        return cls._of_law(averages.signed_law(values, cohort), "filter", **kwargs)


class GINMA(Series):
    """A moving average with a geometric margin of mean ``mu``. Neither parameter can vary.

    The other arguments are as for `INMA`.
    """

    @classmethod
    def dist(cls, beta: Any, mu: Any, **kwargs: Any) -> Any:
        """Return an unnamed random variable."""
        law = averages.geometric_law(constant(beta=(beta, ()), mu=(mu, ())))
        return cls._of_law(law, "filter", **kwargs)


class AAINAR(Series):
    """Poisson arrivals of mean ``lam``, each case of which comes back after one step or two.

    ``alpha`` holds the two chances, and ``first`` the counts at times 0 and 1, if they are
    given. The other arguments are as for `INMA`.
    """

    @classmethod
    def dist(cls, alpha: Any, lam: Any, **kwargs: Any) -> Any:
        """Return an unnamed random variable."""
        law = returning.law(constant(alpha=(alpha, (2,))) | entries(lam=(lam, ())))
        if kwargs.get("first") is not None:
            kwargs["first"] = lag_columns(kwargs["first"], (2,), "first")
        return cls._of_law(law, "filter", n_first=2, **kwargs)
