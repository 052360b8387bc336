"""Running recorded arithmetic forwards, and backwards for its gradient.

A program takes a vector of inputs and gives a row of outputs. If it reads a design, it gives
one for each of the design's rows. Those are taken a block at a time, and the steps that do not
read the design come first and run on one block only.
"""

import math
from typing import NamedTuple

import numpy as np

from .jit import allocating, entry, inlined
from .layout import Floats, Ints

NUMBER, INPUT, COLUMN, DOT, ADD, SUBTRACT, MULTIPLY, DIVIDE, LESS, CHOOSE, EXP, EXPM1, LOG = range(
    13
)
READS_DESIGN = (COLUMN, DOT)
FIRST_WITH_OPERANDS = ADD
_BLOCK = 32  # rows


class Program(NamedTuple):
    """Step i makes value i. Its operands are earlier steps, but for the first four operations.

    Those name a number, an input, a column of the design, or the first of the inputs that
    multiply b columns of the design, from column c on.
    """

    steps: Ints  # operation, a, b, c
    numbers: Floats
    outputs: Ints


@inlined
def _dot(coef: Floats, row: Floats) -> float:
    """Add up four sums side by side, so that no addition waits for the one before."""
    first = second = third = fourth = 0.0
    whole = coef.size - coef.size % 4
    for j in range(0, whole, 4):
        first += coef[j] * row[j]
        second += coef[j + 1] * row[j + 1]
        third += coef[j + 2] * row[j + 2]
        fourth += coef[j + 3] * row[j + 3]
    for j in range(whole, coef.size):
        first += coef[j] * row[j]
    return (first + second) + (third + fourth)


@inlined
def _forward(
    values: Floats, steps: Ints, start: int, end: int, numbers: Floats, inputs: Floats,
    rows: Floats, n: int,
) -> None:  # fmt: skip
    """Run some steps on n rows. ``values`` is (step, row)."""
    for i in range(start, end):
        operation, a, b = steps[i, 0], steps[i, 1], steps[i, 2]
        first, second = (a, b) if operation >= FIRST_WITH_OPERANDS else (i, i)
        out, x, y = values[i], values[first], values[second]
        if operation == MULTIPLY:
            for t in range(n):
                out[t] = x[t] * y[t]
        elif operation in (ADD, SUBTRACT):
            for t in range(n):
                out[t] = x[t] + y[t] if operation == ADD else x[t] - y[t]
        elif operation == DIVIDE:
            for t in range(n):
                out[t] = x[t] / y[t]
        elif operation in (NUMBER, INPUT):
            for t in range(n):
                out[t] = numbers[a] if operation == NUMBER else inputs[a]
        elif operation == COLUMN:
            for t in range(n):
                out[t] = rows[t, a]
        elif operation == DOT:
            coef = inputs[a : a + b]
            for t in range(n):
                out[t] = _dot(coef, rows[t, steps[i, 3] :])
        elif operation == LESS:
            for t in range(n):
                out[t] = 1.0 if x[t] < y[t] else 0.0
        elif operation == CHOOSE:
            for t in range(n):
                out[t] = y[t] if x[t] else values[steps[i, 3], t]
        elif operation == EXP:
            for t in range(n):
                out[t] = math.exp(x[t])
        else:
            for t in range(n):
                out[t] = math.expm1(x[t]) if operation == EXPM1 else math.log(x[t])


@inlined
def _backward(
    slopes: Floats, pulls: Floats, values: Floats, steps: Ints, start: int, end: int,
    rows: Floats, n: int,
) -> None:  # fmt: skip
    """Pass on the pulls of some steps and clear them, adding to the slopes in the inputs."""
    for i in range(end - 1, start - 1, -1):
        operation, a, b = steps[i, 0], steps[i, 1], steps[i, 2]
        first, second = (a, b) if operation >= FIRST_WITH_OPERANDS else (i, i)
        out, x, y = values[i], values[first], values[second]
        own, on_x, on_y = pulls[i], pulls[first], pulls[second]
        for t in range(n):
            pull, own[t] = own[t], 0.0
            if pull == 0.0:  # An unused value may be infinite.
                continue
            if operation == MULTIPLY:
                on_x[t] += pull * y[t]
                on_y[t] += pull * x[t]
            elif operation in (ADD, SUBTRACT):
                on_x[t] += pull
                on_y[t] += pull if operation == ADD else -pull
            elif operation == DIVIDE:
                on_x[t] += pull / y[t]
                on_y[t] -= pull / y[t] * out[t]
            elif operation == INPUT:
                slopes[a] += pull
            elif operation == DOT:
                of_coef, column = slopes[a : a + b], steps[i, 3]
                for j in range(b):
                    of_coef[j] += pull * rows[t, column + j]
            elif operation == CHOOSE:
                pulls[b if x[t] else steps[i, 3], t] += pull
            elif operation == EXP:
                on_x[t] += pull * out[t]
            elif operation == EXPM1:
                on_x[t] += pull * (out[t] + 1.0)
            elif operation == LOG:
                on_x[t] += pull / x[t]


@inlined
def _n_shared(steps: Ints) -> int:
    n = 0
    while n < len(steps) and steps[n, 0] not in READS_DESIGN:
        n += 1
    return n


@inlined
def _run_block(
    out: Floats, values: Floats, steps: Ints, start: int, numbers: Floats, outputs: Ints,
    inputs: Floats, rows: Floats, n: int,
) -> None:  # fmt: skip
    _forward(values, steps, start, len(steps), numbers, inputs, rows, n)
    for j in range(len(outputs)):
        column = values[outputs[j]]
        for t in range(n):
            out[t, j] = column[t]


@inlined
def rows_of_outputs(steps: Ints, design: Floats) -> int:
    """Return how many rows of outputs a program gives."""
    return 1 if _n_shared(steps) == len(steps) else len(design)


@allocating
def run_into(
    out: Floats, steps: Ints, numbers: Floats, outputs: Ints, design: Floats, inputs: Floats
) -> None:
    """Write a program's outputs, as (row, output)."""
    shared, end = _n_shared(steps), len(steps)
    if shared == end:  # For one row that is known to be one, the loops are compiled away.
        _run_block(out, np.empty((end, 1)), steps, 0, numbers, outputs, inputs, design, 1)
        return
    values = np.empty((end, _BLOCK))
    for first in range(0, len(out), _BLOCK):
        start, n = shared if first else 0, min(_BLOCK, len(out) - first)
        _run_block(out[first:], values, steps, start, numbers, outputs, inputs, design[first:], n)


@entry
def run(steps: Ints, numbers: Floats, outputs: Ints, design: Floats, inputs: Floats) -> Floats:
    """Return what `run_into` writes."""
    out = np.empty((rows_of_outputs(steps, design), len(outputs)))
    run_into(out, steps, numbers, outputs, design, inputs)
    return out


@inlined
def _add_pulls(pulls: Floats, outputs: Ints, weights: Floats, n: int) -> None:
    for j in range(len(outputs)):
        column = pulls[outputs[j]]
        for t in range(n):
            column[t] += weights[t, j]


@allocating
def pull_back_into(
    slopes: Floats, steps: Ints, numbers: Floats, outputs: Ints, design: Floats, inputs: Floats,
    weights: Floats,
) -> None:  # fmt: skip
    """Add the gradient in the inputs of a weighted sum of the outputs."""
    shared, end = _n_shared(steps), len(steps)
    if shared == end:
        values, pulls = np.empty((end, 1)), np.zeros((end, 1))
        _forward(values, steps, 0, end, numbers, inputs, design, 1)
        _add_pulls(pulls, outputs, weights, 1)
        _backward(slopes, pulls, values, steps, 0, end, design, 1)
        return
    values, pulls = np.empty((end, _BLOCK)), np.zeros((end, _BLOCK))
    for first in range(0, len(weights), _BLOCK):
        rows, n = design[first:], min(_BLOCK, len(weights) - first)
        _forward(values, steps, shared if first else 0, end, numbers, inputs, rows, n)
        _add_pulls(pulls, outputs, weights[first:], n)
        _backward(slopes, pulls, values, steps, shared, end, rows, n)
    _backward(slopes, pulls, values, steps, 0, shared, design, min(_BLOCK, len(weights)))


@entry
def pull_back(
    steps: Ints, numbers: Floats, outputs: Ints, design: Floats, inputs: Floats, weights: Floats
) -> Floats:
    """Return the gradient that `pull_back_into` adds."""
    slopes = np.zeros(len(inputs))
    pull_back_into(slopes, steps, numbers, outputs, design, inputs, weights)
    return slopes
