"""Ops that run a recorded program, which is an input of the graph like the data."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import disconnected_type
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_default_op_cache_key

from .._kernels.calling import formulas_through
from .._kernels.formulas import pull_back, rows_of_outputs, run
from .._kernels.layout import Floats, Ints
from .._kernels.native import native_function
from .likelihood import CACHE_VERSION

_N_FIXED = 4  # the inputs without a gradient: a program's three arrays, and the design


class Run(Op):
    """Takes a program, a design and a vector of inputs. Gives the outputs, as (row, output).

    The program and the design must be contiguous.
    """

    __props__ = ()

    def make_node(self, *inputs: Any) -> Apply:
        """Fix the types of the inputs and outputs."""
        return Apply(self, [pt.as_tensor(x) for x in inputs], [pt.dmatrix()])

    def perform(self, node: Apply, inputs: list[Any], outputs: list[list[Any]]) -> None:
        """Run the kernel from Python."""
        outputs[0][0] = run(*inputs)

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        """Declare that only the last input has a gradient."""
        return [[False]] * _N_FIXED + [[True]]

    def pullback(self, inputs: list[Any], outputs: list[Any], cotangents: list[Any]) -> list[Any]:
        """Return the gradient in the last input."""
        return [*(disconnected_type() for _ in range(_N_FIXED)), _PullBack()(*inputs, *cotangents)]


class _PullBack(Op):
    __props__ = ()

    def make_node(self, *inputs: Any) -> Apply:
        return Apply(self, [pt.as_tensor(x) for x in inputs], [pt.dvector()])

    def perform(self, node: Apply, inputs: list[Any], outputs: list[list[Any]]) -> None:
        outputs[0][0] = pull_back(*inputs)


@register_funcify_default_op_cache_key(Run)
def _compile_run(op: Run, node: Apply, **kwargs: Any) -> tuple[Callable[..., Any], int]:
    kernel = native_function("formulas")

    @numba_njit(fastmath=False)
    def outputs_of(steps: Ints, numbers: Floats, outputs: Ints, design: Floats, at: Floats) -> Any:
        out, at = np.empty((rows_of_outputs(steps, design), len(outputs))), np.ascontiguousarray(at)
        formulas_through(kernel, out, steps, numbers, outputs, design, at, out, 0)
        return out

    return outputs_of, CACHE_VERSION


@register_funcify_default_op_cache_key(_PullBack)
def _compile_pull_back(op: Op, node: Apply, **kwargs: Any) -> tuple[Callable[..., Any], int]:
    kernel = native_function("formulas")

    @numba_njit(fastmath=False)
    def slopes_of(
        steps: Ints, numbers: Floats, outputs: Ints, design: Floats, at: Floats, weights: Floats
    ) -> Any:
        out, at, weights = (
            np.zeros(at.size),
            np.ascontiguousarray(at),
            np.ascontiguousarray(weights),
        )
        formulas_through(kernel, out, steps, numbers, outputs, design, at, weights, 1)
        return out

    return slopes_of, CACHE_VERSION
