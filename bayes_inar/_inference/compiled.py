"""The PyMC model that NUTS runs on, compiled once per model structure.

Counts, covariates and the priors' numbers are data of the model, so one
compilation serves every series and every choice of those numbers.
"""

import sys
import threading
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from .._laws.scalars import stack
from .._models.coordinates import Standardisation
from .._models.graph import log_prior
from .._models.parameters import per_entry
from .._models.priors import FLAT, limits
from .._models.problem import Problem, columns_of, for_kernel, process_at
from .._ops.likelihood import Likelihood

_compiled: dict[Hashable, Any] = {}
_lock = threading.Lock()


def _key(problem: Problem) -> Hashable:
    options = {
        k: len(v) if k == "lags" else str(v) for k, v in problem.specification.options.items()
    }
    priors = tuple(
        (p.name, p.shape, p.per_sd, p.prior.name, tuple(p.prior.parameters), str(limits(p.prior)))
        for p in problem.structure.parameters
    )
    kernels = tuple(term.kernel for term in problem.terms)
    return problem.specification.name, tuple(options.items()), priors, kernels


def _data(problem: Problem) -> dict[str, np.ndarray]:
    numbers = [*problem.standardisation.centre, *problem.standardisation.scale]
    for parameter in problem.structure.parameters:
        for value in parameter.prior.parameters.values():
            numbers.extend(per_entry(parameter, value))
    data = {"numbers": np.array(numbers, float)} if numbers else {}
    for term in problem.terms:
        data |= {f"{term.kernel}_data": term.data, f"{term.kernel}_weights": term.weights}
        if problem.design:
            data[f"{term.kernel}_design"] = term.design
    return data


def sampling_model(problem: Problem) -> pm.Model:
    """Return the posterior over the free coordinates, with each distinct transition scored once."""
    structure, k, size = problem.structure, problem.matrix.shape[1], len(problem.labels)
    with pm.Model(check_bounds=False) as model:
        data = {name: pm.Data(name, value) for name, value in _data(problem).items()}
        numbers: Iterator[Any] = (data["numbers"][j] for j in range(sys.maxsize))

        def take(n: int) -> list[Any]:
            return [next(numbers) for _ in range(n)]

        covariates = Standardisation(take(k), take(k))
        reals = pm.Flat("coordinates", shape=size)
        values, total = problem.coordinates.place_reals([reals[j] for j in range(size)], covariates)
        for p in structure.parameters:
            if p.prior != FLAT:
                given = {
                    key: take(1)[0] if p.size == 1 else stack(take(p.size))
                    for key in p.prior.parameters
                }
                total += log_prior(p, values[p.name], covariates, **given)
        for term in problem.terms:
            design = columns_of(data.get(f"{term.kernel}_design"), k)
            process = for_kernel(process_at(structure, values, design), term.kernel)
            inputs = (
                data[f"{term.kernel}_data"],
                pt.atleast_2d(stack(process.theta)),
                data[f"{term.kernel}_weights"],
            )
            total += Likelihood(term.kernel, process.spec)(*inputs)[1]
        pm.Potential("log_posterior", total)
    return model


def compiled_model(problem: Problem, announce: bool) -> Any:
    """Return nutpie's model of the problem."""
    import nutpie

    key = _key(problem)
    with _lock:
        if key not in _compiled:
            if announce:
                print(f"Compiling {problem.specification.title} ...", file=sys.stderr, flush=True)
            _compiled[key] = nutpie.compile_pymc_model(sampling_model(problem))
    return _compiled[key].with_data(**_data(problem))
