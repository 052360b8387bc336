"""Reading a user's PyMC model: which counts it observes, and theta as a function of its draws."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.graph import vectorize_graph
from pytensor.graph.traversal import ancestors

from .._kernels.layout import Floats, Ints
from .._models.terms import observed_span
from .._ops.random import PathRV, SeriesRV, SmoothedRV, TransitionRV
from .._support.text import a_few

_MODE = "FAST_COMPILE"  # The draws are evaluated all at once, so compiling would gain nothing.
_CELLS_AT_ONCE = 4_000_000
_NOT_THE_DATA = (
    "The model's observed counts are not the last rows of the data. Pass the whole series, with "
    "the first counts that the model conditions on."
)
_NO_FUTURE = (
    "The model cannot be forecast, since a parameter varies over time through something that has "
    "no future: a plain array, or a variable with a value for each row. Put covariates in "
    "pm.Data. For a latent process, simulate its future from the draws, as models/zeger.py does."
)


def observed_variable(model: Any) -> Any:
    """Return the one variable of `bayes_inar.distributions` that a model observes."""
    kinds = TransitionRV | PathRV | SeriesRV | SmoothedRV
    found = [rv for rv in model.observed_RVs if isinstance(rv.owner.op, kinds)]
    if len(found) != 1:
        names = a_few(rv.name for rv in found) or "none"
        raise ValueError(
            "from_pymc needs a model that observes exactly one variable of bi.distributions, "
            f"without pm.Censored, pm.Mixture or missing values; this one has {names}."
        )
    return found[0]


def value_of(variable: Any) -> np.ndarray:
    """Return the value of a variable that depends on data alone."""
    return np.asarray(variable.eval(mode=_MODE))


class Alignment(NamedTuple):
    """Where a model's observed variable lies in the data."""

    times: Ints  # that it scores
    start: int  # the time of theta's first row
    lags: tuple[int, ...]  # rising
    moved: list[int]  # the place of each of its lag columns among those lags'


def align_rows(lagged: np.ndarray, observed: np.ndarray, values: Floats, r: int) -> Alignment:
    """Find the lags of a Markov model, by which counts its lag columns hold."""
    n, start = len(values), len(values) - len(observed)
    if values.shape[1] != r or observed.size != len(observed) * r or lagged.ndim != 2:
        raise ValueError(
            f"from_pymc takes one series, or those that one distribution describes together: here "
            f"{r}. The data have {values.shape[1]}, and the observed shape is {observed.shape}."
        )
    if start < 1 or not np.array_equal(values[start:], observed.reshape(-1, r)):
        raise ValueError(_NOT_THE_DATA)
    lags: list[int] = []
    for block in np.split(lagged, lagged.shape[1] // r, axis=1):
        others = (lag for lag in range(1, start + 1) if lag not in lags)
        lag = next((h for h in others if np.array_equal(values[start - h : n - h], block)), 0)
        if not lag:
            raise ValueError("The model's lagged counts are not earlier rows of the data.")
        lags.append(lag)
    moved = [sorted(lags).index(lag) * r + j for lag in lags for j in range(r)]
    return Alignment(np.arange(start, n), start, tuple(sorted(lags)), moved)


def align_series(times: Ints, first: Ints, observed: np.ndarray, values: Floats) -> Alignment:
    """Check that a model of a whole series has seen all the data, and nothing else."""
    y = values[:, 0]
    start, given = int(observed_span(y)[0]), np.full(times[-1] + 1, np.nan)
    given[: len(first)], given[times] = first, observed
    if values.shape[1] > 1 or not np.array_equal(y[observed_span(y)], given, equal_nan=True):
        raise ValueError(_NOT_THE_DATA)
    return Alignment(start + times, start, tuple(range(1, max(len(first), 1) + 1)), [])


@dataclass(frozen=True, eq=False)
class Thetas:
    """The kernel's parameters as a function of the model's free variables, at some data."""

    function: Any
    shapes: dict[str, tuple[int, ...]]  # of the free variables
    data: dict[str, np.ndarray]  # the pm.Data that theta depends on

    @classmethod
    def of(cls, model: Any, theta: Any, shapes: dict[str, tuple[int, ...]]) -> Self:
        """Make the function, with an axis of draws before each variable's own."""
        draws = {
            model[name]: pt.tensor(dtype=model[name].dtype, shape=(None, *shape))
            for name, shape in shapes.items()
        }
        batched = vectorize_graph(theta, draws)
        used = set(ancestors([batched]))
        if not used & set(draws.values()):
            raise ValueError("No parameter of the observed variable is a variable of the model.")
        data = {each: each.type() for each in model.data_vars if each in used}
        function = pytensor.function(
            [*draws.values(), *data.values()],
            batched,
            givens=data,
            mode=_MODE,
            on_unused_input="ignore",
            allow_input_downcast=True,
        )
        return cls(function, shapes, {each.name: each.get_value() for each in data})

    def at(self, points: Floats, rows: Ints | None = None) -> Floats:
        """Return theta (point, row, entry), at some of its rows or at all."""
        ends, found = np.cumsum([np.prod(shape, dtype=int) for shape in self.shapes.values()]), []
        length = max(map(len, filter(np.ndim, self.data.values())), default=0) + points.shape[1]
        for part in np.array_split(points, 1 + 10 * len(points) * length // _CELLS_AT_ONCE):
            pairs = zip(np.split(part, ends[:-1], axis=1), self.shapes.values(), strict=True)
            draws = [x.reshape(len(part), *shape) for x, shape in pairs]
            theta = self.function(*draws, *self.data.values())
            theta = theta.reshape(len(part), -1, theta.shape[-1])
            found.append(theta if rows is None else theta[:, rows.clip(0, theta.shape[1] - 1)])
        return np.concatenate(found)

    def extended(self, later: Mapping[str, Any], steps: int, point: Floats, y: Floats) -> Self:
        """Add the future rows to each pm.Data that runs over time, and check what theta does."""
        before = self.at(point)
        n = before.shape[1]
        timed = [name for name, x in self.data.items() if x.ndim and len(x) in (n, len(y))] * (
            n > 1
        )
        if unknown := [name for name in later if name not in timed]:
            has = f" They are: {', '.join(timed)}." if timed else ""
            raise ValueError(f"{unknown[0]!r} is no pm.Data through which the law varies.{has}")
        if n == 1:
            return self
        data = dict(self.data)
        for name in timed:
            past, lags = data[name], range(1, len(y) - len(data[name]) + 1)
            if any(np.array_equal(past.ravel(), y[-len(past) - h : -h].ravel()) for h in lags):
                raise ValueError(
                    f"The model cannot be forecast, since a parameter depends on the lagged counts "
                    f"{name!r}, which differ by path. formulas= with lag1 can."
                )
            if name not in later:
                raise ValueError(f"The forecast needs data={{{name!r}: ...}}, with {steps} rows.")
            rows = np.asarray(later[name], float)
            if rows.shape != (steps, *past.shape[1:]) or not np.isfinite(rows).all():
                raise ValueError(
                    f"The future of {name!r} must be finite numbers of shape "
                    f"{(steps, *past.shape[1:])}; got the shape {rows.shape}."
                )
            data[name] = np.concatenate([past, rows])
        longer = replace(self, data=data)
        try:
            after = longer.at(point)
        except (ValueError, AssertionError, IndexError, TypeError):
            raise ValueError(_NO_FUTURE) from None
        if after.shape[1] != n + steps:
            raise ValueError(_NO_FUTURE)
        if not np.allclose(after[:, :n], before):
            raise ValueError(
                "The model cannot be forecast, since future data would change its past, as they do "
                "if the graph takes a covariate's mean. Centre and scale before pm.Data."
            )
        return longer
