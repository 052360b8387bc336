"""What the distributions share: a random variable, its log-probability and its checks."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pymc.distributions.dist_math import check_parameters
from pymc.distributions.distribution import Discrete, _support_point
from pymc.logprob.abstract import _logprob
from pytensor.raise_op import CheckAndRaise

from .._kernels import layout
from .._laws.innovations import extra_parameters
from .._laws.processes import Filtered, Markov
from .._laws.scalars import Values, stack, unstack
from .._ops.likelihood import Likelihood
from .._ops.random import SeriesRV, TransitionRV, call


def entries(**parameters: tuple[Any, tuple[int, ...]]) -> Values:
    """Split each (tensor, trailing shape) into its entries, leaving out those not given."""
    values = {}
    for name, (value, shape) in parameters.items():
        if value is None:
            continue
        tensor = pt.as_tensor(
            value
            if isinstance(value, pt.TensorVariable | list | tuple)
            else np.asarray(value, float)
        )
        tensor = pt.atleast_Nd(tensor.astype("float64"), n=len(shape))
        found = tensor.type.shape[tensor.ndim - len(shape) :]
        if any(n not in (None, wanted) for n, wanted in zip(found, shape, strict=True)):
            raise ValueError(f"The last axes of {name} must have shape {shape}; got {found}.")
        if shape:
            tensor = pt.specify_shape(tensor, (None,) * (tensor.ndim - len(shape)) + shape)
        values[name] = unstack(tensor, shape)
    return values


def innovation_entries(
    kind: str, shape: tuple[int, ...], lam: Any, dispersion: Any, zero: Any
) -> Values:
    """Return an innovation's parameters, refusing missing and surplus ones."""
    values = entries(lam=(lam, shape), dispersion=(dispersion, shape), zero=(zero, shape))
    wanted = ("lam", *extra_parameters(kind))
    if set(values) != set(wanted):
        raise ValueError(f"innovation={kind!r} takes {', '.join(wanted)}; got {', '.join(values)}.")
    return values


def whole(name: str, value: Any) -> Any:
    """Return counts as an integer tensor, refusing fractions and missing values."""
    tensor = pt.as_tensor(value if isinstance(value, pt.TensorVariable) else np.asarray(value))
    if not tensor.dtype.startswith("float"):
        return tensor.astype("int64")
    problem = f"{name} must hold whole numbers, with none missing."
    if isinstance(tensor, pt.TensorConstant) and not np.all(tensor.data == np.floor(tensor.data)):
        raise ValueError(problem)
    checked = CheckAndRaise(ValueError, problem)(tensor, pt.all(pt.eq(tensor, pt.floor(tensor))))
    return checked.astype("int64")


def lag_columns(lagged: Any, shape: tuple[int, ...]) -> Any:
    """Check the lagged counts' last axes and join them into one."""
    columns = entries(lagged=(whole("lagged", lagged), shape))["lagged"]
    return stack(columns).astype("int64")


def _theta(process: Markov | Filtered) -> Any:
    """Stack the parameters, as NaN where they break a constraint that the kernel cannot see."""
    theta = pt.as_tensor(stack(process.theta))
    slack = []
    if isinstance(process, Markov):
        for equation in process.equations:
            if equation.thinning == "binomial":
                slack += [1 - alpha for alpha in equation.alpha]
            if process.coupling == layout.SHARED_SHOCK:
                slack.append(equation.innovation.mean - process.shock)
        arrivals = [equation.innovation for equation in process.equations]
    else:
        slack.append(1 - process.alpha)
        arrivals = [process.innovation]
    slack += [1 - a.components[0][2] for a in arrivals if a.family == layout.GENPOISSON]
    if not slack:
        return theta
    return pt.switch(pt.all(pt.as_tensor(stack(slack)) >= 0, axis=-1, keepdims=True), theta, np.nan)


class _Counts(Discrete):
    """A distribution whose subclasses share one way to make their random variable."""

    def __init_subclass__(cls) -> None:
        if cls.__dict__["rv_op"] is None:
            del cls.rv_op  # PyMC's metaclass puts None over an inherited one.


class Transition(_Counts):
    """The law of the next count, or row of counts, given lagged counts."""

    @classmethod
    def rv_op(cls, lags: Any, process: Markov, name: str, vector: bool, **kwargs: Any) -> Any:
        """Return the random variable. Lags have their columns on the last axis."""
        signature = f"(l),(p)->({len(process.equations) if vector else ''})"
        op = TransitionRV(process.spec, name, signature=signature)
        return call(op, lags, _theta(process), **kwargs)

    @classmethod
    def dist(cls, lags: Any, process: Markov, vector: bool = False, **kwargs: Any) -> Any:
        """Return an unnamed random variable."""
        return super().dist([lags, process, cls.__name__, vector], **kwargs)


class Series(_Counts):
    """The law of a whole series, whose log-probability is still one value per time point."""

    @classmethod
    def rv_op(cls, process: Filtered, times: Any, first: Any, name: str, **kwargs: Any) -> Any:
        """Return the random variable."""
        theta = pt.atleast_2d(_theta(process))
        op = SeriesRV(process.spec, name, signature="(m,p),(n),(f)->(n)")
        return call(op, theta, times, first, **kwargs)

    @classmethod
    def dist(cls, process: Filtered, first: Any = None, times: Any = None, **kwargs: Any) -> Any:
        """Return an unnamed random variable; its length comes from ``times`` or the shape."""
        given = whole("first", np.empty(0, int) if first is None else first).ravel()
        if times is None:
            if kwargs.get("shape") is None:
                raise ValueError(f"{cls.__name__} needs observed, shape, dims or times.")
            length = (
                kwargs["shape"][-1] if isinstance(kwargs["shape"], Sequence) else kwargs["shape"]
            )
            times = pt.arange(length) + int(first is not None)
        elif np.any(np.diff(times, prepend=-int(first is None)) <= 0):
            raise ValueError("times must rise, from 1 or more if first is given, else from 0.")
        return super().dist([process, whole("times", times), given, cls.__name__], **kwargs)


def _checked(logp: Any, theta: Any, value: Any) -> Any:
    if value.dtype.startswith("float"):
        logp = pt.switch(pt.all(pt.eq(value, pt.floor(value))), logp, -np.inf)
    return check_parameters(
        logp, pt.all(theta >= -1e-12), msg="parameters within their constraints"
    )


@_logprob.register(TransitionRV)
def _transition_logp(op: TransitionRV, values: Any, *inputs: Any, **kwargs: Any) -> Any:
    (value,), (_, _, lags, theta) = values, inputs
    parts = [value if op.ndim_supp else value[..., None], lags, theta]
    batch = pt.broadcast_shape(*(part[..., 0] for part in parts))
    counts, lags, rows = (
        pt.broadcast_to(part, (*batch, part.shape[-1])).reshape((-1, part.shape[-1]))
        for part in parts
    )
    data = pt.concatenate([counts.astype("int64"), lags], axis=1)
    logp = Likelihood("markov", op.spec, rowwise=True)(data, rows, pt.ones(data.shape[0]))[0]
    return _checked(logp.reshape(batch), theta, value)


@_logprob.register(SeriesRV)
def _series_logp(op: SeriesRV, values: Any, *inputs: Any, **kwargs: Any) -> Any:
    (value,), (_, _, theta, times, first) = values, inputs
    if value.ndim != 1 or theta.ndim != 2:
        raise NotImplementedError(f"{op.name} scores one series at a time.")
    n = times[-1] + 1
    restarts = op.spec[layout.PROCESS] == layout.CHAIN
    counts = pt.zeros(n, "int64")[: first.size].set(first)[times].set(value.astype("int64"))
    status = pt.full((n,), layout.GAP, "int64")[times].set(layout.OBSERVED)
    status = status[: first.size].set(layout.GIVEN if restarts else layout.OBSERVED)
    logp = Likelihood("filter", op.spec)(pt.stack([counts, status], axis=1), theta, pt.zeros(n))[0]
    probabilities = theta if restarts else theta[:, :-2]
    return _checked(logp[times], probabilities, value)


@_support_point.register(TransitionRV)
@_support_point.register(SeriesRV)
def _ones(op: Any, rv: Any, *inputs: Any) -> Any:
    return pt.ones_like(rv)
