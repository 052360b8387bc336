"""The PyMC model that NUTS runs on, compiled once per model structure.

Counts, covariates and the priors' numbers are data of the model, so one
compilation serves every series and every choice of those numbers.
"""

import sys
import threading
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.graph import clone_replace, rewrite_graph

from .._kernels.jit import source_hash
from .._kernels.layout import Floats
from .._kernels.native import native_function
from .._laws.scalars import stack
from .._models.coordinates import Standardisation
from .._models.graph import log_prior
from .._models.priors import FLAT
from .._models.problem import Problem, columns_of, for_kernel, process_at
from .._ops.density import address_table, compile_density, keep_point
from .._ops.likelihood import Likelihood

_compiled: dict[str, Any] = {}
_lock = threading.Lock()
_SOURCE = source_hash("_laws/*.py", "_models/*.py", "_inference/compiled.py")


def _key(problem: Problem) -> str:
    """Name everything that the graph depends on."""
    options = {
        k: len(v) if k == "lags" else str(v) for k, v in problem.specification.options.items()
    }
    priors = tuple(
        (p.name, p.shape, p.per_sd, p.prior.name, tuple(p.prior.parameters), p.prior_limits)
        for p in problem.structure.parameters
    )
    kernels = tuple(term.kernel for term in problem.terms)
    return repr((problem.specification.name, sorted(options.items()), priors, kernels, _SOURCE))


def _data(problem: Problem) -> dict[str, np.ndarray]:
    numbers = [*problem.standardisation.centre, *problem.standardisation.scale]
    for parameter in problem.structure.parameters:
        for value in parameter.prior.parameters.values():
            numbers.extend(parameter.per_entry(value))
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
        # As pm.Data, but without narrowing the counts to 32 bits.
        data = {name: pytensor.shared(value, name) for name, value in _data(problem).items()}
        for variable in data.values():
            model.register_data_var(variable)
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


def _log_density(problem: Problem, announce: bool) -> Any:
    if announce:
        print(f"Compiling {problem.specification.title}, once ...", file=sys.stderr, flush=True)
    model = sampling_model(problem)
    (point,) = model.value_vars
    rewrites = ("canonicalize", "stabilize", "local_remove_check_parameter")
    logp = rewrite_graph(model.logp(), include=rewrites)
    inputs = {model[name]: model[name].type() for name in _data(problem)}
    outputs = clone_replace([logp, pt.grad(logp, point)], inputs)
    return pm.compile([point, *inputs.values()], outputs, mode="NUMBA", on_unused_input="ignore")


def compiled_model(problem: Problem, start: Callable[[int], Floats], announce: bool) -> Any:
    """Return nutpie's model of the problem, given where a chain with some seed starts."""
    from nutpie.compile_pymc import CompiledPyMCModel

    key, size = _key(problem), len(problem.labels)
    data = {name: np.ascontiguousarray(array) for name, array in _data(problem).items()}
    with _lock:
        if key not in _compiled:
            for term in problem.terms:
                native_function(term.kernel)  # Cached code calls it by name.
            build = partial(_log_density, problem, announce)
            _compiled[key] = compile_density(key, list(data.values()), build), keep_point()
    return CompiledPyMCModel(
        dims={},
        compiled_logp_func=_compiled[key][0],
        compiled_expand_func=_compiled[key][1],
        initial_point_func=start,
        shared_data=data,
        shared_var_keys={},
        user_data=address_table(list(data.values())),
        n_expanded=size,
        shape_info=(["coordinates"], [slice(0, size)], [(size,)]),
        logp_func=None,
        expand_func=None,
        _n_dim=size,
        _shapes={"coordinates": (size,)},
        _coords={},
    )
