"""Changing a declared model: a formula on a parameter, or a parameter held fixed."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from .._data.design import Block, Design
from .._laws import ranges
from .._laws.law import Law
from .._laws.ranges import Domain, Ranges
from .._laws.scalars import Scalar, Values
from .parameters.coordinates import Coordinates, MeanCoordinates
from .parameters.parameter import Parameter
from .parameters.predictors import Link, Predictor, log_link, logit_link, logit_of_the_sum
from .parameters.priors import Prior
from .parameters.values import entries_of, satisfies
from .structure import Structure

_BISECTIONS, _LARGEST_LOG = 200, 30.0


def require_parameter(model: str, structure: Structure, name: Any) -> Parameter:
    """Return a parameter by the name that a user gave."""
    if name not in structure:
        names = ", ".join(parameter.name for parameter in structure.parameters)
        raise ValueError(f"{model} has no parameter {name!r}. It has: {names}.")
    return structure[name]


def _own_law(law: Callable[[Values], Law], held: Values, values: Values) -> Law:
    return law(held | {name: x for name, x in values.items() if not name.endswith("_coef")})


def _with_parameters(structure: Structure, parameters: list[Parameter], **more: Any) -> Structure:
    """Return a structure with other parameters, less the shortcuts that count on its own."""
    changed = replace(structure, parameters=tuple(parameters), estimators={}, **more)
    is_plain = type(structure.coordinates(structure)) is Coordinates
    by_mean = not is_plain and structure.n_series == 1 and "lam" in changed
    return replace(
        changed,
        law=partial(_own_law, structure.law, changed.held_values),
        coordinates=MeanCoordinates if by_mean else Coordinates,
    )


def _link_of(model: str, structure: Structure, parameter: Parameter) -> Link:
    name, domain = parameter.name, parameter.domain
    if not structure.process.may_vary(structure, name):
        raise ValueError(f"{name} of {model} cannot vary by row, so it takes no formula.")
    if domain.needs or any(name in other.domain.needs for other in structure.parameters):
        raise ValueError(
            f"The range of {name} in {model} is tied to another parameter, so it takes no formula."
        )
    if domain.joint and structure.n_series == 1:
        return logit_of_the_sum
    return log_link if math.isinf(next(domain.ranges([], {}))[1]) else logit_link


def with_formulas(
    model: str, structure: Structure, formulas: Mapping[str, str], design: Design | None
) -> Structure:
    """Add the coefficients of each formula but the rate's. Without a design each has one term."""
    added, predictors = [], []
    for name in formulas:
        parameter = require_parameter(model, structure, name)
        if name == structure.rate and structure.takes_covariates:
            continue
        link = _link_of(model, structure, parameter)
        block = design.blocks[name] if design else Block(0, ("",))
        if not block.names:
            continue
        sd = design.open_rows[:, block.columns].std(axis=0) if design else np.ones(1)
        units = 1 / np.where(sd > 0, sd, 1.0)
        predictors.append(Predictor(name, link, parameter.domain, block.first, len(units)))
        prior = Prior("Normal", mu=0, sigma=units if design else 1)
        own = predictors[-1].coefficients, ranges.REAL, (f"{name}_term",), units.shape, prior
        added.append(Parameter(*own, units=tuple(units.tolist())))
    if added:
        every = [*structure.parameters, *added]
        structure = _with_parameters(structure, every, predictors=tuple(predictors))
    if design and design.lags:
        structure = replace(
            structure,
            process=structure.process.with_formula_lags(model, structure),
            formula_lags=design.lags,
            at_lags=design.row_at_lags,
            given_rows=max(structure.n_given, *design.lags),
        )
    return structure


def _ranges_given(domain: Domain, held: Values, entries: list[Scalar], known: Values) -> Ranges:
    return domain.ranges(entries, held | known)


def _leaving_room(free: Parameter, fixed: Parameter, held: Values) -> Parameter:
    """Narrow the range of a parameter that caps a fixed one, as mu caps alpha in NGINAR."""

    def allows(*entries: float) -> bool:
        return bool(satisfies(fixed, held | {free.name: list(entries)}))

    def edge(outside: float, inside: float) -> float:
        """Bisect on the log of equal entries."""
        for _ in range(_BISECTIONS):
            middle = (outside + inside) / 2
            is_allowed = allows(*[math.exp(middle)] * free.size)
            outside, inside = (outside, middle) if is_allowed else (middle, inside)
        return math.exp(inside)

    if free.domain.joint:
        return replace(free, domain=ranges.sum_below(free.size * edge(0.0, -_LARGEST_LOG)))
    low, high = next(free.domain.ranges([], {}))
    least = max(edge(-_LARGEST_LOG, _LARGEST_LOG), low) if math.isinf(high) else low + 1e-10
    ends = least, min(high - 1e-10, math.exp(_LARGEST_LOG))
    if not all(allows(*corner) for corner in product(ends, repeat=free.size)):
        raise ValueError(
            f"{fixed.name} must be {fixed.domain.rule}. To hold it there, fix {free.name} too."
        )
    return free if least < low + 1e-9 else replace(free, domain=ranges.above(least))


def with_fixed(model: str, structure: Structure, fixed: Mapping[str, Any]) -> Structure:
    """Take some parameters out of a model, and hold them at their values in its law."""
    if not structure.process.is_exact:
        raise ValueError(f"{model} cannot hold a parameter fixed. Give it a narrow prior.")
    every = [require_parameter(model, structure, name) for name in fixed]
    held = {p.name: list(map(float, entries_of(p, fixed[p.name], True))) for p in every}
    free = {p.name: p for p in structure.parameters if p.name not in held}
    if not free:
        raise ValueError(f"Every parameter of {model} is fixed. Use loglik and simulate for that.")
    for p in every:
        if open_needs := [name for name in p.domain.needs if name in free]:
            if len(open_needs) > 1:
                raise ValueError(f"To hold {p.name} fixed, fix {' and '.join(open_needs)} too.")
            free[open_needs[0]] = _leaving_room(free[open_needs[0]], p, held)
        elif not satisfies(p, held):
            raise ValueError(f"{p.name} must be {p.domain.rule}; got {fixed[p.name]}.")
    for name, p in free.items():
        if held.keys() & set(p.domain.needs):
            needs = tuple(other for other in p.domain.needs if other not in held)
            domain = replace(p.domain, ranges=partial(_ranges_given, p.domain, held), needs=needs)
            free[name] = replace(p, domain=domain)
    return _with_parameters(structure, list(free.values()), held=tuple(every), held_values=held)
