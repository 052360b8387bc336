"""The likelihood kernels as named C functions, for compiled graphs to call.

Numba would otherwise copy a kernel into every graph that uses it and optimise
it anew. Behind a name, it is compiled once for all models.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import llvmlite.binding
from numba import carray, types

from .._kernels.filter import filter_kernel
from .._kernels.jit import SOURCE_HASH, c_entry
from .._kernels.markov import markov_kernel

KERNELS = {"markov": markov_kernel, "filter": filter_kernel}
_INTS, _FLOATS = types.CPointer(types.int64), types.CPointer(types.float64)
_SIGNATURE = types.void(_INTS, _INTS, _INTS, _FLOATS, _FLOATS, _FLOATS, _FLOATS)


def _markov(n: Any, spec: Any, data: Any, theta: Any, weights: Any, logp: Any, out: Any) -> None:
    rows, shape = n[1], (n[3], n[4])
    markov_kernel(
        carray(spec, n[0]), carray(data, (rows, n[2])), carray(theta, shape),
        carray(weights, rows), carray(logp, rows), carray(out, shape),
    )  # fmt: skip


def _filter(n: Any, spec: Any, data: Any, theta: Any, weights: Any, logp: Any, out: Any) -> None:
    rows, shape = n[1], (n[3], n[4])
    filter_kernel(
        carray(spec, n[0]), carray(data, (rows, n[2])), carray(theta, shape),
        carray(weights, rows), carray(logp, rows), carray(out, shape),
    )  # fmt: skip


@cache
def _compiled(kernel: str) -> Any:
    return c_entry(_SIGNATURE, {"markov": _markov, "filter": _filter}[kernel])


def native_function(kernel: str) -> Callable[..., None]:
    """Return a kernel that takes pointers: to the arrays' sizes, then to each array."""
    symbol = f"bayes_inar_{kernel}_{SOURCE_HASH}"
    llvmlite.binding.add_symbol(symbol, _compiled(kernel).address)
    return types.ExternalFunction(symbol, _SIGNATURE)
