"""Placing an entry within its range, by one coordinate.

An entry with a finite range is placed by a fraction of that range, and any
other by its distance from the range's end.
"""

import math
from collections.abc import Callable, Iterator
from enum import Enum

from ..._laws.scalars import Scalar, Values, exp, log, sign
from .parameter import Parameter
from .priors import FLAT
from .values import prior_ranges


class Span(Enum):
    """The values that a coordinate takes."""

    FRACTION = "between 0 and 1"
    DISTANCE = "above 0"
    REAL = "any"


def _infinite(end: Scalar) -> bool:
    return isinstance(end, float) and math.isinf(end)


def _span_of(low: Scalar, high: Scalar) -> Span:
    if _infinite(low) and _infinite(high):
        return Span.REAL
    if _infinite(low) or _infinite(high):
        return Span.DISTANCE
    return Span.FRACTION


def unbounded(span: Span, z: Scalar) -> tuple[Scalar, Scalar]:
    """Map a real number to a coordinate. Also returns the log of the map's slope."""
    if span is Span.REAL:
        return z, 0.0
    if span is Span.DISTANCE:
        return exp(z), z
    fraction = 1 / (1 + exp(-z))
    return fraction, 2 * log(fraction) - z


def to_real(span: Span, u: Scalar) -> Scalar:
    """Undo `unbounded`."""
    if span is Span.REAL:
        return u
    if span is Span.DISTANCE:
        return log(u)
    return log(u / (1 - u))


def place_entries(
    parameter: Parameter, known: Values, coordinate: Callable[[Span], Scalar]
) -> tuple[list[Scalar], Scalar]:
    """Place a parameter's entries in their ranges. Also returns the log of their volume."""
    entries: list[Scalar] = []
    log_volume = 0.0
    for j, (low, high) in enumerate(prior_ranges(parameter, entries, known)):
        span = _span_of(low, high)
        u = coordinate(span)
        if span is Span.REAL:
            unit = parameter.units[j] if parameter.units else 1.0
            entries.append(u * unit if parameter.units else u)
            log_volume = log_volume + math.log(unit)
        elif span is Span.DISTANCE:
            entries.append(high - u if _infinite(low) else low + u)
        elif j >= parameter.domain.mirrored_from:
            entries.append(sign(u - 0.5) * low + (2 * u - 1) * (high - low))
        else:
            entries.append(low + u * (high - low))
        if span is Span.FRACTION and (parameter.prior != FLAT or parameter.domain.joint):
            log_volume = log_volume + log(high - low)
    return entries, log_volume


def locate_entries(parameter: Parameter, values: Values) -> Iterator[tuple[Span, Scalar]]:
    """Undo `place_entries`."""
    entries: list[Scalar] = []
    every = zip(values[parameter.name], prior_ranges(parameter, entries, values), strict=True)
    for j, (entry, (low, high)) in enumerate(every):
        span = _span_of(low, high)
        if span is Span.REAL:
            yield span, entry / parameter.units[j] if parameter.units else entry
        elif span is Span.DISTANCE:
            yield span, high - entry if _infinite(low) else entry - low
        elif j >= parameter.domain.mirrored_from:
            yield span, 0.5 + 0.5 * (entry - sign(entry) * low) / (high - low)
        else:
            yield span, (entry - low) / (high - low)
        entries.append(entry)
