"""Criticising a fit: one table of checks, each with a verdict."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from .._inference.posterior import Posterior
from .._kernels.layout import Floats
from .._models.draws import select, some
from .._support.seeds import Seed, generator
from .correlation import correlations, default_lags, portmanteau
from .pit import calibration
from .residuals import residuals

LEVEL = 0.01  # low, since a table holds many checks
_ACF_LAGS = 3
_REPLICATED_CELLS = 2e7
_FEWEST_REPLICATES, _MOST_REPLICATES = 200, 1000  # fewer could not give a p-value below LEVEL


class Finding(NamedTuple):
    """A test's outcome, and what it would mean."""

    check: str
    statistic: float
    pvalue: float
    fault: str


def replicates(posterior: Posterior, random_seed: Seed = None) -> np.ndarray:
    """Return whole new series (replicate, time, series), one per draw, with the data's gaps."""
    problem = posterior.problem
    rng = generator(posterior.seed if random_seed is None else random_seed)
    n = int(np.clip(_REPLICATED_CELLS // problem.values.size, _FEWEST_REPLICATES, _MOST_REPLICATES))
    draws = some(posterior.draws, n)
    paths = np.empty((n, *problem.values.shape), np.float32)
    for i in range(n):
        paths[i] = problem.process.replicate(select(draws, i), rng)
    paths[:, np.isnan(problem.values)] = np.nan
    return paths


def _suffixes(posterior: Posterior) -> list[str]:
    names = posterior.problem.counts.names
    return [f" [{name}]" for name in names] if len(names) > 1 else [""]


def _features(values: Floats, posterior: Posterior) -> Iterator[tuple[str, float, str, str]]:
    """Yield statistics of a series, with the fault if the data's is too high, or too low."""
    names, lags = posterior.problem.counts.names, min(_ACF_LAGS, len(values) - 1)
    rho = correlations(values, lags)
    for i, suffix in enumerate(_suffixes(posterior)):
        y = values[~np.isnan(values[:, i]), i]
        spread = y.var() / max(np.abs(y).mean(), 1e-12)
        yield (
            f"dispersion{suffix}",
            spread,
            "overdispersed: try negbin innovations",
            "underdispersed: the model varies more than the data",
        )
        yield (
            f"zeros{suffix}",
            np.mean(y == 0),
            "too many zeros: try zip, zinb or negbin innovations",
            "fewer zeros than the model expects",
        )
        yield (
            f"maximum{suffix}",
            y.max(),
            "the largest count is beyond the model's reach",
            "the model expects larger peaks",
        )
        for h in range(1, lags + 1):
            yield (
                f"autocorrelation {h}{suffix}",
                rho[h, i, i],
                "more memory than the model has: add lags, a season or a trend",
                "less memory than the model has",
            )
    for i, j in combinations(range(len(names)), 2):
        for h, a, b in ((0, i, j), (1, i, j), (1, j, i)):
            yield (
                f"cross-correlation {h} [{names[a]}, {names[b]}]",
                rho[h, a, b],
                "the series move together more than the model allows",
                "the series move together less than the model implies",
            )


def _predictive_checks(posterior: Posterior, random_seed: Seed) -> Iterator[Finding]:
    paths = replicates(posterior, random_seed)
    simulated = np.array(
        [[f[1] for f in _features(path.astype(float), posterior)] for path in paths]
    )
    for (name, seen, high, low), draws in zip(
        _features(posterior.problem.values, posterior), simulated.T, strict=True
    ):
        above, below = (
            (np.sum(side) + 0.5) / (len(draws) + 1) for side in (draws >= seen, draws <= seen)
        )
        yield Finding(name, seen, min(2 * min(above, below), 1.0), high if above < below else low)


def pearson_on_timeline(posterior: Posterior) -> Floats:
    """Return Pearson residuals from the first scored row on, with NaN at the rows not scored."""
    times = posterior.problem.times
    values = np.full((times[-1] + 1, posterior.problem.structure.n_series), np.nan)
    values[times] = residuals(posterior, "pearson")
    return values[times[0] :]


def _residual_checks(posterior: Posterior) -> Iterator[Finding]:
    structure, pearson = posterior.problem.structure, pearson_on_timeline(posterior)
    n, r = len(posterior.problem.times), structure.n_series
    own = len(structure.lags) if r > 1 else structure.n_dynamic
    n_lags = min(max(min(default_lags(n), 12), own + 3), len(pearson) - 1)
    memory = "the residuals are correlated over time: add lags, a season or a trend"
    for i, suffix in enumerate(_suffixes(posterior)):
        e = pearson[~np.isnan(pearson[:, i]), i]
        mean, square = e.mean(), np.mean(e**2)
        yield Finding(
            f"residual mean{suffix}",
            mean,
            2 * ndtr(-abs(mean) * np.sqrt(n / square)),
            "the predictions are off centre",
        )
        # The log scale, and at least a normal's kurtosis, keep the size right at low counts.
        error = np.sqrt(max(np.var(e**2) / square**2, 2.0) / n)
        fault = (
            "overdispersed: try negbin innovations"
            if square > 1
            else "underdispersed: the predictions are too wide"
        )
        yield Finding(
            f"residual variance{suffix}", square, 2 * ndtr(-abs(np.log(square)) / error), fault
        )
        yield Finding(
            f"Ljung-Box{suffix}", *portmanteau(pearson[:, [i]], n_lags, own, "Ljung-Box"), memory
        )
        yield Finding(
            f"PIT{suffix}",
            *calibration(posterior, i).test(),
            "the predictive law has the wrong shape: try another innovation",
        )
    for form in ("Hosking", "Li-McLeod") if r > 1 else ():
        yield Finding(form, *portmanteau(pearson, n_lags, structure.n_dynamic, form), memory)


def diagnose(posterior: Posterior, random_seed: Seed = None) -> pd.DataFrame:
    """Return a row per check."""
    health = posterior.health
    rows = {
        name: (value, np.nan, not fault, fault or "ok")
        for name, value, fault in zip(
            ("R-hat", "effective sample size", "divergences"),
            (health.rhat, health.ess, health.divergences),
            health.findings,
            strict=True,
        )
    }
    for check, statistic, pvalue, fault in (
        *_residual_checks(posterior),
        *_predictive_checks(posterior, random_seed),
    ):
        rows[check] = (statistic, pvalue, pvalue >= LEVEL, "ok" if pvalue >= LEVEL else fault)
    table = pd.DataFrame.from_dict(
        rows, orient="index", columns=["statistic", "pvalue", "ok", "verdict"]
    )
    return table.rename_axis("check")
