"""A PyMC model with one named variable per parameter, for users to sample and extend."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.distribution import _support_point
from pymc.logprob.abstract import _logprob
from pymc.logprob.transforms import Transform
from pytensor.link.numba.dispatch.basic import numba_njit
from pytensor.link.numba.dispatch.random import numba_core_rv_funcify
from pytensor.tensor.random.op import RandomVariable

from .._data.timeline import plain
from .._laws.scalars import Scalar, Values, stack, unstack
from .._ops.random import call
from .parameters.effects import Standardisation
from .parameters.parameter import Parameter, Role
from .parameters.placement import Span, locate_entries, place_entries, to_real, unbounded
from .parameters.prior_draws import draw_prior
from .parameters.priors import FLAT, distribution
from .parameters.values import in_order, prior_ranges
from .problem import Problem


def _log_prior(parameter: Parameter, entries: list[Scalar], covariates: Standardisation) -> Any:
    """Return the log-density of a prior that is not flat, up to a constant."""
    if parameter.in_prior_units:
        entries = parameter.in_prior_units(entries, covariates)
    given = {key: parameter.per_entry(value) for key, value in parameter.prior.parameters.items()}
    return pm.logp(distribution(parameter.prior, **given), stack(entries)).sum()


def _flat_prior(parameter: Parameter, entries: list[Scalar], regressors: Values) -> tuple[Any, Any]:
    """Return whether the entries are in their ranges, and the log-density there.

    The volume of the stationary region of several series is not known, and is left out.
    """
    inside = pt.as_tensor(np.array(True))
    density = pt.zeros_like(entries[0])
    before = list[Scalar]()
    for j, (low, high) in zip(
        range(parameter.size), prior_ranges(parameter, before, regressors), strict=False
    ):
        mirrored = j >= parameter.domain.mirrored_from
        size = abs(entries[j]) if mirrored else entries[j]
        inside &= (size >= low) & (size <= high)
        if not parameter.domain.joint and not (isinstance(high, float) and math.isinf(high)):
            density -= pt.log((high - low) * np.float64(1 + mirrored))
        before.append(entries[j])
    if parameter.domain.joint and not parameter.slots:
        density += math.lgamma(parameter.size + 1)
    return inside, density


def _entries(parameter: Parameter, value: Any) -> list[Scalar]:
    return unstack(value, parameter.shape)


def _shaped(parameter: Parameter, entries: Sequence[Scalar]) -> Any:
    if not parameter.shape:
        return entries[0]
    joined = stack(entries)
    return joined.reshape((*(joined.shape[i] for i in range(joined.ndim - 1)), *parameter.shape))


def _numbers(parameter: Parameter) -> list[np.ndarray]:
    """Return the prior's numbers. Those of a flat one are the widest ends of its first entry."""
    numbers = list(parameter.prior.parameters.values())
    if parameter.prior == FLAT and not parameter.domain.needs:
        numbers = list(next(parameter.domain.ranges([], {})))
    return [np.asarray(x, float) for x in numbers or [0.0]]


class _ConstrainedRV(RandomVariable):
    """A parameter's prior within its constraint.

    Its inputs are the prior's numbers, which PyMC prints, and then the parameters that it needs.
    """

    __props__ = (*RandomVariable.__props__, "problem", "parameter")

    def __init__(self, problem: Problem, parameter: str, **kwargs: Any) -> None:
        self.problem, self.parameter = problem, parameter
        own = problem.structure[parameter]
        shapes = [
            *map(np.shape, _numbers(own)),
            *(problem.structure[n].shape for n in own.domain.needs),
        ]
        axes = [f"({','.join(map(str, shape))})" for shape in (*shapes, own.shape)]
        signature = f"{','.join(axes[:-1])}->{axes[-1]}"
        super().__init__(
            **{"name": own.prior.name, "signature": signature, "dtype": "float64"} | kwargs
        )
        self._print_name = (own.prior.name, rf"\operatorname{{{own.prior.name}}}")

    def __str__(self) -> str:
        return f"{self.name}_rv{{{self.parameter}}}"

    @property
    def own(self) -> Parameter:
        """The parameter."""
        return self.problem.structure[self.parameter]

    def regressors(self, inputs: Sequence[Any]) -> Values:
        """Return the entries of the parameters that the constraint reads, which are last."""
        names = self.own.domain.needs
        needed = inputs[len(inputs) - len(names) :]
        return {
            n: _entries(self.problem.structure[n], x) for n, x in zip(names, needed, strict=True)
        }

    def rng_fn(self, rng: np.random.Generator, *args: Any) -> np.ndarray:
        """Draw together with the parameters that depend on this one, whose priors weigh on it."""
        structure = self.problem.structure
        group = [
            p for p in structure.parameters if p == self.own or self.parameter in p.domain.needs
        ]
        draws = draw_prior(
            structure, group, self.regressors(args[:-1]), self.problem.standardisation, rng
        )
        return np.reshape([entry[0] for entry in draws[self.parameter]], self.own.shape)


@numba_core_rv_funcify.register(_ConstrainedRV)
def _call_back(op: _ConstrainedRV, node: Any) -> tuple[Callable[..., Any], None]:
    """Draw in Python even within a compiled graph: a prior may be any PyMC distribution."""
    shape = op.own.shape

    def draw(seed: int, inputs: tuple[Any, ...]) -> np.ndarray:
        return op.rng_fn(np.random.default_rng(seed), *map(np.asarray, inputs), None).ravel()

    @numba_njit
    def entries(rng: np.random.Generator, inputs: tuple[Any, ...]) -> np.ndarray:
        seed = int(rng.integers(0, 2**62))
        with numba.objmode(drawn="float64[::1]"):
            drawn = draw(seed, inputs)
        return drawn

    if shape:
        return numba_njit(lambda rng, *inputs: entries(rng, inputs).reshape(shape)), None
    return numba_njit(lambda rng, *inputs: entries(rng, inputs)[0]), None


class _Placement(Transform):
    """Places a parameter's entries in their ranges."""

    name = "placed"

    def __init__(self, op: _ConstrainedRV) -> None:
        self.op, self.ndim_supp = op, len(op.own.shape)

    def _place(self, value: Any, inputs: Sequence[Any]) -> tuple[Any, Any]:
        own, slopes = self.op.own, []
        reals = iter(_entries(own, value))

        def coordinate(span: Span) -> Scalar:
            u, slope = unbounded(span, next(reals))
            slopes.append(slope)
            return u

        entries, log_volume = place_entries(own, self.op.regressors(inputs), coordinate)
        log_jacobian = pt.as_tensor(log_volume + sum(slopes)) + pt.zeros_like(entries[0])
        if own.prior == FLAT:  # `place_entries` has counted its density, as the logp will.
            log_jacobian -= _flat_prior(own, entries, self.op.regressors(inputs))[1]
        return _shaped(own, entries), log_jacobian

    def backward(self, value: Any, *inputs: Any) -> Any:
        """Return the parameter."""
        return self._place(value, inputs)[0]

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        """Return the log of the volume."""
        return self._place(value, inputs)[1]

    def forward(self, value: Any, *inputs: Any) -> Any:
        """Return the free coordinates."""
        own = self.op.own
        values = self.op.regressors(inputs) | {own.name: _entries(own, value)}
        return _shaped(own, [to_real(span, u) for span, u in locate_entries(own, values)])


@_logprob.register(_ConstrainedRV)
def _prior_logp(op: _ConstrainedRV, values: Any, *inputs: Any, **kwargs: Any) -> Any:
    entries = _entries(op.own, values[0])
    if op.own.prior == FLAT:
        inside, density = _flat_prior(op.own, entries, op.regressors(inputs))
        return pt.switch(inside, density, -np.inf)
    return _log_prior(op.own, entries, op.problem.standardisation)


@_support_point.register(_ConstrainedRV)
def _start(op: _ConstrainedRV, rv: Any, *inputs: Any) -> Any:
    distance = 0.5 * op.problem.levels.mean() if op.own.role is Role.LEVEL else 0.3
    starts = {Span.FRACTION: 1 / (2 + op.own.size), Span.DISTANCE: distance, Span.REAL: 0.0}
    entries, _ = place_entries(
        op.own, op.regressors(inputs), lambda span: pt.constant(np.float64(starts[span]))
    )
    return _shaped(op.own, entries)


def pymc_model(problem: Problem) -> pm.Model:
    """Return the priors, and an observed variable ``y`` with a value for each scored time."""
    coords = {**problem.coords, "time": plain(problem.counts.index[problem.times])}
    if problem.structure.n_series > 1:
        coords["series"] = list(problem.counts.names)
    with pm.Model(coords=coords) as model:
        values: Values = {}
        for parameter in in_order(problem.structure):
            op = _ConstrainedRV(problem, parameter.name)
            rv = call(op, *_numbers(parameter), *(model[name] for name in parameter.domain.needs))
            model.register_rv(
                rv, parameter.name, dims=parameter.dims or None, default_transform=_Placement(op)
            )
            values[parameter.name] = _entries(parameter, rv)
        problem.process.observe(values)
    return model
