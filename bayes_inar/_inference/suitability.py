"""Refusing data that are too short, and warning of data that a model cannot describe."""

from collections.abc import Iterator

import numpy as np

from .._data.timeline import label
from .._models.problem import Problem

_CLEAR = 2.5  # standard errors


def _correlation(a: np.ndarray, b: np.ndarray) -> tuple[float, float]:
    """Return the correlation over complete pairs, and its standard error under independence."""
    both = ~np.isnan(a + b)
    if both.sum() < 4 or not np.ptp(a[both]) or not np.ptp(b[both]):
        return 0.0, 1.0
    return float(np.corrcoef(a[both], b[both])[0, 1]), both.sum() ** -0.5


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
    if rho < -2 * error and not problem.design:
        yield (
            f"{name!r} has a negative autocorrelation ({rho:.2f}), which thinning cannot produce: "
            "the slope will sit near 0. INMAG allows one."
        )
    usual = np.quantile(seen, 0.98, method="lower")
    if seen.max() > 10 * (usual + 2):
        yield (
            f"{name!r} has an outlier of {seen.max():.0f} at "
            f"{label(problem.counts.index, int(np.nanargmax(y)))}, which will dominate the fit. "
            "Check it, set it to NaN, or use innovation='negbin'."
        )


def _pair_remarks(problem: Problem) -> Iterator[str]:
    structure, title, values = problem.structure, problem.specification.title, problem.values
    memories = [max(_correlation(y[1:], y[:-1])[0], 0.0) for y in values.T]
    if "mu" in structure and structure["mu"].size == 1:
        means, variances = np.nanmean(values, axis=0), np.nanvar(values, axis=0)
        error = np.sqrt(
            sum(v * (1 + m) / (1.001 - m) for v, m in zip(variances, memories, strict=True))
            / len(values)
        )
        if means.max() > 1.5 * means.min() and np.ptp(means) > _CLEAR * error:
            yield (
                f"{title} gives both series one mean, but theirs are {means[0]:.3g} and "
                f"{means[1]:.3g}. BVGGINAR and BVNBIBINAR give each its own."
            )
    for i, j in zip(*np.triu_indices(structure.n_series, 1), strict=True):
        rho, error = _correlation(values[:, i], values[:, j])
        shared = memories[i] * memories[j]
        if rho < -_CLEAR * error * np.sqrt((1 + shared) / (1.001 - shared)) and not problem.design:
            yield (
                f"{problem.counts.names[i]!r} and {problem.counts.names[j]!r} are negatively "
                f"correlated ({rho:.2f}), which {title} cannot produce. Fit INAR to each, or give "
                "MGINAR the season or covariate behind it."
            )


def require_enough(problem: Problem) -> None:
    """Refuse a problem with more unknowns than its rows can bear."""
    rows, unknowns = len(problem.times), len(problem.labels)
    needed = max(unknowns // problem.structure.n_series + 1, 3)
    if rows < needed:
        raise ValueError(
            f"Too few rows: {problem.specification.title} has {unknowns} parameters and needs at "
            f"least {needed} rows to score after its lags. The {len(problem.counts)} rows given "
            f"leave {rows}."
        )


def gap_remarks(problem: Problem) -> Iterator[str]:
    """Say how many observed rows the gaps keep from being scored."""
    if problem.structure.bridges_gaps and not problem.structure.differenced:
        return
    observed = np.flatnonzero(~np.isnan(problem.counts.values).all(axis=1))
    first = observed[0] + problem.structure.lags[-1] + problem.structure.differenced
    if lost := len(np.setdiff1d(observed[observed >= first], problem.times)):
        yield (
            f"Gaps leave out {lost} observed row{'s' * (lost > 1)} with a missing lag or series; "
            f"{len(problem.times)} rows are scored."
        )


def screen(problem: Problem) -> str:
    """Refuse a problem that cannot be estimated; return what else is amiss, if anything."""
    require_enough(problem)
    if problem.design:
        problem.design.require_identified()
    remarks = list(gap_remarks(problem))
    for name, y in zip(problem.counts.names, problem.values.T, strict=True):
        remarks += _series_remarks(problem, name, y)
    if problem.structure.n_series > 1:
        remarks += _pair_remarks(problem)
    return " ".join(remarks)
