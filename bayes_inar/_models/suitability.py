"""Refusing data that are too short, and warning of data that a model cannot describe."""

from collections.abc import Iterator

import numpy as np

from .._support.text import label
from .problem import Problem

FEWEST_ROWS = 3  # to score
FROM_POPULATION = "The series has too few rows of its own, so its forecast is the population's."
CLEAR = 2.5  # standard errors
_OUTLIER = 10  # times the usual largest count
_ALMOST_ONE = 1.001  # keeps a variance finite for a series that never forgets


def _correlation(a: np.ndarray, b: np.ndarray) -> tuple[float, float]:
    """Return the correlation over complete pairs, and its standard error under independence."""
    both = ~np.isnan(a + b)
    if both.sum() < 4 or not np.ptp(a[both]) or not np.ptp(b[both]):
        return 0.0, 1.0
    return float(np.corrcoef(a[both], b[both])[0, 1]), both.sum() ** -0.5


def _memories(values: np.ndarray) -> np.ndarray:
    """Return each series' autocorrelation at lag 1, or 0 if that is negative."""
    return np.array([max(_correlation(y[1:], y[:-1])[0], 0.0) for y in values.T])


def _inflation(memory: np.ndarray) -> np.ndarray:
    """Return the factor by which an autocorrelation raises the variance of a mean."""
    return (1 + memory) / (_ALMOST_ONE - memory)


def variances_of_means(values: np.ndarray) -> np.ndarray:
    """Return the variance of each series' sample mean."""
    return np.nanvar(values, axis=0) * _inflation(_memories(values)) / len(values)


def _series_remarks(problem: Problem, name: str, y: np.ndarray) -> Iterator[str]:
    structure, seen = problem.structure, y[~np.isnan(y)]
    if not np.ptp(seen):
        what = "all zero" if not seen[0] else f"constant at {seen[0]:.0f}"
        yield (
            f"{name!r} is {what}, so the data say little about how it moves: "
            "results rest on the prior or a boundary."
        )
        return
    if structure.signed:
        return
    lag = structure.lags[0]
    rho, error = _correlation(y[lag:], y[:-lag])
    if rho < -2 * error and not problem.design and not structure.bounded:
        yield (
            f"{name!r} has a negative autocorrelation ({rho:.2f}), which thinning cannot produce: "
            "the slope will sit near 0. BAR, for counts out of n, and INMAG allow one."
        )
    usual = np.quantile(seen, 0.98, method="lower")
    if seen.max() > _OUTLIER * (usual + 2):
        yield (
            f"{name!r} has an outlier of {seen.max():.0f} at "
            f"{label(problem.counts.index, int(np.nanargmax(y)))}, which will dominate the fit. "
            "Check it, set it to NaN, or use innovation='negbin'."
        )


def _pair_remarks(problem: Problem) -> Iterator[str]:
    structure, title, values = problem.structure, problem.title, problem.values
    memories = _memories(values)
    for i, j in zip(*np.triu_indices(structure.n_series, 1), strict=True):
        rho, error = _correlation(values[:, i], values[:, j])
        shared = memories[i] * memories[j]
        if rho < -CLEAR * error * np.sqrt(_inflation(shared)) and not problem.design:
            yield (
                f"{problem.counts.names[i]!r} and {problem.counts.names[j]!r} are negatively "
                f"correlated ({rho:.2f}), which {title} cannot produce. Fit INAR to each, or give "
                "MGINAR the season or covariate behind it."
            )


def _require_enough(problem: Problem) -> None:
    """Refuse a problem with more unknowns than its rows can bear."""
    rows, unknowns = len(problem.times), len(problem.labels)
    needed = max(unknowns // problem.structure.n_series + 1, FEWEST_ROWS)
    if rows < needed:
        raise ValueError(
            f"Too few rows: {problem.title} has {unknowns} parameters and needs at "
            f"least {needed} rows to score after its lags. The {len(problem.counts)} rows given "
            f"leave {rows}."
        )


def gap_remarks(problem: Problem) -> Iterator[str]:
    """Say how many observed rows the gaps keep from being scored."""
    observed = np.flatnonzero(~np.isnan(problem.counts.values).all(axis=1) & ~problem.closed)
    first = observed[0] + problem.structure.n_given
    if lost := len(np.setdiff1d(observed[observed >= first], problem.times)):
        yield (
            f"Gaps leave out {lost} observed row{'s' * (lost > 1)} with a missing lag or series; "
            f"{len(problem.times)} rows are scored."
        )


def screen(problem: Problem, idle_covariates: bool = False) -> str:
    """Refuse a problem that cannot be estimated; return what else is amiss, if anything.

    ``idle_covariates`` allows those that have not moved yet, as in the first rows of a series.
    """
    _require_enough(problem)
    if problem.design and not idle_covariates:
        problem.design.require_identified()
    remarks = list(gap_remarks(problem))
    for name, y in zip(problem.counts.names, problem.values.T, strict=True):
        remarks += _series_remarks(problem, name, y)
    remarks += problem.structure.remarks(problem)
    remarks += _pair_remarks(problem)
    return " ".join(remarks)
