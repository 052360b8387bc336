"""Setting features of the data against those of series that the fitted model would give.

A fit has been made to match the data, so their features are closer to the model's than a new
series' would be, and a plain comparison would hardly ever fail. So each feature is first cleared
of what the likelihood's slopes predict of it: what fitting would have absorbed (Robins, van der
Vaart and Ventura, 2000).
"""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from .._inference.posterior import Posterior
from .._inference.scores import path_scores
from .._kernels.layout import Floats
from .._models.draws import select, some
from .._models.problem import Problem
from .._models.remedies import Fault
from .._support.seeds import Seed, generator
from .correlation import correlations
from .findings import Finding, suffixes

_ACF_LAGS = 3
_CELLS = 5e6  # in all replicates together, if they are enough; and in one batch of them
_FEWEST_REPLICATES, _MOST_REPLICATES = 250, 600  # fewer could not give a p-value below 0.01
_ROWS_PER_SLOPE = 3  # replicates needed for each parameter, to regress on the slopes
_MOST_CELLS, _ROWS_PER_CELL = 12, 10  # of the test of the margin
_LUMPY = 0.25  # a feature with this share of replicates on one value is left as it is


class _Feature(NamedTuple):
    """A statistic of each series, with the fault if the data's is too high, or too low."""

    name: str
    values: Floats  # by series; for the margin, by series and cell
    if_high: Fault
    if_low: Fault


def _n_replicates(problem: Problem) -> int:
    return int(np.clip(_CELLS // problem.values.size, _FEWEST_REPLICATES, _MOST_REPLICATES))


def posterior_replicates(posterior: Posterior) -> np.ndarray:
    """Return whole new series (replicate, time, series), one per draw, with the data's gaps."""
    problem, rng = posterior.problem, generator(posterior.seed)
    n = _n_replicates(problem)
    draws = some(posterior.draws, n)
    paths = np.empty((n, *problem.values.shape), np.float32)
    for i in range(n):
        paths[i] = problem.process.replicate(select(draws, i), 1, rng)[0]
    paths[:, np.isnan(problem.values)] = np.nan
    return paths


def _cell_counts(paths: Floats, observed: Floats) -> Floats:
    """Count each path's values (path, cell), in cells that hold about equal shares of the data."""
    observed = observed[~np.isnan(observed)]
    levels = np.linspace(0, 1, min(len(observed) // _ROWS_PER_CELL, _MOST_CELLS) + 1)[1:-1]
    ends = [*np.unique(np.quantile(observed, levels, method="lower")), np.inf]
    upto = np.column_stack([(paths <= end).sum(axis=1) for end in ends]).astype(float)
    return np.diff(upto, prepend=0)


def _features(paths: Floats, problem: Problem) -> Iterator[_Feature]:
    names, lags = problem.counts.names, min(_ACF_LAGS, paths.shape[1] - 1)
    rho = correlations(paths, lags)
    for i, suffix in enumerate(suffixes(problem)):
        y = paths[:, ~np.isnan(problem.values[:, i]), i]
        spread = y.var(axis=1) / np.maximum(np.abs(y).mean(axis=1), 1e-12)
        yield _Feature(f"dispersion{suffix}", spread, Fault.TOO_SPREAD, Fault.TOO_STEADY)
        yield _Feature(f"zeros{suffix}", np.mean(y == 0, axis=1), Fault.MANY_ZEROS, Fault.FEW_ZEROS)
        yield _Feature(f"maximum{suffix}", y.max(axis=1), Fault.HIGH_PEAK, Fault.LOW_PEAK)
        same = np.mean(np.diff(paths[..., i]) == 0, axis=1)
        yield _Feature(f"repeats{suffix}", same, Fault.MANY_REPEATS, Fault.FEW_REPEATS)
        cells = _cell_counts(y, problem.values[:, i])
        yield _Feature(f"margin{suffix}", cells, Fault.WRONG_MARGIN, Fault.WRONG_MARGIN)
        for h in range(1, lags + 1):
            name = f"autocorrelation {h}{suffix}"
            if_low = Fault.ALTERNATES if h == 1 and rho[0, h, i, i] < 0 else Fault.LESS_MEMORY
            yield _Feature(name, rho[:, h, i, i], Fault.MORE_MEMORY, if_low)
    for i, j in combinations(range(len(names)), 2):
        for h, a, b in ((0, i, j), (1, i, j), (1, j, i)):
            name = f"cross-correlation {h} [{names[a]}, {names[b]}]"
            yield _Feature(name, rho[:, h, a, b], Fault.MORE_TOGETHER, Fault.LESS_TOGETHER)


def _share_above(values: Floats) -> float:
    """Return the share of the values above the first. A tie, such as itself, counts as half."""
    return float(np.mean(np.sign(values - values[0]) + 1) / 2)


def _normal_scores(values: Floats) -> Floats:
    """Replace each column by the normal quantiles of its ranks, which no wild replicate sways."""
    from scipy.stats import rankdata

    return ndtri((rankdata(values, axis=0) - 0.5) / len(values))


def _basis(scores: Floats) -> Floats:
    """Return orthonormal columns that span a constant and the slopes, if there are not too many."""
    n, n_slopes = scores.shape
    columns = np.ones((n, 1))
    if _ROWS_PER_SLOPE * n_slopes <= n:
        columns = np.hstack([columns, _normal_scores(scores)])
    return np.linalg.qr(columns)[0]


def _cleared(values: Floats, slopes: Floats) -> Floats:
    return values - slopes @ (slopes.T @ values)


def _test_cells(feature: _Feature, slopes: Floats) -> Finding:
    """Refer Pearson's statistic to the replicates', since the rows are not independent."""
    expected = feature.values.mean(axis=0)
    plain, cleared = (
        (gaps**2 / np.maximum(expected, 1 / len(slopes))).sum(axis=1)
        for gaps in (feature.values - expected, _cleared(feature.values, slopes))
    )
    pvalue = min(_share_above(plain), _share_above(cleared.round(9)))
    return Finding(feature.name, float(plain[0]), pvalue, feature.if_high)


def _test(feature: _Feature, slopes: Floats) -> Finding:
    """Test on both sides. The plain comparison stands too, for a fit stuck on a boundary."""
    shares = [_share_above(feature.values)]
    if np.unique_counts(feature.values).counts.max() < _LUMPY * len(slopes):
        shares.append(_share_above(_cleared(_normal_scores(feature.values), slopes)))
    above = max(shares, key=lambda share: abs(share - 0.5))
    fault = feature.if_high if above < 0.5 else feature.if_low
    return Finding(feature.name, float(feature.values[0]), 2 * min(above, 1 - above), fault)


def _measure(posterior: Posterior, rng: np.random.Generator) -> tuple[list[_Feature], Floats]:
    """Return the features and the slopes: of the data, then of series drawn at the centre."""
    problem, centre, n = posterior.problem, posterior.centre, _n_replicates(posterior.problem)
    features = [list(_features(problem.values[None], problem))]
    scores = [path_scores(problem, centre, [problem])]
    for batch in np.array_split(range(n), min(1 + int(n * problem.values.size // _CELLS), n)):
        drawn = problem.process.replicate(centre, len(batch), rng)
        features.append(list(_features(np.where(np.isnan(problem.values), np.nan, drawn), problem)))
        scores.append(path_scores(problem, centre, map(problem.with_path, drawn)))
    joined = [
        parts[0]._replace(values=np.concatenate([part.values for part in parts]))
        for parts in zip(*features, strict=True)
    ]
    return joined, np.concatenate(scores)


def replication_checks(posterior: Posterior, random_seed: Seed) -> list[Finding]:
    """Test each feature of the data."""
    features, scores = _measure(
        posterior, generator(posterior.seed if random_seed is None else random_seed)
    )
    slopes = _basis(scores)
    return [
        (_test if feature.values.ndim == 1 else _test_cells)(feature, slopes)
        for feature in features
    ]
