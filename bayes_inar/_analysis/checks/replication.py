"""Setting features of the data against those of series that the fitted model would give.

A fit has been made to match the data, so their features are closer to the model's than a new
series' would be, and a plain comparison would hardly ever fail. So each feature is first cleared
of what the likelihood's slopes predict of it: what fitting would have absorbed (Robins, van der
Vaart and Ventura, 2000).
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from ..._inference.posterior import Posterior
from ..._kernels.layout import Floats
from ..._laws.scalars import Values
from ..._models.parameters.draws import as_draws, some
from ..._models.problem import Problem
from ..._models.remedies import Fault
from ..._support.seeds import Seed, generator
from ..correlation import correlations
from .findings import Finding, Size, as_correlation, as_ratio, as_share, suffixes
from .residuals import pearson_residuals
from .slopes import path_scores, unexplained

_ACF_LAGS = 3
_CELLS = 5e6  # in all replicates together, if they are enough; and in one batch of them
_FEWEST_REPLICATES, _MOST_REPLICATES = 250, 600  # fewer could not give a p-value below 0.01
_MOST_CELLS, _ROWS_PER_CELL = 12, 10  # of the test of the margin
_REPLICATES_PER_SCORE = 3  # needed to regress on the scores
_TAILS = 3.5  # standard deviations; a score beyond is of a fit held back by a boundary or a prior
_SHARE_TO_MOVE = 0.1  # for a margin's misfit to matter
_LUMPY = 0.25  # a feature with this share of replicates on one value is left as it is


class _Feature(NamedTuple):
    """A statistic of each series, with the fault if the data's is too high, or too low."""

    name: str
    values: Floats  # by series; for the margin, by series and cell
    if_high: Fault
    if_low: Fault
    size: Callable[[Any, Any], Size]  # of the data's value against the usual one
    is_test: bool = True  # if not, its values are too few for any level to be met


def _n_replicates(problem: Problem) -> int:
    return int(np.clip(_CELLS // problem.values.size, _FEWEST_REPLICATES, _MOST_REPLICATES))


def posterior_replicates(posterior: Posterior) -> np.ndarray:
    """Return whole new series (replicate, time, series), one per draw, with the data's gaps."""
    problem, rng = posterior.problem, generator(posterior.seed)
    draws = some(posterior.draws, _FEWEST_REPLICATES)
    paths = problem.process.replicates(draws, rng).astype(np.float32)
    paths[:, np.isnan(problem.values)] = np.nan
    return paths


def _cell_counts(paths: Floats, observed: Floats) -> Floats:
    """Count each path's values (path, cell), in cells that hold about equal shares of the data."""
    observed = observed[~np.isnan(observed)]
    levels = np.linspace(0, 1, min(len(observed) // _ROWS_PER_CELL, _MOST_CELLS) + 1)[1:-1]
    ends = [*np.unique(np.quantile(observed, levels, method="lower")), np.inf]
    upto = np.column_stack([(paths <= end).sum(axis=1) for end in ends]).astype(float)
    return np.diff(upto, prepend=0)


def _misplaced(seen: Floats, expected: Floats) -> Size:
    share = float(np.abs(seen - expected).sum() / (2 * seen.sum()))
    return Size(f"{share:.0%} of the counts would have to move to fit", share / _SHARE_TO_MOVE)


def _features(paths: Floats, problem: Problem) -> Iterator[_Feature]:
    names, lags = problem.counts.names, min(_ACF_LAGS, paths.shape[1] - 1)
    rho = correlations(paths, lags)
    for i, suffix in enumerate(suffixes(problem)):
        y = paths[:, ~np.isnan(problem.values[:, i]), i]
        spread = y.var(axis=1) / np.maximum(np.abs(y).mean(axis=1), 1e-12)
        size = partial(as_ratio, "the variance over the mean", matters=1.5)
        yield _Feature(f"dispersion{suffix}", spread, Fault.TOO_SPREAD, Fault.TOO_STEADY, size)
        zeros, size = np.mean(y == 0, axis=1), partial(as_share, "are zero")
        yield _Feature(f"zeros{suffix}", zeros, Fault.MANY_ZEROS, Fault.FEW_ZEROS, size)
        peaks, size = y.max(axis=1), partial(as_ratio, "the largest count", matters=1.3)
        yield _Feature(f"maximum{suffix}", peaks, Fault.HIGH_PEAK, Fault.LOW_PEAK, size, False)
        same, size = np.mean(np.diff(paths[..., i]) == 0, axis=1), partial(as_share, "repeat")
        yield _Feature(f"repeats{suffix}", same, Fault.MANY_REPEATS, Fault.FEW_REPEATS, size)
        cells, fault = _cell_counts(y, problem.values[:, i]), Fault.WRONG_MARGIN
        yield _Feature(f"margin{suffix}", cells, fault, fault, _misplaced)
        for h in range(1, lags + 1):
            name = f"autocorrelation {h}{suffix}"
            if_low = Fault.ALTERNATES if h == 1 and rho[0, h, i, i] < 0 else Fault.LESS_MEMORY
            size = partial(as_correlation, f"the correlation at lag {h}")
            yield _Feature(name, rho[:, h, i, i], Fault.MORE_MEMORY, if_low, size)
    for i, j in combinations(range(len(names)), 2):
        for h, a, b in ((0, i, j), (1, i, j), (1, j, i)):
            name = f"cross-correlation {h} [{names[a]}, {names[b]}]"
            size = partial(as_correlation, f"the series' correlation at lag {h}")
            yield _Feature(name, rho[:, h, a, b], Fault.MORE_TOGETHER, Fault.LESS_TOGETHER, size)


def _share_above(values: Floats) -> float:
    """Return the share of the values above the first. A tie, such as itself, counts as half."""
    return float(np.mean(np.sign(values - values[0]) + 1) / 2)


def _tamed(values: Floats) -> Floats:
    """Clip each column where a normal's tails would end, so that no wild series sways a fit."""
    low, middle, high = np.quantile(values, [0.16, 0.5, 0.84], axis=0)
    return np.clip(values - middle, _TAILS * (low - middle), _TAILS * (high - middle))


def _cleared(values: Floats, scores: Floats) -> Floats:
    """Take from each series' values their mean, and what the series' scores predict of them."""
    regressors = np.ones((len(values), 1))
    if _REPLICATES_PER_SCORE * scores.shape[1] <= len(values):
        regressors = np.hstack([regressors, _tamed(scores)])
    predicted = _tamed(values) - unexplained(_tamed(values), regressors)
    return values - predicted - (values - predicted).mean(axis=0)


def _test_cells(feature: _Feature, scores: Floats) -> Finding:
    """Refer Pearson's statistic to the replicates', since the rows are not independent."""
    expected = np.maximum(feature.values.mean(axis=0), 1 / len(scores))
    statistics = (_cleared(feature.values, scores) ** 2 / expected).sum(axis=1)
    pvalue, size = _share_above(statistics), feature.size(feature.values[0], expected)
    return Finding(feature.name, float(statistics[0]), pvalue, feature.if_high, size)


def _test(feature: _Feature, scores: Floats) -> Finding:
    """Test on both sides. A lumpy feature can still fail, but has no exact p-value."""
    lumpy = np.unique_counts(feature.values).counts.max() >= _LUMPY * len(scores)
    above = _share_above(feature.values if lumpy else _cleared(feature.values, scores))
    fault = feature.if_high if above < 0.5 else feature.if_low
    pvalue, is_test = 2 * min(above, 1 - above), feature.is_test and not lumpy
    size = feature.size(feature.values[0], np.median(feature.values))
    return Finding(feature.name, float(feature.values[0]), pvalue, fault, size, is_test)


def _measure(
    problem: Problem, centre: Values, series: list[Problem]
) -> tuple[list[_Feature], Floats]:
    """Return the features and the scores of some series like the problem's."""
    squares = [np.mean(pearson_residuals(each, as_draws(centre)) ** 2, axis=0) for each in series]
    size = partial(as_ratio, "the residuals' variance", matters=1.3)
    features = [
        _Feature(f"residual variance{suffix}", own, Fault.TOO_SPREAD, Fault.TOO_STEADY, size)
        for suffix, own in zip(suffixes(problem), np.transpose(squares), strict=True)
    ]
    features += _features(np.array([each.values for each in series]), problem)
    return features, path_scores(problem, centre, series)


def _batches(posterior: Posterior, rng: np.random.Generator) -> Iterator[list[Problem]]:
    """Yield the data, and then series drawn at the posterior's centre."""
    problem, n = posterior.problem, _n_replicates(posterior.problem)
    yield [problem]
    for batch in np.array_split(range(n), min(1 + int(n * problem.values.size // _CELLS), n)):
        drawn = problem.process.replicate(posterior.centre, len(batch), rng)
        yield [problem.with_path(path) for path in drawn]


def replication_checks(posterior: Posterior, random_seed: Seed) -> Iterator[Finding]:
    """Test each feature of the data."""
    rng = generator(posterior.seed if random_seed is None else random_seed)
    measured = [
        _measure(posterior.problem, posterior.centre, each) for each in _batches(posterior, rng)
    ]
    scores = np.concatenate([scores for _, scores in measured])
    for parts in zip(*(features for features, _ in measured), strict=True):
        feature = parts[0]._replace(values=np.concatenate([part.values for part in parts]))
        yield _test(feature, scores) if feature.values.ndim == 1 else _test_cells(feature, scores)
