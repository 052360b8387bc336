"""The likelihood kernels as C functions, which Python and compiled graphs both call.

Numba would otherwise copy a kernel into every graph that uses it and optimise
it anew. Behind a C name, it is compiled once for all models.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import llvmlite.binding
import numpy as np
from numba import carray, float64, int64, types

from .boundary import STEP_INSIDE, filter_edges, markov_edges
from .filtered.kernel import filter_kernel
from .first_run import LONG, SHORT, announce, compile_ahead, is_cached
from .formulas import pull_back_into, run_into
from .jit import SOURCE_HASH, allocating, c_entry
from .layout import SCORE, Floats, Ints, state_width
from .markov.first_order import first_order_kernel, is_first_order
from .markov.kernel import markov_kernel
from .multiprocess.filter import multiprocess_kernel
from .smoothed.ets import ets_kernel
from .smoothed.ingarch import smoothed_kernel

MISMATCH = "The parameters need one row, or one for each row of counts."
# Pointers to: the sizes, spec, data, theta, weights, logp, gradient, table and picks.
# The sizes: the shapes of spec, data and theta; the task; the lowest count; the last two shapes.
_SIGNATURE = types.void(*[types.voidptr] * 9)
_N_SIZES = 10
_NOTHING = np.empty((0, 2))


class Task(NamedTuple):
    """What a kernel is to do besides scoring, and the contiguous arrays that it writes into."""

    code: int = SCORE
    lowest: int = 0  # the count of the table's first column
    table: Floats = _NOTHING
    picks: Floats = _NOTHING


_SCORE_ONLY = Task()


@allocating
def _scoring(sizes: Any, pointers: Any) -> tuple[Ints, Floats, Floats, Floats, Floats]:
    """Return data, theta, weights, logp and gradient."""
    rows, shape = sizes[1], (sizes[3], sizes[4])
    return (
        carray(pointers[0], (rows, sizes[2]), int64),
        carray(pointers[1], shape, float64),
        carray(pointers[2], rows, float64),
        carray(pointers[3], rows, float64),
        carray(pointers[4], shape, float64),
    )


def _first_order(
    sizes: Any, spec: Any, data: Any, theta: Any, weights: Any, logp: Any, gradient: Any,
    table: Any, picks: Any,
) -> None:  # fmt: skip
    n = carray(sizes, _N_SIZES, int64)
    codes = carray(spec, n[0], int64)
    rows, given, weighed, scores, slopes = _scoring(n, (data, theta, weights, logp, gradient))
    tried = given.copy()
    for _ in range(2 if markov_edges(codes, tried, STEP_INSIDE) else 1):
        first_order_kernel(codes, rows, tried, weighed, scores, slopes)
        tried, slopes = given, np.empty_like(slopes)


def _markov(
    sizes: Any, spec: Any, data: Any, theta: Any, weights: Any, logp: Any, gradient: Any,
    table: Any, picks: Any,
) -> None:  # fmt: skip
    n = carray(sizes, _N_SIZES, int64)
    codes = carray(spec, n[0], int64)
    rows, given, weighed, scores, slopes = _scoring(n, (data, theta, weights, logp, gradient))
    tried = given.copy()
    for _ in range(2 if markov_edges(codes, tried, STEP_INSIDE) else 1):
        markov_kernel(codes, rows, tried, weighed, scores, slopes)
        tried, slopes = given, np.empty_like(slopes)


def _filter(
    sizes: Any, spec: Any, data: Any, theta: Any, weights: Any, logp: Any, gradient: Any,
    table: Any, picks: Any,
) -> None:  # fmt: skip
    n = carray(sizes, _N_SIZES, int64)
    codes = carray(spec, n[0], int64)
    rows, given, weighed, scores, slopes = _scoring(n, (data, theta, weights, logp, gradient))
    laws, states = (
        carray(table, (n[7], n[8]), float64),
        carray(picks, (n[9], state_width(codes)), float64),
    )
    tried = given.copy()
    for _ in range(2 if n[5] == SCORE and filter_edges(codes, tried, STEP_INSIDE) else 1):
        filter_kernel(codes, rows, tried, weighed, scores, slopes, n[5], n[6], laws, states)
        tried, slopes = given, np.empty_like(slopes)


def _smoothed(
    sizes: Any, spec: Any, data: Any, theta: Any, weights: Any, logp: Any, gradient: Any,
    table: Any, picks: Any,
) -> None:  # fmt: skip
    a = _scoring(carray(sizes, _N_SIZES, int64), (data, theta, weights, logp, gradient))
    smoothed_kernel(a[0], a[1], a[2], a[3], a[4])


def _ets(
    sizes: Any, spec: Any, data: Any, theta: Any, weights: Any, logp: Any, gradient: Any,
    table: Any, picks: Any,
) -> None:  # fmt: skip
    a = _scoring(carray(sizes, _N_SIZES, int64), (data, theta, weights, logp, gradient))
    ets_kernel(a[0], a[1], a[2], a[3], a[4])


def _multiprocess(
    sizes: Any, spec: Any, data: Any, theta: Any, weights: Any, logp: Any, gradient: Any,
    table: Any, picks: Any,
) -> None:  # fmt: skip
    a = _scoring(carray(sizes, _N_SIZES, int64), (data, theta, weights, logp, gradient))
    multiprocess_kernel(a[0], a[1], a[3])


def _formulas(
    sizes: Any, steps: Any, numbers: Any, outputs: Any, design: Any, inputs: Any, weights: Any,
    out: Any, unused: Any,
) -> None:  # fmt: skip
    """Run a program, or pull weights back through it. `calling.formulas_through` has the sizes."""
    n = carray(sizes, _N_SIZES, int64)
    program = carray(steps, (n[0], 4), int64), carray(numbers, n[1], float64)
    given = (
        carray(outputs, n[2], int64),
        carray(design, (n[3], n[4]), float64),
        carray(inputs, n[5], float64),
    )
    if n[7]:
        pulls = carray(weights, (n[6], n[2]), float64)
        pull_back_into(carray(out, n[5], float64), *program, *given, pulls)
    else:
        run_into(carray(out, (n[6], n[2]), float64), *program, *given)


_KERNELS = {
    "formulas": _formulas,
    "first_order": _first_order,
    "markov": _markov,
    "filter": _filter,
    "smoothed": _smoothed,
    "ets": _ets,
    "multiprocess": _multiprocess,
}


def narrowest(kernel: str, spec: Sequence[int] | Ints) -> str:
    """Return the name of the smallest kernel of a kind that can score a model."""
    return "first_order" if kernel == "markov" and is_first_order(spec) else kernel


def _announce(kernel: str) -> None:
    announce(_KERNELS[kernel], LONG if kernel in ("markov", "filter") else SHORT)


@cache
def _compiled(kernel: str) -> Any:
    _announce(kernel)
    return c_entry(_SIGNATURE, _KERNELS[kernel])


def begin_to_compile(kernels: Sequence[str]) -> None:
    """Have the other cores compile some kernels that will soon be needed."""
    if missing := [kernel for kernel in kernels if not is_cached(_KERNELS[kernel])]:
        _announce(missing[0])
        compile_ahead(c_function, missing)


def c_function(kernel: str) -> Any:
    """Return a kernel as a pointer, which Python and Numba can both call."""
    return _compiled(kernel).ctypes


def native_function(kernel: str) -> Callable[..., None]:
    """Return a kernel for Numba code to call by name."""
    symbol = f"bayes_inar_{kernel}_{SOURCE_HASH}"
    llvmlite.binding.add_symbol(symbol, _compiled(kernel).address)
    return types.ExternalFunction(symbol, _SIGNATURE)


def evaluate(
    kernel: str,
    spec: Sequence[int] | Ints,
    data: Ints,
    theta: Floats,
    weights: Floats,
    task: Task = _SCORE_ONLY,
) -> tuple[Floats, Floats]:
    """Return each row's log-probability, and the gradient in theta of their weighted sum."""
    code, lowest, table, picks = task
    if len(theta) not in (1, len(data)) or len(weights) != len(data):
        raise ValueError(MISMATCH)
    logp, gradient = np.empty(len(data)), np.zeros(theta.shape)
    sizes = (len(spec), *data.shape, *theta.shape, code, lowest, *table.shape, len(picks))
    arrays = [np.ascontiguousarray(x, np.int64) for x in (sizes, spec, data)]
    arrays += [np.ascontiguousarray(x, np.float64) for x in (theta, weights)]
    if len(data):
        c_function(narrowest(kernel, spec))(
            *(x.ctypes.data for x in (*arrays, logp, gradient, table, picks))
        )
    return logp, gradient
