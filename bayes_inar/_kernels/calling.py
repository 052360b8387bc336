"""Calling a kernel's C function from compiled code. See `native` for its signature."""

from typing import Any

import numpy as np

from .jit import body
from .layout import Floats, Ints


@body
def score_through(
    kernel: Any,
    spec: Ints,
    data: Ints,
    theta: Floats,
    weights: Floats,
    logp: Floats,
    gradient: Floats,
) -> float:
    """Fill ``logp``, add to ``gradient``, and return the weighted sum. Arrays are contiguous."""
    sizes = np.array((spec.size, *data.shape, *theta.shape, 0, 0, 0, 0, 0))
    if len(data):
        kernel(
            sizes.ctypes, spec.ctypes, data.ctypes, theta.ctypes,
            weights.ctypes, logp.ctypes, gradient.ctypes, logp.ctypes, logp.ctypes,
        )  # fmt: skip
    total = 0.0
    for t in range(len(data)):
        if weights[t] != 0.0:
            total += weights[t] * logp[t]
    return total


@body
def formulas_through(
    kernel: Any, out: Floats, steps: Ints, numbers: Floats, outputs: Ints, design: Floats,
    inputs: Floats, weights: Floats, backwards: int,
) -> None:  # fmt: skip
    """Write a program's outputs, or add to the gradient of their weighted sum."""
    shapes = len(steps), numbers.size, outputs.size, *design.shape, inputs.size, len(weights)
    sizes = np.array((*shapes, backwards, 0, 0))
    kernel(
        sizes.ctypes, steps.ctypes, numbers.ctypes, outputs.ctypes,
        design.ctypes, inputs.ctypes, weights.ctypes, out.ctypes, out.ctypes,
    )  # fmt: skip
