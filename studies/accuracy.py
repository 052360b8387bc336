"""Out-of-sample accuracy on public data, beside the scores of other tools.

Usage: python -m studies.accuracy FOLDER [PART ...], where FOLDER holds the public files.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logsumexp

import bayes_inar as bi

from .common import header, in_parallel, row
from .panels import panels, pooled_against_separate

HORIZONS, LEVELS = (1, 4, 12), (0.5, 0.9)
_PEERS = ("tscount INGARCH", "tscount log-linear", "hhh4")


class Case(NamedTuple):
    """A series, its season, and the peers' log scores."""

    file: str | None  # None for a shipped series
    column: str
    season: float | None
    peers: tuple[float, ...] = ()
    n_fitted: int | None = None  # three quarters of the rows unless given


CASES = {
    "campy": Case("campy.csv", "cases", 13, (3.155, 3.172, 3.300)),
    "ecoli": Case("nrw_infections.csv", "ecoli", 52.18, (3.604, 3.733, 3.596)),
    "ehec": Case("nrw_infections.csv", "ehec", 52.18, (3.263, 4.241, 3.095)),
    "measles": Case("nrw_infections.csv", "measles", 52.18, (1.450, 1.541, 1.487)),
    "influenza": Case("nrw_infections.csv", "influenza", 52.18, (2.626, 3.312, 2.661)),
    "cuts": Case("wcb_cuts.csv", "cuts", 12, (2.402, 2.343, 2.382)),
    "downloads": Case("downloads.csv", "downloads", None, (2.145, 2.147, 2.138)),
    "polio": Case(None, "polio", 12, (1.227, 1.221, 1.241)),
}
DENGUE = Case("dengue_san_juan.csv", "cases", 52, n_fitted=988)
DENGUE_ROWS = 1196


class Result(NamedTuple):
    """The model chosen, its log score, and its intervals' coverage by level and horizon."""

    title: str
    log_score: float
    coverage: np.ndarray  # (whole counts or shared ends, level, horizon)


def _log_score(fit: bi.Fit, later: pd.Series) -> float:
    """Score each later row given the true past, with its probability averaged over the draws."""
    posterior = fit.append(later)._posterior
    logp = posterior.problem.pointwise(posterior.draws)
    logp = logp[:, posterior.problem.times >= posterior.problem.n_fitted]
    return float(np.mean(np.log(len(logp)) - logsumexp(logp, axis=0)))


def _held(forecast: bi.Forecast, step: int, outcome: float, level: float) -> tuple[float, float]:
    """Tell whether the interval holds the outcome, and what share of its probability it holds."""
    tail = (1 - level) / 2
    below, upto = (1 - forecast.exceedance(k).iloc[step] for k in (outcome - 1, outcome))
    inside = np.clip(upto, tail, 1 - tail) - np.clip(below, tail, 1 - tail)
    return float(upto >= tail and below < 1 - tail), inside / max(upto - below, 1e-300)


def _coverage(fit: bi.Fit, later: pd.Series) -> np.ndarray:
    held = np.full((len(later), len(LEVELS), len(HORIZONS), 2), np.nan)
    for origin in range(len(later)):
        forecast = (fit.append(later.iloc[:origin]) if origin else fit).forecast(HORIZONS[-1])
        for i, j in np.ndindex(len(LEVELS), len(HORIZONS)):
            step = HORIZONS[j] - 1
            if origin + step < len(later) and not np.isnan(outcome := later.iloc[origin + step]):
                held[origin, i, j] = _held(forecast, step, outcome, LEVELS[i])
    return np.moveaxis(np.nanmean(held, axis=0), -1, 0)


def _evaluate(folder: Path, case: Case, n_rows: int | None = None) -> Result:
    if case.file is None:
        y = bi.datasets.load(case.column)
    else:
        y = bi.read_counts(folder / case.file, case.column).iloc[:n_rows, 0]
    n = case.n_fitted or int(0.75 * len(y))
    fit = bi.auto(y.iloc[:n], season=case.season, random_seed=1, progressbar=False)
    return Result(fit.model.title, _log_score(fit, y.iloc[n:]), _coverage(fit, y.iloc[n:]))


def one_series(folder: Path) -> None:
    """Print the log scores, and then the coverage."""
    calls = [(folder, DENGUE, DENGUE_ROWS), *((folder, case) for case in CASES.values())]
    dengue, *found = in_parallel(_evaluate, calls)
    results = dict(zip(CASES, found, strict=True))
    scores = np.array([[results[name].log_score, *case.peers] for name, case in CASES.items()])
    header("Series", "Chosen", "`auto`", *_PEERS)
    for (name, result), own in zip(results.items(), scores, strict=True):
        row(name, result.title, *(f"{score:.3f}" for score in own))
    row("Mean", "", *(f"{score:.3f}" for score in scores.mean(axis=0)))
    row("dengue", dengue.title, f"{dengue.log_score:.3f}", *[""] * len(_PEERS))

    print()
    header("Series", *(f"{level:.0%}, {h} ahead" for level in LEVELS for h in HORIZONS))
    coverage = {name: result.coverage for name, result in (results | {"dengue": dengue}).items()}
    coverage["Mean"] = np.mean(list(coverage.values()), axis=0)
    for name, (whole, shared) in coverage.items():
        row(name, *(f"{a:.0%} ({b:.0%})" for a, b in zip(whole.flat, shared.flat, strict=True)))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (one_series, panels, pooled_against_separate)}
    for name in sys.argv[2:] or parts:
        parts[name](Path(sys.argv[1]))
        print()
