"""The PyMC model that NUTS runs on, compiled once for each kernel and set of prior families.

Counts, covariates, the priors' numbers and even the model's formulas are data of the graph.
So one compilation serves every series, and most models.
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

from ..._kernels.formulas import INPUT, Program
from ..._kernels.jit import source_hash
from ..._kernels.layout import Floats
from ..._kernels.native import begin_to_compile, narrowest, native_function
from ..._laws.tracing import Recorder
from ..._models.parameters.effects import Standardisation
from ..._models.parameters.parameter import Parameter
from ..._models.parameters.priors import FLAT, Prior, distribution
from ..._models.problem import Problem
from ..._ops.formulas import Run
from ..._ops.likelihood import Likelihood
from ..likelihood.programs import NO_DESIGN, entries, scoring

_compiled: dict[str, Any] = {}
_lock = threading.Lock()
_SOURCE = source_hash("_inference/nuts/compiled.py", "_models/parameters/priors.py", "_ops/*.py")

type Data = dict[str, np.ndarray]


def _family(prior: Prior) -> str:
    return "_".join((prior.name, *sorted(prior.parameters)))


def _by_family(problem: Problem) -> dict[str, list[Parameter]]:
    """Return the parameters whose priors are not flat."""
    families: dict[str, list[Parameter]] = {}
    for parameter in problem.structure.parameters:
        if parameter.prior != FLAT:
            families.setdefault(_family(parameter.prior), []).append(parameter)
    return dict(sorted(families.items()))


def _data(problem: Problem, units: Standardisation) -> Data:
    """Return every array that the graph reads, by name.

    The first program gives the parameters, then what each family of priors is for, and last the
    log of the volume.
    """
    structure, recorder, data = problem.structure, Recorder(), dict[str, Any]()
    reals = recorder.inputs(len(problem.labels))
    values, log_volume = problem.coordinates.place_reals(reals, units)
    outputs = entries(structure, values)
    for family, parameters in _by_family(problem).items():
        start = len(outputs)
        for p in parameters:
            outputs += (
                p.in_prior_units(values[p.name], units) if p.in_prior_units else values[p.name]
            )
        data[f"{family}_ends"] = np.array([start, len(outputs)])
        for key in sorted(parameters[0].prior.parameters):
            numbers = [p.per_entry(p.prior.parameters[key]) for p in parameters]
            data[f"{family}_{key}"] = np.concatenate(numbers, dtype=float)
    programs = {"place": recorder.program([*outputs, log_volume])}
    for term in problem.terms:
        data[f"{term.kernel}_spec"], programs[term.kernel] = scoring(structure, term)
        data |= {f"{term.kernel}_{x}": getattr(term, x) for x in ("data", "weights", "design")}
    for name, program in programs.items():
        data |= {f"{name}_{part}": array for part, array in program._asdict().items()}
    data["place_design"] = NO_DESIGN
    return {name: np.ascontiguousarray(array) for name, array in data.items()}


def sampling_model(problem: Problem, arrays: Data) -> pm.Model:
    """Return the posterior over the free coordinates, with each distinct transition scored once."""
    with pm.Model(check_bounds=False, model=None) as model:
        # As pm.Data, but without narrowing the counts to 32 bits.
        data = {name: pytensor.shared(value, name) for name, value in arrays.items()}
        for variable in data.values():
            model.register_data_var(variable)

        def run(name: str, inputs: Any) -> Any:
            return Run()(*(data[f"{name}_{part}"] for part in (*Program._fields, "design")), inputs)

        size = pt.eq(data["place_steps"][:, 0], INPUT).sum()
        placed = run("place", pm.Flat("coordinates", shape=(size,), dtype="float64"))[0]
        total = placed[-1]
        for family, (first, *_) in _by_family(problem).items():
            numbers = {key: data[f"{family}_{key}"] for key in first.prior.parameters}
            own = placed[data[f"{family}_ends"][0] : data[f"{family}_ends"][1]]
            total += pm.logp(distribution(first.prior, **numbers), own, warn_rvs=False).sum()
        for kernel, *_ in problem.terms:
            spec, rows, weights = (data[f"{kernel}_{part}"] for part in ("spec", "data", "weights"))
            score = Likelihood(narrowest(kernel, arrays[f"{kernel}_spec"]))
            total += score(spec, rows, run(kernel, placed), weights)[1]
        pm.Potential("log_posterior", total)
    return model


def _log_density(problem: Problem, data: Data, announce: bool) -> Any:
    if announce:
        print(f"Compiling {problem.title}, once ...", file=sys.stderr, flush=True)
    model = sampling_model(problem, data)
    (point,) = model.value_vars
    rewrites = ("canonicalize", "stabilize", "local_remove_check_parameter")
    logp = rewrite_graph(model.logp(), include=rewrites)
    inputs = {model[name]: model[name].type() for name in data}
    outputs = clone_replace([logp, pt.grad(logp, point)], inputs)
    return pm.compile([point, *inputs.values()], outputs, mode="NUMBA", on_unused_input="ignore")


def _from_cache(
    problem: Problem, data: Data, start: Callable[[int], Floats], announce: bool
) -> Any:
    """Put nutpie's private model object together from machine code that is kept on disk."""
    import nutpie
    from nutpie.compile_pymc import CompiledPyMCModel

    from ..._ops.density import address_table, compile_density, keep_point

    size = len(problem.labels)
    kernels = [narrowest(term.kernel, data[f"{term.kernel}_spec"]) for term in problem.terms]
    key = repr((kernels, list(data), _SOURCE, nutpie.__version__))  # The names tell the priors.
    with _lock:
        if key not in _compiled:
            begin_to_compile(kernels)
            for kernel in ("formulas", *kernels):
                native_function(kernel)  # Cached code calls it by name.
            build = partial(_log_density, problem, data, announce)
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


def compiled_model(
    problem: Problem, units: Standardisation, start: Callable[[int], Floats], announce: bool
) -> Any:
    """Return nutpie's model of the problem, given where a chain with some seed starts."""
    import nutpie

    data = _data(problem, units)
    try:
        return _from_cache(problem, data, start, announce)
    except (ImportError, TypeError, AttributeError):
        # nutpie's or PyTensor's internals have changed. The public route compiles anew.
        model, first = sampling_model(problem, data), {"coordinates": start(0)}
        return nutpie.compile_pymc_model(model, initial_points=first, jitter_rvs=set())
