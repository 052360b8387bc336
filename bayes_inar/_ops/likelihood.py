"""The likelihood Op."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType, disconnected_type
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_default_op_cache_key

from .._kernels.calling import score_through
from .._kernels.jit import source_hash
from .._kernels.layout import Floats, Ints
from .._kernels.native import MISMATCH, evaluate, native_function

# PyTensor keys its cache on this number and not on the code, so it follows the code.
CACHE_VERSION = int(source_hash("_kernels/**/*.py", "_ops/*.py"), 16)


class Likelihood(Op):
    """Exact log-probabilities of counts, with the gradient from the same pass.

    Takes ``spec``, ``data``, ``theta`` and a weight per row. Gives each row's
    log-probability, their weighted sum, and that sum's gradient in ``theta``.
    With ``rowwise``, each row has its own row of ``theta`` and a weight of one.
    """

    __props__ = ("kernel", "rowwise")

    def __init__(self, kernel: str, rowwise: bool = False) -> None:
        self.kernel, self.rowwise = kernel, rowwise

    def make_node(self, spec: Any, data: Any, theta: Any, weights: Any) -> Apply:
        """Fix the types of the inputs and outputs."""
        inputs = [pt.cast(pt.as_tensor(x), "int64") for x in (spec, data)]
        inputs += [pt.cast(pt.as_tensor(x), "float64") for x in (theta, weights)]
        return Apply(self, inputs, [pt.dvector(), pt.dscalar(), inputs[2].type()])

    def perform(self, node: Apply, inputs: list[Any], outputs: list[list[Any]]) -> None:
        """Run the kernel from Python."""
        logp, gradient = evaluate(self.kernel, *inputs)
        outputs[0][0], outputs[1][0], outputs[2][0] = logp, np.asarray(logp @ inputs[3]), gradient

    def infer_shape(self, node: Apply, shapes: list[Any]) -> list[Any]:
        """Give the outputs' shapes without running the kernel."""
        return [(shapes[1][0],), (), shapes[2]]

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        """Declare that only ``theta`` has a gradient."""
        return [[False] * 3, [False] * 3, [True] * 3, [False] * 3]

    def pullback(self, inputs: list[Any], outputs: list[Any], cotangents: list[Any]) -> list[Any]:
        """Return the gradient in ``theta``."""
        per_row, total, second = (
            None if isinstance(c.type, DisconnectedType) else c for c in cotangents
        )
        if second is not None:
            raise NotImplementedError("Count likelihoods have no second derivatives.")
        parts = [] if total is None else [total * outputs[2]]
        if per_row is not None and self.rowwise:
            parts.append(per_row[:, None] * outputs[2])
        elif per_row is not None:
            parts.append(self(*inputs[:3], per_row)[2])
        return [
            disconnected_type(),
            disconnected_type(),
            sum(parts[1:], parts[0]),
            disconnected_type(),
        ]


@register_funcify_default_op_cache_key(Likelihood)
def _compile(op: Likelihood, node: Apply, **kwargs: Any) -> tuple[Callable[..., Any], int]:
    kernel = native_function(op.kernel)

    @numba_njit(fastmath=False)
    def likelihood(
        spec: Ints, data: Ints, theta: Floats, weights: Floats
    ) -> tuple[Floats, Any, Floats]:
        n = data.shape[0]
        if (theta.shape[0] != 1 and theta.shape[0] != n) or weights.size != n:
            raise ValueError(MISMATCH)
        spec, data = np.ascontiguousarray(spec), np.ascontiguousarray(data)
        theta = np.ascontiguousarray(theta)
        weights, logp, gradient = np.ascontiguousarray(weights), np.empty(n), np.zeros(theta.shape)
        total = score_through(kernel, spec, data, theta, weights, logp, gradient)
        return logp, np.asarray(total), gradient

    return likelihood, CACHE_VERSION
