"""Draws from the joint prior, within the constraints."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import pymc as pm
from pymc.pytensorf import reseed_rngs

from ..._laws.scalars import Values
from .draws import select
from .effects import Standardisation
from .form import Form
from .parameter import Parameter, Slots
from .placement import place_entries
from .priors import FLAT, Prior, distribution
from .values import flatten, in_order, satisfies, unflatten

_BATCH = 256  # candidates drawn at once
_BATCHES = 200  # tried before giving up
_SWEEPS = 25  # enough for a Gibbs chain to forget that it began at zero


@cache
def _sampler(prior: Prior, shape: tuple[int, ...]) -> Any:
    return pm.compile([], distribution(prior, size=(_BATCH, *shape)), mode="FAST_COMPILE")


def _candidates(
    parameter: Parameter, known: Values, covariates: Standardisation, rng: np.random.Generator
) -> list[Any]:
    numbers = parameter.prior.parameters
    is_simplex = parameter.domain.joint and not parameter.slots
    if is_simplex and parameter.prior.name == "Beta" and numbers.get("beta") == 1:  # a Dirichlet
        return list(rng.dirichlet([1, *parameter.per_entry(numbers["alpha"])], _BATCH).T[1:])
    if parameter.prior != FLAT:
        sampler = _sampler(parameter.prior, parameter.shape)
        reseed_rngs(sampler.get_shared(), int(rng.integers(2**31)))
        draws = sampler().reshape(_BATCH, -1)
        if parameter.in_prior_units:
            draws = draws / parameter.in_prior_units([1.0] * parameter.size, covariates)
        return list(draws.T)
    if not parameter.domain.joint:
        return place_entries(parameter, known, lambda span: rng.random(_BATCH))[0]
    if parameter.slots:
        return list(rng.random((parameter.size, _BATCH)))
    return list(rng.dirichlet(np.ones(parameter.size + 1), _BATCH).T[:-1])


def _by_sweeps(parameter: Parameter, propose: Callable[[], list[Any]]) -> list[Any]:
    """Draw a joint constraint too small to hit at once: renew one entry at a time if it holds."""
    entries = [np.zeros(_BATCH) for _ in range(parameter.size)]
    slots = parameter.slots or Slots.of(np.ones((parameter.size, 1, 1)))
    for _ in range(_SWEEPS):
        for j, new in enumerate(propose()):
            tried = slots.spread(np.transpose([*entries[:j], new, *entries[j + 1 :]]))
            stationary = np.abs(np.linalg.eigvals(tried.sum(axis=1))).max(axis=1) < 1
            entries[j] = np.where(stationary & (new >= 0) & (new < 1), new, entries[j])
    return entries


def draw_prior(
    structure: Form,
    wanted: list[Parameter],
    given: Values,
    covariates: Standardisation,
    rng: np.random.Generator,
) -> Values:
    """Return some joint draws (at least one) of the wanted parameters, by rejection."""
    wanted = [parameter for parameter in in_order(structure) if parameter in wanted]
    for _ in range(_BATCHES):
        values, fine = dict(given), np.ones(_BATCH, bool)
        for p in wanted:
            with np.errstate(all="ignore"):
                values[p.name] = _candidates(p, values, covariates, rng)
            if p.domain.joint and not satisfies(p, values).any():
                values[p.name] = _by_sweeps(p, partial(_candidates, p, values, covariates, rng))
            fine &= satisfies(p, values)
        if fine.any():
            return select({p.name: values[p.name] for p in wanted}, fine)
    names = ", ".join(parameter.name for parameter in wanted)
    raise ValueError(f"The priors of {names} have almost no mass within the model's constraints.")


def prior_draws(
    structure: Form, n: int, covariates: Standardisation, rng: np.random.Generator
) -> Values:
    """Return n joint draws of all the parameters."""
    parts: list[np.ndarray] = []
    while sum(map(len, parts)) < n:
        drawn = draw_prior(structure, list(structure.parameters), {}, covariates, rng)
        parts.append(flatten(structure, drawn))
    return unflatten(structure, np.concatenate(parts)[:n])
