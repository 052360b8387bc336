"""Random variables that draw through the compiled kernels."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pytensor.tensor as pt
from numba.extending import register_jitable
from pytensor.link.numba.dispatch.basic import numba_njit
from pytensor.link.numba.dispatch.random import numba_core_rv_funcify
from pytensor.tensor.random.op import RandomVariable

from .._kernels.filtered.draws import draw_series
from .._kernels.layout import N_SERIES, Floats, Ints
from .._kernels.markov.draws import TO_DRAW, draw_row
from .._kernels.smoothed.ets_draws import draw_ets_series
from .._kernels.smoothed.ingarch_draws import draw_smoothed_series
from .likelihood import CACHE_VERSION

UNDRAWABLE = "Threshold"  # the name of a `PathRV` whose theta depends on the counts


def call(op: RandomVariable, *inputs: Any, rng: Any = None, **kwargs: Any) -> Any:
    """Return a random variable, with a generator of its own unless one is given."""
    rng = pt.random.shared_rng(seed=None) if rng is None else rng
    return op(*inputs, rng=rng, return_next_rng=True, **kwargs)[1]


@register_jitable
def _checked(theta: Floats) -> Floats:
    """Return a contiguous copy. Parameters that break a constraint come as NaN, or negative."""
    if not (theta >= -1e-12).all():
        raise ValueError("Cannot draw: the parameters are outside their constraints.")
    return theta.copy()


@register_jitable
def _length(theta: Floats, times: Ints) -> int:
    if len(theta) != 1 and len(theta) != times[-1] + 1:
        raise ValueError("Cannot draw: a parameter needs one value, or one per time from 0 on.")
    return times[-1] + 1


class _KernelRV(RandomVariable):
    """A random variable that knows its model's structure."""

    __props__ = (*RandomVariable.__props__, "spec")
    dtype = "int64"

    def __init__(self, spec: tuple[int, ...], name: str, **kwargs: Any) -> None:
        super().__init__(name=name, **kwargs)
        self.spec = spec
        self._print_name = (name, rf"\operatorname{{{name}}}")

    def one_draw(self) -> Callable[..., Any]:
        """Return a function of a generator and the parameters that Numba can compile."""
        raise NotImplementedError

    def rng_fn(self, rng: np.random.Generator, *args: Any) -> Ints:
        """Draw from Python."""
        *params, size = args
        cores = [p.shape[p.ndim - k :] for p, k in zip(params, self.ndims_params, strict=True)]
        if size is None:
            batches = (p.shape[: p.ndim - len(c)] for p, c in zip(params, cores, strict=True))
            size = np.broadcast_shapes(*batches)
        params = [np.broadcast_to(p, (*size, *c)) for p, c in zip(params, cores, strict=True)]
        draw = self.one_draw()
        draws = np.array([draw(rng, *(p[i] for p in params)) for i in np.ndindex(*size)])
        return draws.reshape(*size, *draws.shape[1:])


class TransitionRV(_KernelRV):
    """The next count, or row of counts, given the lags and theta."""

    def one_draw(self) -> Callable[..., Any]:
        """Return a function that draws one row."""
        spec = np.array(self.spec, np.int64)

        def row(rng: np.random.Generator, lags: Ints, theta: Floats) -> Ints:
            out = np.full(spec[N_SERIES], TO_DRAW)
            draw_row(rng, spec.copy(), lags.copy(), _checked(theta), out)
            return out

        def count(rng: np.random.Generator, lags: Ints, theta: Floats) -> int:
            out = np.full(1, TO_DRAW)
            draw_row(rng, spec.copy(), lags.copy(), _checked(theta), out)
            return out[0]

        return row if self.ndim_supp else count


class PathRV(_KernelRV):
    """Rows of a Markov model, given their lags, where each lag was drawn, and theta."""

    def one_draw(self) -> Callable[..., Any]:
        """Return a function that draws the rows in turn."""
        spec, can_draw = np.array(self.spec, np.int64), self.name != UNDRAWABLE

        @register_jitable
        def rows(rng: np.random.Generator, lags: Ints, sources: Ints, theta: Floats) -> Ints:
            if not can_draw:
                raise ValueError(
                    "PyMC cannot draw a formula's lags. Use prior_predictive or replicate."
                )
            r, checked = spec[N_SERIES], _checked(theta)
            out = np.full(len(lags) * r, TO_DRAW)
            for t in range(len(lags)):
                past = lags[t].copy()
                for j in range(past.size):
                    past[j] = past[j] if sources[t, j] < 0 else out[sources[t, j]]
                own = checked[min(t, len(checked) - 1)]
                draw_row(rng, spec.copy(), past, own, out[t * r : (t + 1) * r])
            return out

        def one(rng: np.random.Generator, lags: Ints, sources: Ints, theta: Floats) -> Ints:
            return rows(rng, lags, sources, theta)

        def several(rng: np.random.Generator, lags: Ints, sources: Ints, theta: Floats) -> Ints:
            return rows(rng, lags, sources, theta).reshape(len(lags), -1)

        return several if self.ndim_supp > 1 else one


class SeriesRV(_KernelRV):
    """A whole series at the given times, given theta and any first value."""

    def one_draw(self) -> Callable[..., Any]:
        """Return a function that draws one series."""
        spec = np.array(self.spec, np.int64)

        def series(rng: np.random.Generator, theta: Floats, times: Ints, first: Ints) -> Ints:
            start, n = first[0] if first.size else 0, _length(theta, times)
            return draw_series(rng, spec.copy(), _checked(theta), start, n)[times]

        return series


class SmoothedRV(_KernelRV):
    """A smoothed process at the given times, given theta and its first value."""

    draw_series = staticmethod(draw_smoothed_series)

    def one_draw(self) -> Callable[..., Any]:
        """Return a function that draws one series."""
        draw = self.draw_series

        def series(rng: np.random.Generator, theta: Floats, times: Ints, first: Ints) -> Ints:
            return draw(rng, _checked(theta), first[0], _length(theta, times))[times]

        return series


class EtsRV(SmoothedRV):
    """The same for CountETS."""

    draw_series = staticmethod(draw_ets_series)


@numba_core_rv_funcify.register(_KernelRV)
def _compile(op: _KernelRV, node: Any) -> tuple[Callable[..., Any], int]:
    return numba_njit(op.one_draw()), CACHE_VERSION
