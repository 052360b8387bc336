"""Criticising a fit: one table of checks, each with a verdict."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ..._inference.posterior import Posterior
from ..._kernels.layout import Floats
from ..._models.problem import Problem
from ..._models.remedies import REMEDIES, Fault, advice
from ..._support.seeds import Seed
from ..correlation import default_lags, portmanteau
from .findings import Finding, suffixes
from .pit import calibration
from .replication import replication_checks
from .residuals import pearson_on_timeline
from .slopes import row_scores

LEVEL = 0.01  # low, since a table holds many checks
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
    Fault.ALTERNATES: "high and low counts alternate",
    Fault.MANY_REPEATS: "a count stays the same more often than the model expects",
    Fault.FEW_REPEATS: "a count stays the same less often than the model expects",
    Fault.WRONG_MARGIN: "the counts' histogram is not the model's",
    Fault.WRONG_SHAPE: "the predictive law has the wrong shape",
    Fault.MORE_TOGETHER: "the series move together more than the model allows",
    Fault.LESS_TOGETHER: "the series move together less than the model implies",
}
_SAMPLER_CHECKS = {
    "R-hat": "raise draws and tune",
    "effective sample size": "raise draws",
    "divergences": "raise target_accept towards 0.99, or use a simpler model",
}


def _centring(check: str, pearson: Floats) -> Finding:
    """Bound the residuals' mean. A fit sets it near 0 unless held back, so this is no test."""
    mean, error = pearson.mean(), np.sqrt(np.mean(pearson**2) / len(pearson))
    return Finding(check, mean, 2 * ndtr(-abs(mean) / error), Fault.OFF_CENTRE, is_test=False)


def _residual_checks(posterior: Posterior) -> Iterator[Finding]:
    structure, pearson = posterior.problem.structure, pearson_on_timeline(posterior)
    n, r = len(posterior.problem.times), structure.n_series
    own = len(structure.lags) if r > 1 else structure.n_dynamic
    n_lags = min(max(min(default_lags(n), 12), own + 3), len(pearson) - 1)
    scores = row_scores(posterior)
    for i, suffix in enumerate(suffixes(posterior.problem)):
        e = pearson[~np.isnan(pearson[:, i]), i]
        yield _centring(f"residual mean{suffix}", e)
        whiteness = portmanteau(pearson[:, [i]], n_lags, own, "Ljung-Box")
        yield Finding(f"Ljung-Box{suffix}", *whiteness, Fault.MORE_MEMORY)
        yield Finding(f"PIT{suffix}", *calibration(posterior, i).test(scores), Fault.WRONG_SHAPE)
    if r > 1:
        for form in ("Hosking", "Li-McLeod"):
            whiteness = portmanteau(pearson, n_lags, structure.n_dynamic, form)
            yield Finding(form, *whiteness, Fault.MORE_MEMORY)


def verdict_on(fault: Fault, problem: Problem) -> str:
    """Say what is wrong, and what there is to try that the fit does not have."""
    remedies = problem.structure.remedies.get(fault, REMEDIES[fault])
    return ": ".join(filter(None, [_IN_WORDS[fault], advice(remedies, problem.choices)]))


def diagnose(posterior: Posterior, random_seed: Seed = None) -> pd.DataFrame:
    """Return a row per check. A verdict is "ok", or what is wrong and what to try."""
    health, rows = posterior.health, {}
    values = (health.rhat, health.ess, health.divergences)
    every = zip(_SAMPLER_CHECKS.items(), values, health.findings, strict=True)
    for (check, remedy), value, finding in every:
        rows[check] = (value, np.nan, not finding, f"{finding}: {remedy}" if finding else "ok")
    findings = [*_residual_checks(posterior), *replication_checks(posterior, random_seed)]
    for check, statistic, pvalue, fault, is_test in findings:
        passed = pvalue >= LEVEL
        verdict = "ok" if passed else verdict_on(fault, posterior.problem)
        rows[check] = (statistic, pvalue if is_test else np.nan, passed, verdict)
    columns = ["statistic", "pvalue", "ok", "verdict"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("check")
