"""How often the 90% intervals of `growth` and `effect` hold the truth, on simulated series."""

import sys

import numpy as np
import pandas as pd

import bayes_inar as bi
from bayes_inar._analysis.surveillance.cells import Cells
from bayes_inar._analysis.surveillance.growth import growth

from .common import header, in_parallel, row

_TIMES = np.arange(80)
SHAPES = {
    "steady": 0 * _TIMES,
    "exponential": 0.04 * (_TIMES - 40),
    "seasonal": np.sin(2 * np.pi * _TIMES / 52),
    "wandering": None,
    "an epidemic": 2.5 * np.exp(-(((_TIMES - 62) / 12) ** 2) / 2) - 1,
}


def growth_holds(seed: int, shape: str, mean: float, dispersion: float) -> np.ndarray:
    """Flag the times whose interval holds the true rate."""
    rng, logs = np.random.default_rng(seed), SHAPES[shape]
    if logs is None:
        logs = (rates := rng.normal(0, 0.02, len(_TIMES)).cumsum()).cumsum() - rates.mean() * _TIMES
        logs -= logs.mean()
    y = rng.poisson(mean * np.exp(logs) * rng.gamma(1 / dispersion, dispersion, len(logs)))
    ones = np.ones((len(y), 1))
    found = growth(Cells(y[:, None] * ones, ones, 0 * ones, pd.RangeIndex(len(y)), ["y"]), 0, 0.9)
    return ((found["lower"] <= np.diff(logs)) & (np.diff(logs) <= found["upper"])).to_numpy()


def effect_holds(seed: int, name: str) -> list[bool]:
    """Tell whether the intervals hold the true ratio and cases, of a law in the last 30 rows."""
    law, alpha, lam, factor = pd.DataFrame({"law": np.arange(120) >= 90}, dtype=float), 0.6, 8, 0.7
    params = {"alpha": alpha, "lam": lam, "coef": [np.log(factor)]}
    change = np.full(30, factor - 1)
    if name == "INAR":
        change = change * (1 - alpha ** np.arange(1, 31))
    else:
        params |= {"decay": 0.3, "clustering": 0.5, "dispersion": 0.01}
    model = bi.get_model(name)
    y = model.simulate(params, len(law), seed, covariates=law)
    fit = model.fit(
        y, 500, chains=2, covariates=law, random_seed=seed, progressbar=False, method="laplace"
    )
    found, truth = (
        fit.effect("law").summary(),
        [1 + change.mean(), change.sum() * lam / (1 - alpha)],
    )
    return ((found["lower"] <= truth) & (found["upper"] >= truth)).tolist()


if __name__ == "__main__":
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 200)
    header("`growth`", "Mean count", "All times", "The last")
    for shape in SHAPES:
        for mean, dispersion in ((5, 0.1), (200, 0.02)):
            held = np.array(
                list(in_parallel(growth_holds, [(s, shape, mean, dispersion) for s in seeds]))
            )
            row(shape, mean, f"{held.mean():.0%}", f"{held[:, -1].mean():.0%}")
    header("`effect`", "Rate ratio", "Cases")
    for name in ("INAR", "INGARCH"):
        shares = np.mean(list(in_parallel(effect_holds, [(seed, name) for seed in seeds])), axis=0)
        row(name, *(f"{share:.0%}" for share in shares))
