"""Sums of products of probabilities, recorded so that they can be run backwards.

The forward filter is written in two operations: make a row of probabilities,
and add a multiple of one row to another. Replaying them in reverse gives the
gradient. Numbers are kept as they are, or as logarithms when they would underflow.
"""

import math
from typing import NamedTuple

from ..counts.laws import Law, fill_pmf, log_pmf, make_law, summed_scores, support, thinning_score
from ..jit import inlined, inner
from ..layout import BINOMIAL_THINNING, POISSON_THINNING, Floats, Ints

USED, RECORDED, RECORDING, IN_LOGS, N_REGISTERS = range(5)
RECORD_SIZE = 6
ONE = 0  # The slot that holds the number 1.
_PRODUCT, _ONE_PRODUCT, _PARAMETER, _THINNED, _ARRIVED = range(5)


class Tape(NamedTuple):
    """Numbers, their adjoints, the operations so far, and the parameters that they read."""

    value: Floats
    adjoint: Floats
    records: Ints
    register: Ints
    theta: Floats
    keys: Ints  # empty, unless the states are `cells`
    slots: Ints  # their hash table


@inlined
def encode(tape: Tape, log_value: float) -> float:
    """Turn a logarithm into the tape's kind of number."""
    return log_value if tape.register[IN_LOGS] else math.exp(log_value)


@inlined
def log_of(tape: Tape, number: float) -> float:
    """Return the logarithm of one of the tape's numbers."""
    return number if tape.register[IN_LOGS] else math.log(number)


@inlined
def zero(tape: Tape) -> float:
    """Return the tape's zero."""
    return -math.inf if tape.register[IN_LOGS] else 0.0


@inlined
def times(tape: Tape, a: float, b: float) -> float:
    """Multiply two of the tape's numbers."""
    return a + b if tape.register[IN_LOGS] else a * b


@inner
def _log_add(a: float, b: float) -> float:
    high, low = max(a, b), min(a, b)
    return high + math.log1p(math.exp(low - high)) if low > high - 40.0 else high


@inlined
def plus(tape: Tape, a: float, b: float) -> float:
    """Add two of the tape's numbers."""
    return _log_add(a, b) if tape.register[IN_LOGS] else a + b


@inlined
def allocate(tape: Tape, size: int) -> int:
    """Return the first of ``size`` new slots, all zero."""
    start = tape.register[USED]
    if start + size > tape.value.size:
        raise MemoryError
    tape.register[USED] = start + size
    empty, values = zero(tape), tape.value[start : start + size]
    for j in range(size):
        values[j] = empty
    return start


@inlined
def _record(tape: Tape, kind: int, out: int, size: int, a: int, b: int, c: int) -> None:
    if tape.register[RECORDING]:
        i, records = tape.register[RECORDED], tape.records
        if i == records.shape[0]:
            raise MemoryError
        records[i, 0], records[i, 1], records[i, 2] = kind, out, size
        records[i, 3], records[i, 4], records[i, 5] = a, b, c
        tape.register[RECORDED] = i + 1


@inlined
def add_product(tape: Tape, out: int, stride: int, a: int, b: int, size: int) -> None:
    """Add slot a times slot b + j to slot out + stride * j, for each j below ``size``."""
    if size <= 0:
        return
    _record(tape, _PRODUCT, out, size, a, b, stride)
    value = tape.value
    factor, source = value[a], value[b : b + size]
    if tape.register[IN_LOGS]:
        for j in range(size):
            value[out + stride * j] = _log_add(value[out + stride * j], factor + source[j])
    elif stride == 1:
        target = value[out : out + size]
        for j in range(size):
            target[j] += factor * source[j]
    else:
        for j in range(size):
            value[out + stride * j] += factor * source[j]


@inlined
def add_one_product(tape: Tape, out: int, a: int, b: int) -> None:
    """Do what `add_product` does for a size of 1, without a loop."""
    _record(tape, _ONE_PRODUCT, out, 1, a, b, 0)
    tape.value[out] = plus(tape, tape.value[out], times(tape, tape.value[a], tape.value[b]))


@inner
def parameter(tape: Tape, row: int, column: int) -> int:
    """Return a slot that holds an entry of theta."""
    out = allocate(tape, 1)
    number = max(tape.theta[row, column], 0.0)
    tape.value[out] = math.log(number) if tape.register[IN_LOGS] else number
    _record(tape, _PARAMETER, out, 1, row, column, 0)
    return out


@inner
def _probabilities(tape: Tape, law: Law, n: int, size: int) -> int:
    out = allocate(tape, size)
    if tape.register[IN_LOGS]:
        low, high = support(law, n)
        for k in range(low, min(high + 1, size)):
            tape.value[out + k] = log_pmf(law, n, k)
    else:
        fill_pmf(tape.value[out : out + size], law, n)
    return out


@inner
def thinned(tape: Tape, kind: int, power: int, n: int, size: int) -> int:
    """Return P(k of n survive thinning by alpha**power), for k below ``size``."""
    out = _probabilities(tape, make_law(kind, tape.theta[0, 0] ** power, 0.0), n, size)
    _record(tape, _THINNED, out, size, kind, power, n)
    return out


@inner
def component(tape: Tape, family: int, row: int, column: int) -> Law:
    """Return the innovation component whose mean is at the given place in theta."""
    return make_law(family, tape.theta[row, column], tape.theta[row, column + 1])


@inner
def arrived(tape: Tape, family: int, row: int, column: int, size: int) -> int:
    """Return the first ``size`` probabilities of an innovation `component`."""
    out = _probabilities(tape, component(tape, family, row, column), 1, size)
    _record(tape, _ARRIVED, out, size, family, row, column)
    return out


@inlined
def _reverse_product(tape: Tape, out: int, stride: int, a: int, b: int, size: int) -> None:
    adjoint = tape.adjoint
    factor, source, target = tape.value[a], tape.value[b : b + size], adjoint[b : b + size]
    if tape.register[IN_LOGS]:
        for j in range(size):
            adjoint[a] = _log_add(adjoint[a], adjoint[out + stride * j] + source[j])
            target[j] = _log_add(target[j], adjoint[out + stride * j] + factor)
        return
    total = 0.0
    for j in range(size):
        pull = adjoint[out + stride * j]
        total += pull * source[j]
        target[j] += pull * factor
    adjoint[a] += total


@inner
def _reverse_probabilities(tape: Tape, record: Ints, gradient: Floats, sign: float) -> None:
    out, size, a, b, c = record[1], record[2], record[3], record[4], record[5]
    shares = tape.adjoint[out : out + size]
    total, count = 0.0, 0.0
    for k in range(size):
        share = times(tape, shares[k], tape.value[out + k])
        shares[k] = math.exp(share) if tape.register[IN_LOGS] else share
        total += shares[k]
        count += shares[k] * k
    if BINOMIAL_THINNING <= a <= POISSON_THINNING:
        # The scores are linear, and the total may be zero while the count is not.
        alpha = tape.theta[0, 0]
        law = make_law(a, alpha**b, 0.0)
        score = thinning_score(law, 0, count) + total * thinning_score(law, c, 0.0)
        gradient[0, 0] += sign * score * b * alpha ** (b - 1)
    else:
        by_mean, by_dispersion = summed_scores(component(tape, a, b, c), shares)
        gradient[b, c] += sign * by_mean
        gradient[b, c + 1] += sign * by_dispersion


@inner
def rewind(tape: Tape, until: int, gradient: Floats, sign: float) -> None:
    """Undo the records from ``until`` on, passing adjoints back and adding to the gradient."""
    records = tape.records
    for i in range(tape.register[RECORDED] - 1, until - 1, -1):
        kind, out = records[i, 0], records[i, 1]
        if kind == _PRODUCT:
            _reverse_product(tape, out, records[i, 5], records[i, 3], records[i, 4], records[i, 2])
        elif kind == _ONE_PRODUCT:
            pull, a, b = tape.adjoint[out], records[i, 3], records[i, 4]
            tape.adjoint[a] = plus(tape, tape.adjoint[a], times(tape, pull, tape.value[b]))
            tape.adjoint[b] = plus(tape, tape.adjoint[b], times(tape, pull, tape.value[a]))
        elif kind == _PARAMETER:
            pull = tape.adjoint[out]
            pull = math.exp(min(pull, 600.0)) if tape.register[IN_LOGS] else pull
            gradient[records[i, 3], records[i, 4]] += sign * pull
        else:
            _reverse_probabilities(tape, records[i], gradient, sign)
    tape.register[RECORDED] = until
