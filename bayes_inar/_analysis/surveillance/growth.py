"""How fast the counts grow: a Bayesian smoothing spline on the log of their mean.

The growth rate is a random walk, or the sum of one, and the counts are negative binomial. For each
such prior and dispersion on a grid, the log means are integrated out by Laplace's method.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.optimize.elementwise import find_root
from scipy.special import ndtr, softmax

from ..._data.cycles import weekday_effects
from ..._data.days import dates_of, days_a_row
from ..._kernels.layout import Floats
from .cells import Cells, log_pmf

FEWEST_ROWS = 4
_STRAIGHT, _WEIGHT_OF_A_LINE = 1e-4, 15  # Steady growth is as likely as that many other walks.
# The order of the log mean's random walk, and the standard deviation of its steps.
_WALKS = [
    *((2, noise) for noise in np.geomspace(0.6, _STRAIGHT, 14)),
    *((3, noise) for noise in np.geomspace(2e-5, 0.05, 10)),
]
_DISPERSIONS = np.geomspace(2.0, 0.01, 10) ** 2
_START_SDS = (30.0, 3.0, 0.05)  # of the log mean, and of its first and second differences
_BANDS = 4
_STEPS, _CONVERGED = 50, 1e-3
_NEGLIGIBLE = 1e-3


def _bands(order: int, n: int) -> Floats:
    """Return the precision of a sum of squared differences, as its lower bands."""
    bands, stencil = np.zeros((_BANDS, n)), np.diff(np.eye(order + 1), order)[:, 0]
    for (i, a), (j, b) in product(enumerate(stencil), repeat=2):
        if i >= j:
            bands[i - j, j : j + n - order] += a * b
    return bands


def _peaks(
    y: Floats, offset: Floats, extra: Floats, order: int, noise: float, x: Floats
) -> Iterator[tuple[Floats, Floats, float]]:
    """Yield at each dispersion the mode, its precision's Cholesky factor, and the log evidence."""
    n, is_seen, y = len(y), np.isfinite(y), np.nan_to_num(y)
    precisions = [*(1 / (n * sd**2) for sd in _START_SDS[:order]), 1 / noise**2]
    prior = sum(precision * _bands(k, n) for k, precision in enumerate(precisions))
    log_scale = (n - order) * np.log(noise) + np.log(_START_SDS[:order]).sum()
    log_scale -= np.log(_WEIGHT_OF_A_LINE) * ((order, noise) == (2, _STRAIGHT))
    for dispersion in np.add.outer(_DISPERSIONS, extra):
        for _ in range(_STEPS):
            mean = np.exp((x + offset).clip(-40, 40))
            scale = is_seen / (1 + dispersion * mean)
            curvature = mean * scale**2 * (1 + dispersion * y)
            root = cholesky_banded(prior + np.outer(np.eye(_BANDS)[0], curvature), lower=True)
            step = cho_solve_banded((root, True), curvature * x + (y - mean) * scale) - x
            x = x + step.clip(-2, 2)
            if np.abs(step * np.sqrt(curvature)).max() < _CONVERGED:
                break
        loglik = log_pmf(y, np.exp((x + offset).clip(-40, 40)), dispersion) @ is_seen
        penalty = sum(each * np.sum(np.diff(x, k) ** 2) for k, each in enumerate(precisions))
        yield x, root, loglik - penalty / 2 - log_scale - np.log(root[0]).sum()


def _variances_of_steps(roots: Floats) -> Floats:
    """Return those of the log mean's differences (…, time), by Takahashi's recursion."""
    n, near = roots.shape[2], np.zeros((len(roots), _BANDS, _BANDS))
    found = np.zeros((len(roots), n))
    for t in reversed(range(n)):  # ``near`` is the covariance of the rows from t on.
        links, later = roots[:, 1:, t] / roots[:, :1, t], near[:, :-1, :-1].copy()
        near[:, 1:, 1:] = later
        near[:, 0, 1:] = near[:, 1:, 0] = -np.einsum("gij,gj->gi", later, links)
        near[:, 0, 0] = 1 / roots[:, 0, t] ** 2 - np.vecdot(links, near[:, 0, 1:])
        found[:, t] = near[:, 0, 0] + near[:, 1, 1] - 2 * near[:, 0, 1]
    return found[:, :-1].clip(min=1e-16)


def _rates(y: Floats, offset: Floats, extra: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the rates' posterior as a mixture of normal laws: weights, means and sds."""
    offset = offset + np.log((np.nansum(y) + 0.5) / np.exp(offset)[np.isfinite(y)].sum())
    found: list[tuple[Floats, Floats, float]] = []
    start = np.nan_to_num(np.log(y + 0.5) - offset)
    for order, noise in _WALKS:
        with suppress(np.linalg.LinAlgError):  # So stiff a walk may be lost in rounding.
            found += _peaks(y, offset, extra, order, noise, start)
            start = found[-len(_DISPERSIONS)][0]
    modes, roots, evidence = map(np.array, zip(*found, strict=True))
    weights = softmax(evidence)
    kept = weights > _NEGLIGIBLE
    return (
        weights[kept] / weights[kept].sum(),
        np.diff(modes[kept]),
        _variances_of_steps(roots[kept]) ** 0.5,
    )


def checked_generation_time(given: Any, index: pd.Index) -> tuple[float, float]:
    """Return its mean and standard deviation, in rows."""

    def in_rows(span: Any) -> float:
        if np.isreal(span) and not isinstance(span, pd.Timedelta):
            return float(span)
        return pd.Timedelta(span) / pd.Timedelta(days=days_a_row(dates_of(index)))

    try:
        mean, sd = map(in_rows, given if isinstance(given, tuple | list) else (given, 0))
    except (TypeError, ValueError):
        mean = sd = np.nan
    if not (mean > 0 and sd >= 0):
        raise ValueError(
            "generation_time must be a number of rows or, for dated counts, a span such as "
            f"'5 days'; or a pair of those, for its mean and standard deviation. Got {given!r}."
        )
    return mean, sd


def _reproduction(rate: Floats, mean: float, sd: float) -> Floats:
    """Return the reproduction number, for a generation time that is fixed or has a Gamma law."""
    return (1 + rate * sd**2 / mean).clip(min=0) ** (mean / sd) ** 2 if sd else np.exp(rate * mean)


def growth(
    cells: Cells, j: int, prob: float, generation: tuple[float, float] | None = None
) -> pd.DataFrame:
    """Return a row for each of a series' times but the first."""
    y = cells.counts[:, j]
    if np.isfinite(y).sum() < FEWEST_ROWS or np.nanmin(y) < 0:
        raise ValueError(f"Growth needs at least {FEWEST_ROWS} counts, and none below zero.")
    weekdays = weekday_effects((y / cells.exposure[:, j])[:, None], cells.index)[:, 0]
    weights, means, sds = _rates(y, np.log(cells.exposure[:, j] * weekdays), cells.noise[:, j])

    def below(rate: Floats, t: np.ndarray, level: Floats | float = 0.0) -> Floats:
        return np.tensordot(weights, ndtr((rate - means[:, t]) / sds[:, t]), 1) - level

    times, levels = np.arange(len(y) - 1), np.array([[0.5], [(1 - prob) / 2], [(1 + prob) / 2]])
    ends = (means - 8 * sds).min(axis=0), (means + 8 * sds).max(axis=0)
    rate, lower, upper = find_root(below, ends, args=(times, levels), tolerances={"fatol": 1e-6}).x
    with np.errstate(divide="ignore"):
        columns = {"rate": rate, "lower": lower, "upper": upper, "doubling_time": np.log(2) / rate}
    columns["chance_of_rise"] = 1 - below(np.zeros(len(times)), times)
    if generation:
        for name, x in {"number": rate, "lower": lower, "upper": upper}.items():
            columns[f"reproduction_{name}"] = _reproduction(x, *generation)
    return pd.DataFrame(columns, cells.index[1:].rename("time"))
