"""Checking a distribution's arguments, and splitting them into entries."""

from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.raise_op import CheckAndRaise

from .._families.additive import ITERATED
from .._families.catalogue import CATALOGUE
from .._laws.innovations import extra_parameters
from .._laws.scalars import Values, stack, unstack
from .._processes.variables import whole


def entries(**parameters: tuple[Any, tuple[int, ...]]) -> Values:
    """Split each (tensor, trailing shape) into its entries, leaving out those not given."""
    values = {}
    for name, (value, shape) in parameters.items():
        if value is None:
            continue
        if not isinstance(value, pt.TensorVariable | list | tuple):
            value = np.asarray(value, float)
        tensor = pt.as_tensor(value)
        tensor = pt.atleast_Nd(tensor.astype("float64"), n=len(shape))
        found = tensor.type.shape[tensor.ndim - len(shape) :]
        if any(n not in (None, wanted) for n, wanted in zip(found, shape, strict=True)):
            raise ValueError(f"The last axes of {name} must have shape {shape}; got {found}.")
        if shape:
            tensor = pt.specify_shape(tensor, (None,) * (tensor.ndim - len(shape)) + shape)
        values[name] = unstack(tensor, shape)
    return values


def innovation_entries(
    kind: str, shape: tuple[int, ...], lam: Any, dispersion: Any, zero: Any
) -> Values:
    """Return an innovation's parameters, refusing missing and surplus ones."""
    values = entries(lam=(lam, shape), dispersion=(dispersion, shape), zero=(zero, shape))
    wanted = ("lam", *extra_parameters(kind))
    if set(values) != set(wanted):
        raise ValueError(f"innovation={kind!r} takes {', '.join(wanted)}; got {', '.join(values)}.")
    return values


def brood_entries(thinning: str, shape: tuple[int, ...], brood: Any) -> Values:
    """Return the parameter of iterated thinning, refusing it if it is missing or surplus."""
    if (thinning == ITERATED) != (brood is not None):
        raise ValueError(f"brood is for thinning={ITERATED!r}, which needs it.")
    return entries(brood=(brood, shape))


def lag_columns(lagged: Any, shape: tuple[int, ...], name: str = "lagged") -> Any:
    """Check the lagged counts' last axes and join them into one."""
    columns = entries(**{name: (whole(name, lagged), shape)})[name]
    return stack(columns).astype("int64")


def at_most(n: int | list[int], lagged: Any) -> Any:
    """Refuse lagged counts above their bound."""
    return CheckAndRaise(ValueError, f"lagged must be at most n = {n}.")(
        lagged, pt.all(lagged <= np.array(n))
    )


def constant(**parameters: tuple[Any, tuple[int, ...]]) -> Values:
    """Return the `entries` of parameters that cannot vary over time."""
    values = entries(**parameters)
    for name, (entry, *_) in values.items():
        if entry.ndim:
            shape = parameters[name][1]
            raise ValueError(f"{name} must have shape {shape}: it cannot vary over time.")
    return values


def declared_law(distribution: type, **parameters: Any) -> Any:
    """Return the law of a model without options, after which the distribution is named."""
    name = next(base.__name__ for base in distribution.__mro__ if base.__name__ in CATALOGUE)
    structure = CATALOGUE[name].structure()
    shaped = {key: (value, structure[key].shape) for key, value in parameters.items()}
    return structure.law(entries(**shaped))
