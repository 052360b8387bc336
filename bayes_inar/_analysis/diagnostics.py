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
from .._models.remedies import REMEDIES, Fault
from .._support.seeds import Seed, generator
from .correlation import correlations, default_lags, portmanteau
from .pit import calibration
from .residuals import residuals

LEVEL = 0.01  # low, since a table holds many checks
_ACF_LAGS = 3
_REPLICATED_CELLS = 2e7
_FEWEST_REPLICATES, _MOST_REPLICATES = 200, 1000  # fewer could not give a p-value below LEVEL


_IN_WORDS = {
    Fault.OFF_CENTRE: "the predictions are off centre",
    Fault.TOO_SPREAD: "overdispersed, as the counts vary more than the model expects",
    Fault.TOO_STEADY: "underdispersed, as the counts vary less than the model expects",
    Fault.MANY_ZEROS: "too many zeros",
    Fault.FEW_ZEROS: "fewer zeros than the model expects",
    Fault.HIGH_PEAK: "the largest count is beyond the model's reach",
    Fault.LOW_PEAK: "the model expects larger peaks",
    Fault.MORE_MEMORY: "the counts have a pattern over time that the model misses",
    Fault.LESS_MEMORY: "the counts forget their past sooner than the model does",
    Fault.WRONG_SHAPE: "the predictive law has the wrong shape",
    Fault.MORE_TOGETHER: "the series move together more than the model allows",
    Fault.LESS_TOGETHER: "the series move together less than the model implies",
}
_SAMPLER_CHECKS = {
    "R-hat": "raise draws and tune",
    "effective sample size": "raise draws",
    "divergences": "raise target_accept towards 0.99, or use a simpler model",
}


class Finding(NamedTuple):
    """A test's outcome, and what a failure would mean."""

    check: str
    statistic: float
    pvalue: float
    fault: Fault


class _Feature(NamedTuple):
    """A statistic of a series, with the fault if the data's is too high, or too low."""

    name: str
    value: float
    if_high: Fault
    if_low: Fault


def replicates(posterior: Posterior, random_seed: Seed = None) -> np.ndarray:
    """Return whole new series (replicate, time, series), one per draw, with the data's gaps."""
    problem = posterior.problem
    rng = generator(posterior.seed if random_seed is None else random_seed)
    n = int(np.clip(_REPLICATED_CELLS // problem.values.size, _FEWEST_REPLICATES, _MOST_REPLICATES))
    draws = some(posterior.draws, n)
    paths = np.empty((n, *problem.values.shape), np.float32)
    for i in range(n):
        paths[i] = problem.process.replicate(select(draws, i), 1, rng)[0]
    paths[:, np.isnan(problem.values)] = np.nan
    return paths


def _suffixes(posterior: Posterior) -> list[str]:
    names = posterior.problem.counts.names
    return [f" [{name}]" for name in names] if len(names) > 1 else [""]


def _features(values: Floats, posterior: Posterior) -> Iterator[_Feature]:
    names, lags = posterior.problem.counts.names, min(_ACF_LAGS, len(values) - 1)
    rho = correlations(values, lags)
    for i, suffix in enumerate(_suffixes(posterior)):
        y = values[~np.isnan(values[:, i]), i]
        spread = y.var() / max(np.abs(y).mean(), 1e-12)
        yield _Feature(f"dispersion{suffix}", spread, Fault.TOO_SPREAD, Fault.TOO_STEADY)
        yield _Feature(f"zeros{suffix}", np.mean(y == 0), Fault.MANY_ZEROS, Fault.FEW_ZEROS)
        yield _Feature(f"maximum{suffix}", y.max(), Fault.HIGH_PEAK, Fault.LOW_PEAK)
        for h in range(1, lags + 1):
            name = f"autocorrelation {h}{suffix}"
            yield _Feature(name, rho[h, i, i], Fault.MORE_MEMORY, Fault.LESS_MEMORY)
    for i, j in combinations(range(len(names)), 2):
        for h, a, b in ((0, i, j), (1, i, j), (1, j, i)):
            name = f"cross-correlation {h} [{names[a]}, {names[b]}]"
            yield _Feature(name, rho[h, a, b], Fault.MORE_TOGETHER, Fault.LESS_TOGETHER)


def _predictive_checks(posterior: Posterior, random_seed: Seed) -> Iterator[Finding]:
    paths = replicates(posterior, random_seed)
    simulated = [
        [each.value for each in _features(path.astype(float), posterior)] for path in paths
    ]
    observed = _features(posterior.problem.values, posterior)
    for seen, draws in zip(observed, np.transpose(simulated), strict=True):
        above = (np.sum(draws >= seen.value) + 0.5) / (len(draws) + 1)
        below = (np.sum(draws <= seen.value) + 0.5) / (len(draws) + 1)
        fault = seen.if_high if above < below else seen.if_low
        yield Finding(seen.name, seen.value, min(2 * min(above, below), 1.0), fault)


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
    for i, suffix in enumerate(_suffixes(posterior)):
        e = pearson[~np.isnan(pearson[:, i]), i]
        mean, square = e.mean(), np.mean(e**2)
        pvalue = 2 * ndtr(-abs(mean) * np.sqrt(n / square))
        yield Finding(f"residual mean{suffix}", mean, pvalue, Fault.OFF_CENTRE)
        # The log scale, and at least a normal's kurtosis, keep the size right at low counts.
        error = np.sqrt(max(np.var(e**2) / square**2, 2.0) / n)
        pvalue = 2 * ndtr(-abs(np.log(square)) / error)
        fault = Fault.TOO_SPREAD if square > 1 else Fault.TOO_STEADY
        yield Finding(f"residual variance{suffix}", square, pvalue, fault)
        whiteness = portmanteau(pearson[:, [i]], n_lags, own, "Ljung-Box")
        yield Finding(f"Ljung-Box{suffix}", *whiteness, Fault.MORE_MEMORY)
        yield Finding(f"PIT{suffix}", *calibration(posterior, i).test(), Fault.WRONG_SHAPE)
    if r > 1:
        for form in ("Hosking", "Li-McLeod"):
            whiteness = portmanteau(pearson, n_lags, structure.n_dynamic, form)
            yield Finding(form, *whiteness, Fault.MORE_MEMORY)


def diagnose(posterior: Posterior, random_seed: Seed = None) -> pd.DataFrame:
    """Return a row per check. A verdict is "ok", or what is wrong and what to try."""
    health, rows = posterior.health, {}
    values = (health.rhat, health.ess, health.divergences)
    every = zip(_SAMPLER_CHECKS.items(), values, health.findings, strict=True)
    for (check, remedy), value, finding in every:
        rows[check] = (value, np.nan, not finding, f"{finding}: {remedy}" if finding else "ok")
    remedies = {**REMEDIES, **posterior.problem.structure.remedies}
    findings = [*_residual_checks(posterior), *_predictive_checks(posterior, random_seed)]
    for check, statistic, pvalue, fault in findings:
        passed = pvalue >= LEVEL
        verdict = "ok" if passed else f"{_IN_WORDS[fault]}: {remedies[fault]}"
        rows[check] = (statistic, pvalue, passed, verdict)
    columns = ["statistic", "pvalue", "ok", "verdict"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("check")
