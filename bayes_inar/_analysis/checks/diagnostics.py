"""Criticising a fit: one table of checks, each with a verdict."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ..._inference.posterior import MIN_ESS, Posterior
from ..._kernels.layout import Floats
from ..._models.remedies import Fault
from ..._support.seeds import Seed
from ..correlation import correlations, default_lags, portmanteau
from .findings import Finding, Size, as_correlation, as_share, suffixes
from .pit import Calibration, calibration
from .replication import replication_checks
from .residuals import pearson_on_timeline
from .slopes import row_scores
from .verdicts import misfits, verdict_of

LEVEL = 0.01  # low, since a table holds many checks
_ROWS_PER_PARAMETER = 25  # needed to tell what a fit has absorbed
_BIAS_THAT_MATTERS = 0.2  # standard deviations
_FOR_MORE_DRAWS = "they serve a forecast, but for inference fit an exact model by NUTS"
_SAMPLER_CHECKS = {
    "R-hat": "raise draws and tune",
    "effective sample size": "raise draws",
    "divergences": "raise target_accept towards 0.99, or use a simpler model",
}


def _centring(check: str, pearson: Floats) -> Finding:
    """Bound the residuals' mean. A fit sets it near 0 unless held back, so this is no test."""
    mean, error = pearson.mean(), np.sqrt(np.mean(pearson**2) / len(pearson))
    words = f"the counts lie {mean:+.2f} standard deviations from the predictions on average"
    size = Size(words, abs(mean) / _BIAS_THAT_MATTERS)
    return Finding(check, mean, 2 * ndtr(-abs(mean) / error), Fault.OFF_CENTRE, size, is_test=False)


def _largest_correlation(pearson: Floats, n_lags: int) -> Size:
    rho = correlations(pearson, n_lags)[1:]
    place = np.unravel_index(np.abs(rho).argmax(), rho.shape)
    return as_correlation(f"the errors' correlation at lag {place[0] + 1}", rho[place], 0)


def _worst_decile(found: Calibration) -> Size:
    below, levels = found.histogram().cumsum() / 10, np.arange(1, 11) / 10
    worst = np.abs(below - levels).argmax()
    what = f"lie below their predicted {levels[worst]:.0%} quantile"
    return as_share(what, below[worst], levels[worst], matters=0.075)


def _residual_checks(posterior: Posterior) -> Iterator[Finding]:
    structure, pearson = posterior.problem.structure, pearson_on_timeline(posterior)
    n, r = len(posterior.problem.times), structure.n_series
    own = len(structure.lags) if r > 1 else structure.n_dynamic
    n_lags = min(max(min(default_lags(n), 12), own + 3), len(pearson) - 1)
    scores = row_scores(posterior) if n >= _ROWS_PER_PARAMETER * posterior.array.shape[2] else None
    for i, suffix in enumerate(suffixes(posterior.problem)):
        e = pearson[~np.isnan(pearson[:, i]), i]
        yield _centring(f"residual mean{suffix}", e)
        whiteness = portmanteau(pearson[:, [i]], n_lags, own, "Ljung-Box")
        size = _largest_correlation(pearson[:, [i]], n_lags)
        yield Finding(f"Ljung-Box{suffix}", *whiteness, Fault.MORE_MEMORY, size)
        pit = calibration(posterior, i)
        yield Finding(f"PIT{suffix}", *pit.test(scores), Fault.WRONG_SHAPE, _worst_decile(pit))
    if r > 1:
        size = _largest_correlation(pearson, n_lags)
        for form in ("Hosking", "Li-McLeod"):
            whiteness = portmanteau(pearson, n_lags, structure.n_dynamic, form)
            yield Finding(form, *whiteness, Fault.MORE_MEMORY, size)


def _failed(findings: Iterable[Finding]) -> list[Finding]:
    return [finding for finding in findings if not finding.pvalue >= LEVEL]


def recent_misfits(posterior: Posterior) -> list[str]:
    """Return a sentence on each fault of the last rows' residuals that matters."""
    return misfits(_failed(_residual_checks(posterior.lately)), posterior)


def diagnose(posterior: Posterior, random_seed: Seed = None, quick: bool = False) -> pd.DataFrame:
    """Return a row per check. A verdict is "ok", or what is wrong and what to try.

    A quick diagnosis is of the last rows' residuals alone, and draws no new series.
    """
    health, rows = posterior.health, {}
    if not posterior.problem.pooled:  # Draws that serve a forecast may be too few for inference.
        health = replace(health, min_ess=MIN_ESS)
    values = (health.rhat, health.ess, health.divergences)
    every = zip(_SAMPLER_CHECKS.items(), values, health.findings, strict=True)
    for (check, remedy), value, finding in every:
        remedy = _FOR_MORE_DRAWS if posterior.method == "laplace" else remedy
        rows[check] = (value, np.nan, not finding, f"{finding}: {remedy}" if finding else "ok")
    findings = list(_residual_checks(posterior.lately if quick else posterior))
    if not quick:
        findings += replication_checks(posterior, random_seed)
    failed = _failed(findings)
    verdicts = {finding.check: verdict_of(finding, posterior) for finding in failed}
    for check, statistic, pvalue, *_, is_test in findings:
        shown = pvalue if is_test else np.nan
        rows[check] = (statistic, shown, check not in verdicts, verdicts.get(check, "ok"))
    columns = ["statistic", "pvalue", "ok", "verdict"]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("check")
    table.attrs["misfits"] = misfits(failed, posterior)
    return table
