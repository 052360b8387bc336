"""Processes as PyMC variables: what the distributions and the built models share."""

from collections.abc import Collection, Sequence
from inspect import signature
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pymc.distributions.dist_math import check_parameters
from pymc.distributions.distribution import Discrete, _support_point
from pymc.distributions.mixture import MixtureRV
from pymc.logprob.abstract import _logcdf, _logprob
from pytensor.raise_op import CheckAndRaise

from .._kernels import layout
from .._kernels.native import narrowest
from .._laws.law import Law
from .._laws.markov import MarkovLaw
from .._laws.scalars import Values, stack
from .._models.problem import Problem, law_at
from .._models.terms import observed_span
from .._ops.likelihood import Likelihood
from .._ops.random import UNDRAWABLE, EtsRV, PathRV, SeriesRV, SmoothedRV, TransitionRV, call

_SERIES_RVS = {"filter": SeriesRV, "smoothed": SmoothedRV, "ets": EtsRV}
_OF_PYMC = ("shape", "size", "rng", "return_next_rng")
_NOT_RISING = "times must rise, from 0 on and after those of any first counts."


def whole(name: str, value: Any) -> Any:
    """Return counts as an integer tensor, refusing fractions and missing values."""
    if np.ma.is_masked(value):
        value = value.astype(float).filled(np.nan)
    tensor = pt.as_tensor(value if isinstance(value, pt.TensorVariable) else np.asarray(value))
    if not tensor.dtype.startswith("float"):
        return tensor.astype("int64")
    problem = f"{name} must hold whole numbers, with none missing."
    if isinstance(tensor, pt.TensorConstant) and not np.all(tensor.data == np.floor(tensor.data)):
        raise ValueError(problem)
    checked = CheckAndRaise(ValueError, problem)(tensor, pt.all(pt.eq(tensor, pt.floor(tensor))))
    return checked.astype("int64")


def _theta(law: Law) -> Any:
    """Stack the parameters, as NaN where they break a constraint that the kernel cannot see."""
    theta = pt.as_tensor(stack(law.theta))
    if not law.slack:
        return theta
    fine = pt.all(pt.as_tensor(stack(law.slack)) >= 0, axis=-1, keepdims=True)
    return pt.switch(fine, theta, np.nan)


class _Counts(Discrete):
    """A distribution whose subclasses share one way to make their random variable."""

    def __init_subclass__(cls) -> None:
        if cls.__dict__["rv_op"] is None:
            del cls.rv_op  # PyMC's metaclass puts None over an inherited one.

    @classmethod
    def _refuse_unknown(cls, keywords: Collection[str]) -> None:
        """Refuse what PyMC would hand on to PyTensor, which would ignore it."""
        if unknown := [name for name in keywords if name not in _OF_PYMC]:
            own = [name for name in signature(cls.dist).parameters if name != "kwargs"]
            raise TypeError(
                f"{cls.__name__} has no argument {unknown[0]!r}. It takes {', '.join(own)}, and "
                "PyMC's observed, shape and dims."
            )


class Transition(_Counts):
    """The law of the next count, or row of counts, given lagged counts."""

    @classmethod
    def rv_op(cls, lags: Any, law: MarkovLaw, name: str, vector: bool, **kwargs: Any) -> Any:
        """Return the random variable. Lags have their columns on the last axis."""
        axes = f"(l),(p)->({len(law.equations) if vector else ''})"
        op = TransitionRV(law.spec, name, signature=axes)
        return call(op, lags, _theta(law), **kwargs)

    @classmethod
    def _of_law(cls, lags: Any, law: MarkovLaw, vector: bool = False, **kwargs: Any) -> Any:
        """Return an unnamed random variable, of a row of counts if ``vector``."""
        cls._refuse_unknown(kwargs)
        return super().dist([lags, law, cls.__name__, vector], **kwargs)


class Series(_Counts):
    """The law of a whole series, whose log-probability is still one value per time point."""

    @classmethod
    def rv_op(cls, law: Law, kernel: str, times: Any, first: Any, name: str, **kwargs: Any) -> Any:
        """Return the random variable."""
        op = _SERIES_RVS[kernel](law.spec, name, signature="(m,p),(n),(f)->(n)")
        return call(op, pt.atleast_2d(_theta(law)), times, first, **kwargs)

    @classmethod
    def _of_law(
        cls,
        law: Law,
        kernel: str,
        first: Any = None,
        times: Any = None,
        n_first: int = 1,
        **kwargs: Any,
    ) -> Any:
        """Return an unnamed random variable; its length comes from ``times`` or the shape."""
        cls._refuse_unknown(kwargs)
        earliest, shape = 0 if first is None else n_first, kwargs.get("shape")
        if times is None and shape is None:
            raise ValueError(f"{cls.__name__} needs observed, shape, dims or times.")
        if times is None:
            has_axes = isinstance(shape, Sequence) or getattr(shape, "ndim", 0) > 0
            times = earliest + pt.arange(shape[-1] if has_axes else shape)  # type: ignore[index]
        elif isinstance(times, pt.TensorVariable):
            rises = pt.all(pt.diff(pt.concatenate([[earliest - 1], times])) > 0)
            times = CheckAndRaise(ValueError, _NOT_RISING)(times, rises)
        elif np.any(np.diff(times, prepend=earliest - 1) <= 0):
            raise ValueError(_NOT_RISING)
        given = whole("first", np.empty(0, int) if first is None else first).ravel()
        one = f"first must be the series' first {'count' if n_first == 1 else f'{n_first} counts'}"
        problem = f"{one}. To go on from a longer history, observe it and forecast by from_pymc."
        if (
            not isinstance(first, pt.TensorVariable)
            and first is not None
            and np.size(first) > n_first
        ):
            raise ValueError(problem)
        if isinstance(first, pt.TensorVariable):
            given = CheckAndRaise(ValueError, problem)(given, given.size <= n_first)
        return super().dist([law, kernel, whole("times", times), given, cls.__name__], **kwargs)


class Paths(_Counts):
    """The observed rows of a built Markov model. Their draws are paths from the first counts."""

    @classmethod
    def rv_op(cls, lags: Any, sources: Any, law: MarkovLaw, follows: bool, **kwargs: Any) -> Any:
        """Return the random variable."""
        r = len(law.equations)
        axes = f"(n,l),(n,l),(m,p)->(n{f',{r}' * (r > 1)})"
        op = PathRV(law.spec, "Paths" if follows else UNDRAWABLE, signature=axes)
        return call(op, lags, sources, pt.atleast_2d(_theta(law)), **kwargs)

    @classmethod
    def dist(cls, *args: Any, **kwargs: Any) -> Any:
        """Return an unnamed random variable."""
        return super().dist(list(args), **kwargs)


class Whole(Series):
    """The observed series of a built model, given its first value."""

    @classmethod
    def dist(cls, *args: Any, **kwargs: Any) -> Any:
        """Return an unnamed random variable."""
        return cls._of_law(*args, **kwargs)


def observe_paths(problem: Problem, values: Values) -> None:
    """Add a Markov problem's rows to the current PyMC model, as ``y``."""
    structure, times, term = problem.structure, problem.times, problem.terms[0]
    r, rows = structure.n_series, term.data[term.rows]
    # A lag that was itself scored is drawn too. This is its place among all the counts drawn.
    earlier = times[:, None] - np.repeat(structure.lags, r)
    places = r * np.searchsorted(times, earlier) + np.arange(earlier.shape[1]) % r
    Paths(
        "y",
        rows[:, r:],
        np.where(np.isin(earlier, times), places, -1),
        law_at(structure, values, problem.matrix[times]),
        not structure.formula_lags,
        observed=rows[:, :r] if r > 1 else rows[:, 0],
        dims=("time", "series") if r > 1 else "time",
    )


def observe_series(problem: Problem, values: Values, kernel: str) -> None:
    """Add a problem's one series to the current PyMC model, as ``y``."""
    y, times = problem.values[:, 0], problem.times
    first = observed_span(y)[0]
    law = law_at(problem.structure, values, problem.matrix[first : times[-1] + 1])
    given, observed = y[first : first + problem.structure.lags[-1]], y[times].astype(np.int64)
    Whole(
        "y",
        law.for_kernel(kernel),
        kernel,
        given[~np.isnan(given)],
        times - first,
        len(given),
        observed=observed,
        dims="time",
    )


def _checked(logp: Any, theta: Any, value: Any) -> Any:
    if value.dtype.startswith("float"):
        logp = pt.switch(pt.all(pt.eq(value, pt.floor(value))), logp, -np.inf)
    return check_parameters(
        logp, pt.all(theta >= -1e-12), msg="parameters within their constraints"
    )


@_logprob.register(TransitionRV)
def _transition_logp(op: TransitionRV, values: Any, *inputs: Any, **kwargs: Any) -> Any:
    (value,), (_, _, lags, theta) = values, inputs
    return _score_rows(op.spec, value, value if op.ndim_supp else value[..., None], lags, theta)


@_logprob.register(PathRV)
def _paths_logp(op: PathRV, values: Any, *inputs: Any, **kwargs: Any) -> Any:
    (value,), (_, _, lags, sources, theta) = values, inputs
    lags = pt.switch(sources < 0, lags, value.astype("int64").ravel()[sources])
    return _score_rows(op.spec, value, value if op.ndim_supp > 1 else value[..., None], lags, theta)


def _score_rows(spec: tuple[int, ...], value: Any, by_series: Any, lags: Any, theta: Any) -> Any:
    parts = [by_series, lags, theta]
    # Not broadcast_to, which fixes lengths that pm.Truncated then changes with the value.
    batch = pt.broadcast_arrays(*(part[..., :1] for part in parts))[0]
    counts, lags, rows = (pt.second(batch, part).reshape((-1, part.shape[-1])) for part in parts)
    data = pt.concatenate([counts.astype("int64"), lags], axis=1)
    score = Likelihood(narrowest("markov", spec), rowwise=True)
    logp = score(spec, data, rows, pt.ones(data.shape[0]))[0]
    logp = check_parameters(logp, pt.all(lags >= 0), msg="lagged >= 0")
    return _checked(logp.reshape(batch[..., 0].shape, ndim=batch.ndim - 1), theta, value)


@_logcdf.register(TransitionRV)
def _transition_logcdf(op: TransitionRV, value: Any, *inputs: Any, **kwargs: Any) -> Any:
    """Add up the probabilities, at a cost that grows with the largest value."""
    if op.ndim_supp:
        raise NotImplementedError(f"{op.name} describes several series, so it has no logcdf.")
    rng, size, lags, theta = inputs
    value = pt.as_tensor(value)[..., None]
    finite = pt.switch(pt.isinf(value), 0, value)
    counts = pt.arange(pt.maximum(finite.max(), 0).astype("int64") + 1)
    terms = _transition_logp(op, [counts], rng, size, lags[..., None, :], theta[..., None, :])
    # A sum of no terms would have no gradient, so a value below zero is set aside.
    summed = pt.logsumexp(pt.switch(counts <= pt.maximum(finite, 0), terms, -np.inf), axis=-1)
    value = value[..., 0]
    return pt.switch(value < 0, -np.inf, pt.switch(pt.isinf(value), 0.0, pt.minimum(summed, 0.0)))


def _score_series(op: Any, kernel: str, value: Any, inputs: Any, first_status: int) -> Any:
    _, _, theta, times, first = inputs
    if value.ndim != 1 or theta.ndim != 2:
        raise NotImplementedError(f"{op.name} scores one series at a time.")
    n = times[-1] + 1
    counts = pt.zeros(n, "int64")[: first.size].set(first)[times].set(value.astype("int64"))
    status = pt.full((n,), layout.GAP, "int64")[times].set(layout.OBSERVED)
    data = pt.stack([counts, status[: first.size].set(first_status)], axis=1)
    return Likelihood(kernel)(np.array(op.spec, int), data, theta, pt.zeros(n))[0][times]


@_logprob.register(SeriesRV)
def _filtered_logp(op: SeriesRV, values: Any, *inputs: Any, **kwargs: Any) -> Any:
    (value,), theta = values, inputs[2]
    first_status = layout.GIVEN if op.spec[layout.PROCESS] == layout.CHAIN else layout.OBSERVED
    return _checked(_score_series(op, "filter", value, inputs, first_status), theta, value)


@_logprob.register(SmoothedRV)
def _smoothed_logp(op: SmoothedRV, values: Any, *inputs: Any, **kwargs: Any) -> Any:
    (value,), theta = values, inputs[2]
    kernel = next(name for name, kind in _SERIES_RVS.items() if type(op) is kind)
    return _checked(_score_series(op, kernel, value, inputs, layout.OBSERVED), theta, value)


_pymc_mixture_logp = _logprob.dispatch(MixtureRV)


@_logprob.register(MixtureRV)
def _mixture_logp(op: MixtureRV, values: Any, *inputs: Any, **kwargs: Any) -> Any:
    """Refuse a mixture of whole series, which PyMC would mix anew at every time point."""
    for part in inputs:
        if part.owner and isinstance(part.owner.op, SeriesRV | SmoothedRV):
            raise NotImplementedError(
                f"pm.Mixture cannot mix {part.owner.op.name} series. Add up each one's pm.logp, "
                "and give their weighted logsumexp to pm.Potential."
            )
    return _pymc_mixture_logp(op, values, *inputs, **kwargs)


@_support_point.register(TransitionRV)
@_support_point.register(PathRV)
@_support_point.register(SeriesRV)
@_support_point.register(SmoothedRV)
def _ones(op: Any, rv: Any, *inputs: Any) -> Any:
    return pt.ones_like(rv)
