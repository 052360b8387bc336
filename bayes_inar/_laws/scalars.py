"""Arithmetic that serves NumPy, PyTensor and `tracing` alike.

NumPy values may be complex: derivatives of these formulas are taken by the
complex step, so comparisons look at the real part only.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
import pytensor.tensor as pt

from .._kernels.formulas import CHOOSE, LESS
from .tracing import recorder_of

STEP = 1e-30  # of complex-step differentiation, which is exact to rounding

# One entry of a parameter: a number, or an array or tensor over draws or time.
type Scalar = Any
# Each parameter's entries, in row-major order.
type Values = dict[str, list[Scalar]]


def is_symbolic(*values: Scalar) -> bool:
    """Tell whether any value is a PyTensor variable."""
    return any(isinstance(value, pt.TensorVariable) for value in values)


def exp(x: Scalar) -> Scalar:
    """Return exp(x)."""
    return pt.exp(x) if is_symbolic(x) else np.exp(x)


def expm1(x: Scalar) -> Scalar:
    """Return exp(x) - 1."""
    return pt.expm1(x) if is_symbolic(x) else np.expm1(x)


def log(x: Scalar) -> Scalar:
    """Return log(x)."""
    return pt.log(x) if is_symbolic(x) else np.log(x)


def softplus(x: Scalar) -> Scalar:
    """Return log(1 + exp(x)), without overflow."""
    if is_symbolic(x):
        return pt.softplus(x)
    above = if_less(0.0, x, x, 0.0)
    small = np.exp(x - 2 * above)
    # NumPy's log1p loses the digits of a tiny complex number.
    return above + if_less(small, 1e-5, small * (1 - small / 2), np.log(1 + small))


def if_less(a: Scalar, b: Scalar, then: Scalar, otherwise: Scalar) -> Scalar:
    """Choose by whether a < b."""
    if is_symbolic(a, b, then, otherwise):
        return pt.switch(pt.lt(a, b), then, otherwise)
    if recorder := recorder_of(a, b, then, otherwise):
        return recorder.apply(CHOOSE, recorder.apply(LESS, a, b), then, otherwise)
    return np.where(np.real(a) < np.real(b), then, otherwise)[()]


def smallest(values: Sequence[Scalar]) -> Scalar:
    """Return the minimum."""
    return reduce(lambda a, b: if_less(a, b, a, b), values)


def largest(values: Sequence[Scalar]) -> Scalar:
    """Return the maximum."""
    return reduce(lambda a, b: if_less(a, b, b, a), values)


def sign(x: Scalar) -> Scalar:
    """Return -1 or 1; zero counts as positive."""
    return if_less(x, 0.0, -1.0, 1.0)


def ratio(a: Scalar, b: Scalar) -> Scalar:
    """Return a / b for a b that is never negative, with 0 / 0 as 0."""
    return a / if_less(0.0, b, b, 1.0)


def stack(values: Sequence[Scalar]) -> Any:
    """Broadcast the values and stack them along a new last axis."""
    if is_symbolic(*values):
        tensors = [pt.as_tensor(v, dtype=None).astype("float64") for v in map(_precise, values)]
        if any(tensor.ndim for tensor in tensors):
            return pt.stack(pt.broadcast_arrays(*tensors), axis=-1)
        return pt.stack(tensors)
    out = np.empty(
        (*np.broadcast_shapes(*map(np.shape, values)), len(values)), np.result_type(*values, float)
    )
    for j, value in enumerate(values):
        out[..., j] = value
    return out


def _precise(value: Scalar) -> Scalar:
    return value if is_symbolic(value) else np.asarray(value, np.float64)


def unstack(array: Any, shape: tuple[int, ...]) -> list[Scalar]:
    """Split the last axes, which have the given shape, into their entries."""
    return [array[(..., *index)] if index else array for index in np.ndindex(*shape)]
