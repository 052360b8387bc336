"""Parameter values: checking them against their constraints, and moving between forms."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..._laws.ranges import Ranges
from ..._laws.scalars import Scalar, Values, largest, smallest, stack
from .form import Form
from .parameter import Parameter

type Params = dict[str, Any]

_ROUNDING = 1e-12


def in_order(structure: Form) -> list[Parameter]:
    """Sort the parameters so that each follows those that its range or coordinate depends on."""
    return sorted(structure.parameters, key=lambda p: (bool(p.domain.needs), p.name == "lam"))


def _narrowed(end: Scalar, limit: float, pick: Callable[[list[Scalar]], Scalar]) -> Scalar:
    if math.isinf(limit):
        return end
    return float(pick([end, limit])) if isinstance(end, float) else pick([end, limit])


def prior_ranges(parameter: Parameter, entries: list[Scalar], known: Values) -> Ranges:
    """Yield each entry's range, narrowed to where its prior has mass, so that there is no wall."""
    domain = parameter.domain
    every = zip(parameter.prior_limits, domain.ranges(entries, known), strict=False)
    for j, ((floor, ceiling), (low, high)) in enumerate(every):
        if j < domain.mirrored_from:
            low, high = _narrowed(low, floor, largest), _narrowed(high, ceiling, smallest)
        if j == 0 and not domain.needs and low >= high:
            raise ValueError(
                f"The prior {parameter.prior} has no mass where {parameter.name} is {domain.rule}."
            )
        yield low, high


def satisfies(parameter: Parameter, values: Values) -> Any:
    """Tell, for each draw, whether a parameter meets its constraint."""
    domain, entries, fine = parameter.domain, list[Scalar](), np.True_
    with np.errstate(all="ignore"):
        every = zip(values[parameter.name], domain.ranges(entries, values), strict=False)
        for j, (entry, (low, high)) in enumerate(every):
            x = np.abs(entry) if j >= domain.mirrored_from else entry
            fine = fine & (x > low if domain.open_low else x >= low - _ROUNDING)
            fine = fine & (x < high if domain.open_high else x <= high + _ROUNDING) & np.isfinite(x)
            entries.append(entry)
    return fine


def violations(structure: Form, values: Values) -> list[str]:
    """Describe each constraint that is broken."""
    shown = as_params(structure, values)
    return [
        f"{p.name} must be {p.domain.rule}; got {np.round(shown[p.name], 6).tolist()}"
        for p in in_order(structure)
        if not satisfies(p, values)
    ]


def _has_shape(array: np.ndarray, shape: tuple[int, ...]) -> bool:
    return array.squeeze().shape == tuple(n for n in shape if n != 1)


def _free_entries(parameter: Parameter, array: np.ndarray) -> np.ndarray:
    """Take a masked parameter's entries from its whole array, if that is what was given."""
    slots = parameter.slots
    if not (slots and parameter.is_masked and _has_shape(array, slots.shape)):
        return array
    if np.delete(array, slots.positions).any():
        raise ValueError(f"{parameter.name} must be 0 wherever the mask is false.")
    return np.take(array, slots.positions)


def entries_of(p: Parameter, given: Any, one_for_all: bool = False) -> list[Scalar]:
    """Check the type and the shape of what a user gave for a parameter."""
    try:
        array = np.asarray(given, float)
    except (TypeError, ValueError):
        raise ValueError(f"{p.name} must be numeric; got {given!r}.") from None
    array = np.full(p.shape, array) if one_for_all and not array.ndim else _free_entries(p, array)
    if not _has_shape(array, p.shape):
        raise ValueError(f"{p.name} must have shape {p.shape}; got {array.shape}.")
    return list(array.ravel())


def as_values(structure: Form, params: Mapping[str, Any]) -> Values:
    """Check a user's dict of parameters."""
    names = [parameter.name for parameter in structure.parameters]
    if not isinstance(params, Mapping) or set(params) != set(names):
        got = ", ".join(map(str, params)) if isinstance(params, Mapping) else type(params).__name__
        raise ValueError(f"params must be a dict with {', '.join(names)}; got {got or 'none'}.")
    values = {p.name: entries_of(p, params[p.name]) for p in structure.parameters}
    if broken := violations(structure, values):
        raise ValueError(f"{broken[0]}.")
    return values


def as_params(structure: Form, values: Values) -> Params:
    """Give each parameter its own shape, after any axes of draws."""
    params = {}
    for p in structure.parameters:
        array = stack(values[p.name])
        array = array.reshape((*array.shape[:-1], *p.shape))
        params[p.name] = array if array.ndim else float(array)
    return params


def as_whole_params(structure: Form, values: Values) -> Params:
    """Return `as_params`, with a zero at each place that a mask rules out."""
    params = as_params(structure, values)
    for p in structure.parameters:
        if p.slots and p.is_masked:
            params[p.name] = p.slots.spread(params[p.name])
    return params


def flatten(structure: Form, values: Values) -> np.ndarray:
    """Return all entries along a last axis, in the order of `labels`."""
    return stack([entry for p in structure.parameters for entry in values[p.name]])


def unflatten(structure: Form, vector: np.ndarray) -> Values:
    """Undo `flatten`."""
    entries = iter(np.moveaxis(vector, -1, 0))
    return {p.name: [next(entries) for _ in range(p.size)] for p in structure.parameters}


def labels(structure: Form, coords: Mapping[str, Sequence[Any]]) -> list[str]:
    """Name every entry, such as ``alpha[1]`` or ``lam[north]``."""
    names = []
    for p in structure.parameters:
        for index in np.ndindex(*p.shape):
            place = ", ".join(str(coords[dim][i]) for dim, i in zip(p.dims, index, strict=True))
            names.append(f"{p.name}[{place}]" if place else p.name)
    return names
