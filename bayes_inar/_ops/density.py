"""A log-density and its gradient as the C functions that nutpie calls, cached on disk.

nutpie makes such functions from a PyMC model, but cannot keep them: that costs
5 to 12 seconds for each model in each new process.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from hashlib import sha256
from typing import Any

import numba
import numpy as np
import pymc as pm
import pytensor
from numba import carray, float64, int64, types
from numba.core.errors import TypingError
from pytensor.link.numba.cache import compile_numba_function_src
from pytensor.link.numba.dispatch.basic import numba_funcify_ensure_cache

from .._kernels.jit import c_entry
from .likelihood import CACHE_VERSION

_FLOATS = types.CPointer(float64)
_DENSITY = int64(types.uint64, _FLOATS, _FLOATS, _FLOATS, types.voidptr)
_EXPAND = int64(types.uint64, types.uint64, _FLOATS, _FLOATS, types.voidptr)
# nutpie takes a positive status for a divergence.
_SOURCE = """
def log_density(size, point, gradient, out, addresses):
    n, table = int64(size), carray(addresses, ({n_arrays}, 3), int64)
    try:
        value, slopes = graph(carray(point, n), {arrays})
    except Exception:
        return 1
    out[0] = total = value.item()
    for j in range(n):
        gradient[j] = slopes[j]
        total += slopes[j]
    return 0 if np.isfinite(total) else 1
"""


def address_table(arrays: Sequence[np.ndarray]) -> np.ndarray:
    """Return where each contiguous array is, and its shape. The caller keeps the arrays alive."""
    return np.array([(x.ctypes.data, *x.shape, 0)[:3] for x in arrays], np.int64)


def compile_density(key: str, arrays: Sequence[np.ndarray], build: Callable[[], Any]) -> Any:
    """Return a C function of a point, whose other inputs come through an `address_table`.

    ``build`` returns a PyTensor function from the point and the arrays to the
    density and its gradient. It is called only if nothing is cached under ``key``.
    """
    from nutpie.compile_pymc import address_as_void_pointer

    shapes = {1: "table[{0}, 1]", 2: "(table[{0}, 1], table[{0}, 2])"}
    unpacked = (
        f"carray(pointer(table[{i}, 0]), {shapes[x.ndim].format(i)}, {x.dtype})"
        for i, x in enumerate(arrays)
    )
    source = _SOURCE.format(n_arrays=len(arrays), arrays=", ".join(unpacked))
    names = globals() | {"carray": carray, "pointer": address_as_void_pointer}
    setting = (CACHE_VERSION, pm.__version__, pytensor.__version__, pytensor.config.floatX)
    digest = sha256(f"{key}{setting}".encode())
    wrapper = compile_numba_function_src(source, "log_density", names, cache_key=digest.hexdigest())
    if may_cache := pytensor.config.numba__cache:
        with suppress(TypingError):  # It was not cached, and `graph` is not defined yet.
            return numba.cfunc(_DENSITY, cache=True)(wrapper)
    names["graph"], cacheable = numba_funcify_ensure_cache(build().maker.fgraph)
    return numba.cfunc(_DENSITY, cache=may_cache and cacheable is not None)(wrapper)


def _copy(size: Any, same_size: Any, point: Any, out: Any, addresses: Any) -> int:
    for j in range(size):
        out[j] = point[j]
    return 0


@cache
def keep_point() -> Any:
    """Return the function that turns a point into a draw, here by copying it."""
    return c_entry(_EXPAND, _copy)
