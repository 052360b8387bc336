"""Distributions of counts that repeat earlier ones exactly."""

from typing import Any

import pytensor.tensor as pt

from .._families import discrete
from .._laws.scalars import Values
from .._processes.variables import Series, Transition
from ._arguments import constant, entries, innovation_entries, lag_columns


def _vectors(**given: Any) -> Values:
    """Return the entries of some vectors, leaving out those not given."""
    tensors = {name: pt.atleast_1d(pt.as_tensor(x)) for name, x in given.items() if x is not None}
    return constant(
        **{name: (x, (pt.get_vector_length(x.ravel()),)) for name, x in tensors.items()}
    )


def _constant_draws(innovation: str, lam: Any, dispersion: Any, zero: Any) -> Values:
    constant(lam=(lam, ()), dispersion=(dispersion, ()), zero=(zero, ()))
    return innovation_entries(innovation, (), lam, dispersion, zero)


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

    The held count stays with chance ``alpha``. With ``delay``, a vector of q chances, it is
    DARMA(1, q + 1). The other arguments are as for `INMA`.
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
        delay: Any = None,
        innovation: str = "poisson",
        **kwargs: Any,
    ) -> Any:
        """Return an unnamed random variable."""
        values = constant(alpha=(alpha, ()), beta=(beta, ()))
        if delay is not None:
            values |= _vectors(delay=delay) | _constant_draws(innovation, lam, dispersion, zero)
            return cls._of_law(discrete.copying_law(values, innovation), "filter", **kwargs)
        values |= innovation_entries(innovation, (), lam, dispersion, zero)
        return cls._of_law(discrete.mixed_law(values, innovation), "filter", **kwargs)


class NDARMA(Series):
    """A whole series of copies: of earlier counts by ``alpha``, and earlier draws by ``beta``.

    Each is a vector of chances, or None. ``first`` holds a count for each entry of ``alpha``. The
    other arguments are as for `INMA`.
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
        values = _vectors(alpha=alpha, beta=beta) | _constant_draws(
            innovation, lam, dispersion, zero
        )
        p = len(values.get("alpha", ()))
        law = discrete.copying_law(values, innovation, p)
        return cls._of_law(law, "filter", n_first=max(p, 1), **kwargs)
