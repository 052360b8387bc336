"""Out-of-sample accuracy of pooling a named model, on the last 12 months of a public panel."""

from pathlib import Path

import bayes_inar as bi

from .common import header, row

_HELD_OUT = 12


def pooled_against_separate(folder: Path) -> None:
    """Print the scores of Chicago's blocks, with one model fitted in both ways."""
    frame, model = bi.read_counts(folder / "chicago_burglary.csv"), bi.INGARCH(season=12)
    header("Chicago burglaries", "Log score", "Quantile loss")
    for name, pool in {"Pooled": True, "Separate": False}.items():
        settings = {"origins": 1, "baselines": False, "random_seed": 1, "progressbar": False}
        scores = bi.backtest(model, frame, _HELD_OUT, pool=pool, **settings).summary().iloc[0]
        row(name, f"{scores['log_score']:.3f}", f"{scores['scaled_quantile_loss']:.3f}")
