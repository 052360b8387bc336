"""Running recorded arithmetic forwards, and backwards for its gradient.

A program takes a vector of inputs and gives a row of outputs. If it reads a design, it gives
one for each of the design's rows; the steps that do not read it come first, and run once.
"""

import math
from typing import NamedTuple

import numpy as np

from .jit import entry, inlined
from .layout import Floats, Ints

NUMBER, INPUT, COLUMN, DOT, ADD, SUBTRACT, MULTIPLY, DIVIDE, LESS, CHOOSE, EXP, EXPM1, LOG = range(
    13
)
READS_DESIGN = (COLUMN, DOT)
FIRST_WITH_OPERANDS = ADD


class Program(NamedTuple):
    """Step i makes value i. Its operands are earlier steps, but for the first four operations.

    Those name a number, an input, a column of the design, or the first of the inputs that
    multiply the design's first b columns.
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
    values: Floats, steps: Ints, start: int, end: int, numbers: Floats, inputs: Floats, row: Floats
) -> None:
    for i in range(start, end):
        operation, a, b = steps[i, 0], steps[i, 1], steps[i, 2]
        if operation == MULTIPLY:
            value = values[a] * values[b]
        elif operation == ADD:
            value = values[a] + values[b]
        elif operation == SUBTRACT:
            value = values[a] - values[b]
        elif operation == DIVIDE:
            value = values[a] / values[b]
        elif operation == NUMBER:
            value = numbers[a]
        elif operation == INPUT:
            value = inputs[a]
        elif operation == COLUMN:
            value = row[a]
        elif operation == DOT:
            value = _dot(inputs[a : a + b], row)
        elif operation == LESS:
            value = 1.0 if values[a] < values[b] else 0.0
        elif operation == CHOOSE:
            value = values[b] if values[a] else values[steps[i, 3]]
        elif operation == EXP:
            value = math.exp(values[a])
        elif operation == EXPM1:
            value = math.expm1(values[a])
        else:
            value = math.log(values[a])
        values[i] = value


@inlined
def _backward(
    slopes: Floats, pulls: Floats, values: Floats, steps: Ints, start: int, end: int, row: Floats
) -> None:
    """Pass on the pulls of some steps and clear them, adding to the slopes in the inputs."""
    for i in range(end - 1, start - 1, -1):
        pull, operation, a, b = pulls[i], steps[i, 0], steps[i, 1], steps[i, 2]
        if pull == 0.0:  # An unused value may be infinite.
            continue
        pulls[i] = 0.0
        if operation == MULTIPLY:
            pulls[a] += pull * values[b]
            pulls[b] += pull * values[a]
        elif operation in (ADD, SUBTRACT):
            pulls[a] += pull
            pulls[b] += pull if operation == ADD else -pull
        elif operation == DIVIDE:
            pulls[a] += pull / values[b]
            pulls[b] -= pull / values[b] * values[i]
        elif operation == INPUT:
            slopes[a] += pull
        elif operation == DOT:
            own = slopes[a : a + b]
            for j in range(b):
                own[j] += pull * row[j]
        elif operation == CHOOSE:
            pulls[b if values[a] else steps[i, 3]] += pull
        elif operation == EXP:
            pulls[a] += pull * values[i]
        elif operation == EXPM1:
            pulls[a] += pull * (values[i] + 1.0)
        elif operation == LOG:
            pulls[a] += pull / values[a]


@inlined
def _n_shared(steps: Ints) -> int:
    n = 0
    while n < len(steps) and steps[n, 0] not in READS_DESIGN:
        n += 1
    return n


@entry
def run(steps: Ints, numbers: Floats, outputs: Ints, design: Floats, inputs: Floats) -> Floats:
    """Return a program's outputs, as (row, output)."""
    values, shared, end = np.empty(len(steps)), _n_shared(steps), len(steps)
    out = np.empty((len(design) if shared < end else 1, len(outputs)))
    _forward(values, steps, 0, shared, numbers, inputs, inputs)
    for t in range(len(out)):
        if shared < end:
            _forward(values, steps, shared, end, numbers, inputs, design[t])
        for j in range(len(outputs)):
            out[t, j] = values[outputs[j]]
    return out


@entry
def pull_back(
    steps: Ints, numbers: Floats, outputs: Ints, design: Floats, inputs: Floats, weights: Floats
) -> Floats:
    """Return the gradient in the inputs of a weighted sum of what `run` returns."""
    values, shared, end = np.empty(len(steps)), _n_shared(steps), len(steps)
    pulls, slopes = np.zeros(end), np.zeros(len(inputs))
    _forward(values, steps, 0, shared, numbers, inputs, inputs)
    for t in range(len(weights)):
        for j in range(len(outputs)):
            pulls[outputs[j]] += weights[t, j]
        if shared < end:
            _forward(values, steps, shared, end, numbers, inputs, design[t])
            _backward(slopes, pulls, values, steps, shared, end, design[t])
    _backward(slopes, pulls, values, steps, 0, shared, inputs)
    return slopes
