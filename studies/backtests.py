"""Out-of-sample scores on the shipped series, against the baselines."""

import bayes_inar as bi

from .common import header, in_parallel, row

SINGLE = [bi.INAR(), bi.INAR(innovation="negbin"), bi.INAR(2, "negbin")]
PAIRS = [bi.BVPOIBINAR(), bi.FULLBVPOIBINAR()]


def _summary(name: str) -> object:
    data = bi.datasets.load(name)
    return bi.backtest(
        SINGLE if data.ndim == 1 else PAIRS,
        data,
        origins=40,
        chains=2,
        random_seed=1,
        progressbar=False,
    ).summary()


def main() -> None:
    """Print one-step scores over each series' last 40 rows."""
    header("Series", "Model", "Log score", "RPS", "MAE", "Coverage of 90% intervals")
    names = bi.datasets.names()
    for name, summary in zip(
        names, in_parallel(_summary, ((name,) for name in names)), strict=True
    ):
        for model, (*scores, coverage) in summary.iterrows():
            row(name, model, *(f"{score:.3f}" for score in scores), f"{coverage:.0%}")


if __name__ == "__main__":
    main()
