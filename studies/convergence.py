"""Fit every model with default settings to real series, and report the worst diagnostics.

Usage: python -m studies.convergence [FOLDER], where FOLDER holds further CSV files of counts.
"""

import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import bayes_inar as bi

from .common import header, in_parallel, row

SINGLE = [
    bi.INGARCH(),
    bi.INAR(),
    bi.INAR(1, "geometric"),
    bi.INAR(1, "negbin"),
    bi.INAR(2, "negbin"),
    bi.INAR(thinning="negbin"),
    bi.GINAR(),
    bi.NGINAR(),
    bi.NBINAR(),
    bi.RCINAR(),
    bi.DAR(),
]
SHIPPED_ONLY = [
    bi.CountETS(),
    bi.INAR(1, "zinb"),
    bi.INAR(1, "genpoisson"),
    bi.BAR(n=20),
    bi.AAINAR(),
    bi.DARMA(),
    bi.INMA(),
    bi.INARMA(),
    bi.INMAG(difference=True),
]
PAIRS = [bi.get_model(name) for name in bi.list_models() if "BV" in name]


def _calls(folder: list[str]) -> Iterator[tuple[bi.Model, str, pd.DataFrame]]:
    shipped = {name: pd.DataFrame(bi.datasets.load(name)) for name in bi.datasets.names()}
    others = {
        path.stem: bi.read_counts(path)
        for name in folder
        for path in sorted(Path(name).glob("*.csv"))
    }
    for name, frame in (shipped | others).items():
        for column in frame.columns[:2]:
            yield from (
                (model, f"{name} {column}", frame[[column]])
                for model in SINGLE + SHIPPED_ONLY * (name in shipped)
            )
        if frame.shape[1] > 1:
            yield from ((model, name, frame.iloc[:, :2]) for model in PAIRS)
        if 1 < frame.shape[1] <= 4:
            yield bi.MGINAR(), name, frame


def _fit(
    model: bi.Model, name: str, data: pd.DataFrame
) -> tuple[str, float, float, int, float, str]:
    start = time.perf_counter()
    fit = model.fit(data, random_seed=1, progressbar=False, cores=1)
    summary, divergences = fit.summary(), int(fit.idata["sample_stats"]["diverging"].sum())
    found = (
        model.title,
        summary["r_hat"].max(),
        summary["ess_bulk"].min(),
        divergences,
        time.perf_counter() - start,
        name,
    )
    print(*found, fit.idata["posterior"].sizes["draw"], file=sys.stderr)
    return found


def main(folder: list[str]) -> None:
    """Print a row per model."""
    results = defaultdict(list)
    for title, *found in in_parallel(_fit, _calls(folder)):
        results[title].append(found)
    header("Model", "Fits", "Largest R-hat", "Smallest ESS", "Divergences")
    for title, found in results.items():
        rhat, ess, divergences, *_ = zip(*found, strict=True)
        row(title, len(found), f"{max(rhat):.3f}", f"{min(ess):.0f}", sum(divergences))


if __name__ == "__main__":
    main(sys.argv[1:])
