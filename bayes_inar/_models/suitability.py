"""Refusing data that are too short, and warning of data that a model cannot describe."""

from collections.abc import Iterator

import numpy as np

from .._data.counts import Counts
from .._support.text import counted, label
from .problem import Problem
from .remedies import BLANK_THE_PEAK, NEGBIN_ARRIVALS, advice
from .sample_moments import CLEAR, correlation, inflation, memories

FEWEST_ROWS = 3  # to score
FROM_POPULATION = "The series has too few rows of its own, so its forecast is the population's."
_OUTLIER = 10  # times the usual largest count


def constant_remark(name: str, y: np.ndarray, counts: Counts) -> str:
    """Say if a series never moves; empty if it does."""
    seen = y[~np.isnan(y)]
    if np.ptp(seen):
        return ""
    what = "all zero" if not seen[0] else f"constant at {seen[0]:.0f}"
    if counts.widths is not None:
        cell = max(counts.as_given()[name].dropna(), key=lambda cell: getattr(cell, "length", 0))
        what = (
            f"from {cell.left:.0f} to {cell.right:.0f}"
            if np.isfinite(cell.right)
            else f"at least {cell.left:.0f}"
        )
        what += " throughout"
    return (
        f"{name!r} is {what}, so the data say little about how it moves: "
        "results rest on the prior or a boundary."
    )


def _series_remarks(problem: Problem, name: str, y: np.ndarray) -> Iterator[str]:
    structure, seen = problem.structure, y[~np.isnan(y)]
    if remark := constant_remark(name, y, problem.counts):
        yield remark
        return
    if structure.signed:
        return
    lag = structure.lags[0]
    rho, error = correlation(y[lag:], y[:-lag])
    if rho < -2 * error and not problem.design and not structure.places:
        yield (
            f"{name!r} has a negative autocorrelation ({rho:.2f}), which thinning cannot produce: "
            "the slope will sit near 0. BAR, for counts out of n, and INMAG allow one."
        )
    usual = np.quantile(seen, 0.98, method="lower")
    if seen.max() > _OUTLIER * (usual + 2):
        yield (
            f"{name!r} has an outlier of {seen.max():.0f} at "
            f"{label(problem.counts.index, int(np.nanargmax(y)))}, which will dominate the fit. "
            f"Check it: {advice((BLANK_THE_PEAK, NEGBIN_ARRIVALS), problem.choices)}."
        )


def _pair_remarks(problem: Problem) -> Iterator[str]:
    structure, title, values = problem.structure, problem.title, problem.values
    memory = memories(values)
    for i, j in zip(*np.triu_indices(structure.n_series, 1), strict=True):
        rho, error = correlation(values[:, i], values[:, j])
        shared = memory[i] * memory[j]
        if rho < -CLEAR * error * np.sqrt(inflation(shared)) and not problem.design:
            yield (
                f"{problem.counts.names[i]!r} and {problem.counts.names[j]!r} are negatively "
                f"correlated ({rho:.2f}), which {title} cannot produce. Fit INAR to each, or give "
                "MGINAR the season or covariate behind it."
            )


def _require_enough(problem: Problem, fewest: int) -> None:
    """Refuse a problem with more unknowns than its rows can bear."""
    rows, unknowns = len(problem.times), int(np.sum(~problem.guided))
    needed = max(unknowns // problem.structure.n_series + 1, fewest)
    if rows < needed:
        raise ValueError(
            f"Too few rows: {problem.title} has {unknowns} parameters and needs at "
            f"least {needed} rows to score after its lags. The {len(problem.counts)} rows given "
            f"leave {rows}."
        )


def gap_remarks(problem: Problem) -> Iterator[str]:
    """Say how many observed rows the gaps and the closed times keep from being scored."""
    values = (problem.screened or problem.counts).values
    observed = np.flatnonzero(~np.isnan(values).all(axis=1) & ~problem.closed)
    first = observed[0] + problem.structure.n_given
    if strays := int(np.sum(problem.counts.values[problem.closed] > 0)):
        yield f"Left out: {counted(strays, 'stray count')} at times that are otherwise closed."
    if lost := len(np.setdiff1d(observed[observed >= first], problem.times)):
        yield (
            f"Gaps leave out {lost} observed row{'s' * (lost > 1)} with a missing lag or series; "
            f"{len(problem.times)} rows are scored."
        )


def screen(problem: Problem, idle_covariates: bool = False, fewest: int = FEWEST_ROWS) -> str:
    """Refuse a problem that cannot be estimated; return what else is amiss, if anything.

    ``idle_covariates`` allows those that have not moved yet, as in the first rows of a series.
    """
    _require_enough(problem, fewest)
    if problem.design and not idle_covariates:
        problem.design.require_identified()
    remarks = list(gap_remarks(problem))
    for name, y in zip(problem.counts.names, problem.values.T, strict=True):
        remarks += _series_remarks(problem, name, y)
    remarks += problem.structure.remarks(problem)
    if not (problem.structure.places or problem.structure.shares_effects):
        remarks += _pair_remarks(problem)
    return " ".join(remarks)
