"""A user's own PyMC model and its draws, as a problem and a fit like any other."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr

from .._data.batch import SeriesBatch
from .._data.counts import Counts
from .._data.covariates import Regressors
from .._inference.posterior import Posterior
from .._inference.sampler import Sampler
from .._kernels import layout as at
from .._kernels.layout import Floats
from .._laws import ranges
from .._laws.ets import EtsLaw
from .._laws.law import Law
from .._laws.rebuilding import RawLaw, markov_law
from .._laws.scalars import Values
from .._laws.smoothed import SmoothedLaw
from .._models.declaration import Declaration
from .._models.parameters.coordinates import Coordinates
from .._models.parameters.draws import at_most
from .._models.parameters.parameter import Parameter
from .._models.parameters.values import flatten
from .._models.problem import Problem
from .._models.specification import Specification
from .._models.structure import Structure
from .._ops.random import EtsRV, PathRV, SeriesRV, TransitionRV
from .._processes.filtered import CopyingProcess, FilteredProcess
from .._processes.markov import DependentProcess, PairedProcess, UnbridgedProcess
from .._processes.smoothed import EtsProcess, IngarchProcess
from .named import Named
from .named_fit import Draws, NamedFit
from .own_graph import Alignment, Thetas, align_rows, align_series, observed_variable, value_of

_AVERAGES = (at.MOVING_AVERAGE, at.SIGNED_AVERAGE, at.MIXED_AVERAGE)
_DRAWS_FOR_THE_PAST = 100


@dataclass(frozen=True, kw_only=True)
class OwnStructure(Structure):
    """Its parameters are the model's free variables. A design's first column is theta's row."""

    thetas: Thetas

    is_traceable: ClassVar[bool] = False

    def at_rows(self, values: Values, design: Any) -> Values:
        """Return the entries of theta."""
        points, rows = flatten(self, values), np.zeros((), int)
        if np.size(design):
            rows = design[..., 0].astype(int)
        theta = self.thetas.at(points.reshape(-1, points.shape[-1]), rows.ravel())
        shape = np.broadcast_shapes(points.shape[:-1], rows.shape)
        return {"theta": list(np.moveaxis(theta.reshape(*shape, -1), -1, 0))}


@dataclass(frozen=True, eq=False)
class OwnProblem(Problem):
    """Where theta varies, the matrix numbers its rows."""

    start: int | None = None  # the time of theta's first row, if it has several
    axes: dict[str, list[Any]] = field(default_factory=dict)

    def _rows(self, times: np.ndarray) -> Floats:
        if self.start is None:
            return np.empty((len(times), 0))
        return np.column_stack([times - self.start, np.ones(len(times))])

    @cached_property
    def matrix(self) -> Floats:
        """Theta's row at every time."""
        return self._rows(np.arange(len(self.counts)))

    @cached_property
    def coords(self) -> dict[str, list[Any]]:
        """The labels along each axis of the variables."""
        return self.axes

    def future(self, later: Regressors, times: pd.Index) -> Floats:
        """Return theta's rows at the times that follow the data."""
        return self._rows(len(self.counts) + np.arange(len(times)))

    def head(self, n: int, n_fitted: int | None = None) -> "OwnProblem":
        """Return the problem of the first n rows."""
        return replace(self, counts=self.counts.head(n), n_fitted=n_fitted or n)


@dataclass(frozen=True, eq=False, kw_only=True)
class OwnModelFit(NamedFit):
    """Draws that the user made."""

    problem: OwnProblem

    @cached_property
    def _posterior(self) -> Posterior:
        return Posterior(self.problem, self.draws.array, self.draws.statistics, self.seed)

    def _draws_before(self, origin: int) -> Values:
        return at_most(self._posterior.draws, _DRAWS_FOR_THE_PAST)

    def with_future(self, data: Mapping[str, Any], steps: int) -> Self:
        """Return the fit with its pm.Data carried on for some steps."""
        structure, point = self.problem.structure, self.draws.array[0, :1]
        assert isinstance(structure, OwnStructure)
        thetas = structure.thetas.extended(data, steps, point, self.batch.counts.values)
        longer = replace(self.problem, structure=replace(structure, thetas=thetas))
        return replace(self, problem=longer)


def _of_theta(law: Callable[[list[Any]], Law], values: Values) -> Law:
    return law(values["theta"])


def _markov_kind(spec: tuple[int, ...], where: Alignment) -> dict[str, Any]:
    process = UnbridgedProcess if spec[at.HEADER] < at.BETA_THINNING else DependentProcess
    r, bounds = spec[at.N_SERIES], [at.NO_SOURCE - code for code in spec if code < at.NO_SOURCE]
    return {
        "process": PairedProcess if spec[at.COUPLING] == at.PAIRED else process,
        "law": partial(markov_law, spec, where.moved),
        "n_series": r,
        "n_dynamic": r * spec[at.N_SOURCES],
        "places": tuple(bounds),
    }


def _series_kind(op: Any) -> dict[str, Any]:
    if not isinstance(op, SeriesRV):
        process, law = (
            (EtsProcess, EtsLaw) if isinstance(op, EtsRV) else (IngarchProcess, SmoothedLaw)
        )
        return {"process": process, "law": lambda theta: law(*theta), "n_dynamic": 2}
    form, order = op.spec[at.PROCESS], op.spec[at.ORDER]
    if form == at.CHAIN:
        raise ValueError("from_pymc cannot take a Markov model that sums over gaps. Use fit.")
    return {
        "process": CopyingProcess if form == at.COPYING else FilteredProcess,
        "law": partial(RawLaw, op.spec),
        "n_dynamic": order,
        "signed": form == at.SIGNED_AVERAGE,
        "held": (Parameter("beta", ranges.REAL, shape=(order if form in _AVERAGES else 1,)),),
    }


def _free_draws(model: Any, idata: Any) -> dict[str, xr.DataArray]:
    if not isinstance(idata, xr.DataTree) or "posterior" not in idata.children:
        raise ValueError("from_pymc takes what pm.sample returns, with its posterior group.")
    if absent := [rv.name for rv in model.free_RVs if rv.name not in idata["posterior"]]:
        raise ValueError(f"The draws lack the model's variable {absent[0]!r}.")
    draws = (idata["posterior"][rv.name] for rv in model.free_RVs)
    return {str(own.name): own.transpose("chain", "draw", ...) for own in draws}


def own_fit(model: Any, idata: Any, counts: Counts, title: str, seed: int) -> OwnModelFit:
    """Bind a user's model and its draws to the whole of the counts."""
    rv, draws = observed_variable(model), _free_draws(model, idata)
    op, inputs, observed = rv.owner.op, rv.owner.inputs[2:], value_of(model.rvs_to_values[rv])
    if isinstance(op, TransitionRV | PathRV):
        where = align_rows(value_of(inputs[0]), observed, counts.values, op.spec[at.N_SERIES])
        theta, kind = inputs[-1], _markov_kind(op.spec, where)
    else:
        times, first = map(value_of, inputs[1:])
        where = align_series(times, first, observed, counts.values)
        theta, kind = inputs[0], _series_kind(op)
    thetas = Thetas.of(model, theta, {name: x.shape[2:] for name, x in draws.items()})
    parameters = (
        Parameter(name, ranges.REAL, tuple(map(str, x.dims[2:])), x.shape[2:])
        for name, x in draws.items()
    )
    kind["law"] = partial(_of_theta, kind["law"])
    structure = OwnStructure(
        **kind,
        parameters=tuple(parameters),
        lags=where.lags,
        rate="",
        equation=model.str_repr(),
        coordinates=Coordinates,
        thetas=thetas,
    )
    array = np.concatenate(
        [x.data.reshape(*x.shape[:2], -1) for x in draws.values()], 2, dtype=float
    )
    specification = Specification(Declaration(title, lambda: structure, lambda data: ()), {})
    problem = OwnProblem(
        specification,
        structure,
        counts,
        None,
        len(counts),
        only=where.times,
        start=where.start if thetas.at(array[0, :1]).shape[1] > 1 else None,
        axes={str(dim): x[dim].data.tolist() for x in draws.values() for dim in x.dims[2:]},
    )
    statistics = {"diverging": np.zeros(array.shape[:2], bool)}
    if "sample_stats" in idata.children and "diverging" in idata["sample_stats"]:
        statistics["diverging"] = idata["sample_stats"]["diverging"].to_numpy()
    return OwnModelFit(
        model=Named(specification),
        sampler=Sampler(),
        batch=SeriesBatch(counts),
        n_fitted=len(counts),
        seed=seed,
        specification=specification,
        draws=Draws(array, statistics),
        problem=problem,
    )
