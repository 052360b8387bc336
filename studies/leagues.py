"""The default forecast under the protocols of public leagues.

Usage: python -m studies.leagues FOLDER, where FOLDER holds the public files.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_inar as bi
from bayes_inar._support.scoring import DECILES, quantile_loss

from .common import header, in_parallel, row

_WINDOWS, _DAYS = 20, 30


def _window(y: pd.Series, origin: int, holidays: str | None) -> tuple[np.ndarray, np.ndarray]:
    """Return each day's loss and whether its 80% interval held, from a fit to all earlier days."""
    fit = bi.auto(y.iloc[:origin], holidays=holidays, random_seed=1, progressbar=False)
    forecast, outcomes = fit.forecast(_DAYS), y.to_numpy()[origin : origin + _DAYS]
    deciles = np.column_stack([forecast.quantile(level) for level in DECILES])
    held = (deciles[:, 0] <= outcomes) & (outcomes <= deciles[:, -1])
    return quantile_loss(outcomes, deciles, DECILES), held


def births(folder: Path) -> None:
    """Print GIFT-Eval's score on daily US births: the summed loss over the summed outcomes."""
    y = bi.read_counts(folder / "us_births.csv").iloc[:, 0]
    origins = len(y) - _DAYS * np.arange(_WINDOWS, 0, -1)
    header("US births", "Quantile loss", "80% interval")
    for name, holidays in {'`auto(y, holidays="US")`': "US", "`auto(y)`": None}.items():
        windows = in_parallel(_window, [(y, origin, holidays) for origin in origins])
        losses, held = map(np.concatenate, zip(*windows, strict=True))
        row(name, f"{losses.sum() / y.iloc[origins[0] :].sum():.4f}", f"{held.mean():.0%}")


if __name__ == "__main__":
    births(Path(sys.argv[1]))
