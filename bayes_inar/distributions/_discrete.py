"""Distributions of counts that repeat earlier ones exactly."""

from typing import Any

from .._families import discrete
from .._processes.variables import Series, Transition
from ._arguments import constant, entries, innovation_entries, lag_columns


class DAR(Transition):
    """A lagged count, with its chance ``alpha``, or else a fresh draw. Arguments as for `INAR`."""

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
        **kwargs: Any,
    ) -> Any:
        """Return an unnamed random variable."""
        shape = () if order is None else (order,)
        values = entries(alpha=(alpha, shape))
        values |= innovation_entries(innovation, (), lam, dispersion, zero)
        return cls._of_law(lag_columns(lagged, shape), discrete.law(values, innovation), **kwargs)


class DARMA(Series):
    """A whole series of fresh draws, with chance ``beta``, and repeats of a held one.

    The held count stays with chance ``alpha``. The other arguments are as for `INMA`.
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
        innovation: str = "poisson",
        **kwargs: Any,
    ) -> Any:
        """Return an unnamed random variable."""
        values = constant(alpha=(alpha, ()), beta=(beta, ()))
        values |= innovation_entries(innovation, (), lam, dispersion, zero)
        return cls._of_law(discrete.mixed_law(values, innovation), "filter", **kwargs)
