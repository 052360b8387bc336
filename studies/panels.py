"""Out-of-sample accuracy on public panels: the last 12 months of each series, from one origin."""

import contextlib
import io
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_inar as bi
from bayes_inar._cli import main
from bayes_inar._support.scoring import DECILES, quantile_loss

from .common import header, row

_HELD_OUT = 12
_LEVELS = np.r_[0.05, DECILES, 0.95].round(2)


def _by_command(past: pd.DataFrame) -> tuple[pd.DataFrame, pd.Series]:
    """Return the quantiles of `bayes-inar forecast`, and the means of the same fit."""
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        given, written = f"{folder}/past.csv", f"{folder}/forecast.parquet"
        past.astype("Int64").to_csv(given)
        if main(["forecast", given, "--out", written, "--quantiles", ",".join(map(str, _LEVELS))]):
            raise SystemExit("The command failed.")
        quantiles = pd.read_parquet(written)
    panel = bi.fit_many("auto", past, pool=True, random_seed=1, progressbar=False)
    return quantiles, panel.forecast(_HELD_OUT)["mean"]


def _with_shared_level(past: pd.DataFrame) -> tuple[pd.DataFrame, pd.Series]:
    """Use the panel's common movement as exposure, and carry its last year on with its growth."""
    shared = (past / past.mean()).mean(axis=1)
    growth = shared[-12:].mean() / shared[-24:-12].mean()
    future = shared[-12:].to_numpy() * growth
    panel = bi.fit_many("auto", past, pool=True, exposure=shared, random_seed=1, progressbar=False)
    means = panel.forecast(_HELD_OUT, exposure=future)["mean"]
    return panel.quantiles(_HELD_OUT, _LEVELS, exposure=future), means


def _report(name: str, frame: pd.DataFrame, shared_level: bool = False) -> None:
    past, outcomes = frame[:-_HELD_OUT], frame[-_HELD_OUT:].to_numpy().T.reshape(-1, 1)
    table, means = (_with_shared_level if shared_level else _by_command)(past)
    seen = ~np.isnan(outcomes[:, 0])
    quantiles, outcomes = table["value"].to_numpy().reshape(-1, len(_LEVELS))[seen], outcomes[seen]
    loss = quantile_loss(outcomes[:, 0], quantiles[:, 1:-1], DECILES).mean() / outcomes.mean()
    held = [(quantiles[:, [j]] <= outcomes) & (outcomes <= quantiles[:, [-1 - j]]) for j in (1, 0)]
    coverage, total = (f"{x.mean():.1%}" for x in held), means[seen].sum() / outcomes.sum()
    row(name, f"{frame.shape[1]:,}", f"{loss:#.3g}", *coverage, f"{total:.3f}")


def panels(folder: Path) -> None:
    """Print the quantile loss, the coverage and the forecasts' total over the outcomes'."""
    parts, hospital = (bi.read_counts(folder / f"{name}.csv") for name in ("carparts", "hospital"))
    header("Panel", "Series", "Quantile loss", "80% interval", "90% interval", "Total over outcome")
    _report("Car parts", parts.dropna(axis=1))
    _report("Car parts, with the incomplete series", parts)
    _report("Hospital", hospital)
    _report("Hospital, with a shared level", hospital, shared_level=True)


def pooled_against_separate(folder: Path) -> None:
    """Print the scores of Chicago's blocks, with one model fitted in both ways."""
    frame, model = bi.read_counts(folder / "chicago_burglary.csv"), bi.INGARCH(season=12)
    header("Chicago burglaries", "Log score", "Quantile loss")
    for name, pool in {"Pooled": True, "Separate": False}.items():
        settings = {"origins": 1, "baselines": False, "random_seed": 1, "progressbar": False}
        scores = bi.backtest(model, frame, _HELD_OUT, pool=pool, **settings).summary().iloc[0]
        row(name, f"{scores['log_score']:.3f}", f"{scores['scaled_quantile_loss']:.3f}")
