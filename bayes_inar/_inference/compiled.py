"""The PyMC model that NUTS runs on, compiled once per model structure.

Counts, covariates and the priors' numbers are data of the model, so one
compilation serves every series and every choice of those numbers.
"""

import sys
import threading
from collections.abc import Callable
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
from .._models.effects import Standardisation
from .._models.graph import log_prior
from .._models.priors import FLAT
from .._models.problem import Problem, law_at
from .._models.structure import Parameter, Role
from .._ops.density import address_table, compile_density, keep_point
from .._ops.likelihood import Likelihood

_compiled: dict[str, Any] = {}
_lock = threading.Lock()
_SOURCE = source_hash("_laws/*.py", "_models/*.py", "_families/*.py", "_inference/compiled.py")


def _is_vector(problem: Problem, parameter: Parameter) -> bool:
    """Tell whether the graph holds a parameter as one vector, of any length."""
    return parameter.role is Role.EFFECT and problem.coordinates.free_effects


def _key(problem: Problem) -> str:
    """Name everything that the graph depends on."""
    specification = problem.specification
    options = {k: len(v) if k == "lags" else str(v) for k, v in specification.options.items()}
    parameters = [
        (
            p.name,
            None if _is_vector(problem, p) else (p.shape, p.prior_limits),
            p.in_prior_units is None,
            p.prior.name,
            tuple(p.prior.parameters),
        )
        for p in problem.structure.parameters
    ]
    kernels = [term.kernel for term in problem.terms]
    model = (specification.name, sorted(options.items()), problem.structure.scaled)
    return repr((model, parameters, kernels, _SOURCE))


def _data(problem: Problem, units: Standardisation) -> dict[str, np.ndarray]:
    """Return every array that the graph reads, by name."""
    data = {name: np.array(x, float) for name, x in units._asdict().items()}
    for parameter in problem.structure.parameters:
        for key, value in parameter.prior.parameters.items():
            data[f"{parameter.name}_{key}"] = parameter.per_entry(value).astype(float)
    for term in problem.terms:
        for part in ("data", "weights", "design"):
            data[f"{term.kernel}_{part}"] = getattr(term, part)
    return data


def sampling_model(problem: Problem, units: Standardisation) -> pm.Model:
    """Return the posterior over the free coordinates, with each distinct transition scored once."""
    structure = problem.structure
    with pm.Model(check_bounds=False, model=None) as model:
        # As pm.Data, but without narrowing the counts to 32 bits.
        data = {name: pytensor.shared(value, name) for name, value in _data(problem, units).items()}
        for variable in data.values():
            model.register_data_var(variable)
        covariates = Standardisation(*(data[name] for name in Standardisation._fields))

        size = problem.coordinates.n_own + structure.n_series * covariates.scale.size
        reals = pm.Flat("coordinates", shape=(size,))
        values, total = problem.coordinates.place_reals(reals, covariates)
        for p in structure.parameters:
            if p.prior != FLAT:
                numbers = {key: data[f"{p.name}_{key}"] for key in p.prior.parameters}
                if p.size == 1 and not _is_vector(problem, p):
                    numbers = {key: vector[0] for key, vector in numbers.items()}
                total += log_prior(p, values[p.name], covariates, **numbers)
        for kernel, *_ in problem.terms:
            law = law_at(structure, values, data[f"{kernel}_design"]).for_kernel(kernel)
            theta = pt.atleast_2d(stack(law.theta))
            score = Likelihood(kernel, law.spec)
            total += score(data[f"{kernel}_data"], theta, data[f"{kernel}_weights"])[1]
        pm.Potential("log_posterior", total)
    return model


def _log_density(problem: Problem, units: Standardisation, announce: bool) -> Any:
    if announce:
        print(f"Compiling {problem.title}, once ...", file=sys.stderr, flush=True)
    model = sampling_model(problem, units)
    (point,) = model.value_vars
    rewrites = ("canonicalize", "stabilize", "local_remove_check_parameter")
    logp = rewrite_graph(model.logp(), include=rewrites)
    inputs = {model[name]: model[name].type() for name in _data(problem, units)}
    outputs = clone_replace([logp, pt.grad(logp, point)], inputs)
    return pm.compile([point, *inputs.values()], outputs, mode="NUMBA", on_unused_input="ignore")


def compiled_model(
    problem: Problem, units: Standardisation, start: Callable[[int], Floats], announce: bool
) -> Any:
    """Return nutpie's model of the problem, given where a chain with some seed starts."""
    from nutpie.compile_pymc import CompiledPyMCModel

    key, size = _key(problem), len(problem.labels)
    data = {name: np.ascontiguousarray(array) for name, array in _data(problem, units).items()}
    with _lock:
        if key not in _compiled:
            for term in problem.terms:
                native_function(term.kernel)  # Cached code calls it by name.
            build = partial(_log_density, problem, units, announce)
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
