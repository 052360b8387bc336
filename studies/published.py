"""Repeat the simulation studies of Popović (2015), Funes (2001) and Barcelos (2008)."""

from typing import Any, NamedTuple

import numpy as np

import bayes_inar as bi

from .common import header, in_parallel, row


class Study(NamedTuple):
    """A published table: for each estimator, a figure for each of the first parameters."""

    source: str
    model: bi.Model
    params: dict[str, Any]
    n: int
    measure: str
    figures: dict[str, list[float]]
    replications: int = 200


SWITCHING = {"alpha": 0.6, "beta": 0.55, "p": 0.55, "q": 0.4, "mu": 3.0}
INMAG = {"beta": [0.5], "nu": 0.2}
STUDIES = (
    Study(
        "Popović 2.1b",
        bi.BVPOINAR(),
        SWITCHING,
        1000,
        "SD",
        {"cml": [0.024, 0.027, 0.039, 0.051, 0.086], "yw": [0.037, 0.040, 0.046, 0.048]},
    ),
    Study(
        "Popović 2.2b",
        bi.BVNGINAR(),
        SWITCHING,
        1000,
        "SD",
        {"cml": [0.028, 0.028, 0.036, 0.039, 0.163], "yw": [0.049, 0.048, 0.061, 0.065]},
    ),
    Study(
        "Popović 2.5b",
        bi.BVMIXGINAR(),
        SWITCHING | {"p": 0.5, "q": 0.45, "mu": 5.0},
        1000,
        "SD",
        {"cml": [0.013, 0.026, 0.027, 0.036, 0.216]},
    ),
    Study(
        "Popović 3.1b",
        bi.BVGGINAR(),
        {"alpha": 0.5, "beta": 0.3, "p": 0.8, "q": 0.8, "mu": [3, 2]},
        500,
        "SD",
        {"cls": [0.068, 0.051, 0.100, 0.121, 0.217, 0.137]},
        1000,
    ),
    Study(
        "Popović 3.3a",
        bi.BVDCINAR(),
        SWITCHING | {"alpha": [0.6, 0.55], "beta": [0.45, 0.5]},
        1000,
        "SD",
        {"cml": [0.022, 0.024, 0.030, 0.025, 0.028, 0.043, 0.134]},
        1000,
    ),
    Study(
        "Popović 4.1a",
        bi.BVDPINAR(),
        {"alpha": [0.6, 0.55], "p": [0.55, 0.4], "lam": [5, 3], "phi": 1.0},
        1000,
        "SD",
        {"cml": [0.021, 0.050, 0.031, 0.061, 0.134, 0.100, 0.205]},
    ),
    Study(
        "Funes 3.1-3.3",
        bi.GINAR(),
        {"alpha": 0.5, "mu": 1.5},
        200,
        "MSE",
        {"yw": [0.00435], "cls": [0.00431], "cml": [0.00158]},
        1000,
    ),
    Study(
        "Funes 3.7-3.8",
        bi.INAR(2),
        {"alpha": [0.5, 0.1], "lam": 1.0},
        200,
        "MSE",
        {"cls": [0.00623, 0.00574, 0.04566], "cml": [0.00254, 0.00381, 0.02866]},
        1000,
    ),
    Study("Funes 3.9", bi.INMAG(), INMAG, 200, "MSE", {"cls": [0.00412]}, 1000),
    Study("", bi.INMAG(), INMAG, 200, "MSE", {"cml": [np.nan], "posterior mean": [np.nan]}),
)
UNIT_ROOTS = ((1.0, 200, 0.050), (0.95, 200, 0.191), (0.95, 500, 0.828), (0.9, 200, 0.620))


def _flat(params: dict[str, Any]) -> np.ndarray:
    return np.concatenate([np.ravel(value) for value in params.values()])


def _estimate(
    model: bi.Model, params: dict[str, Any], n: int, method: str, seed: int
) -> np.ndarray:
    y = model.simulate(params, n, random_seed=seed)
    if method == "posterior mean":
        return (
            model.fit(y, draws=200, tune=100, chains=1, random_seed=seed, progressbar=False)
            .summary()["mean"]
            .to_numpy()
        )
    return _flat(model.estimate(y, method).params)


def _rejects(alpha: float, n: int, seed: int) -> list[bool]:
    rng = np.random.default_rng(seed)
    if alpha == 1:
        y = rng.poisson(3, n).cumsum()
    else:
        y = bi.INAR().simulate({"alpha": alpha, "lam": 3}, n, rng)
    return [
        bi.unit_root_test(y, method, replications=199, random_seed=rng).pvalue <= 0.05
        for method in ("table", "simulated")
    ]


def main() -> None:
    """Print ours beside the published figures, in bold where they are over 20% apart."""
    header("Source", "Model", "Figure", "Published", "Ours")
    for study in STUDIES:
        digits = 3 if study.measure == "SD" else 5
        for method, published in study.figures.items():
            calls = (
                (study.model, study.params, study.n, method, seed)
                for seed in range(study.replications)
            )
            errors = np.array(list(in_parallel(_estimate, calls))) - _flat(study.params)
            ours = errors.std(axis=0, ddof=1) if study.measure == "SD" else (errors**2).mean(axis=0)
            cells = (
                f"**{a:.{digits}f}**" if abs(a / b - 1) > 0.2 else f"{a:.{digits}f}"
                for a, b in zip(ours, published, strict=False)
            )
            theirs = ", ".join(f"{x:.{digits}f}" for x in published if not np.isnan(x))
            row(
                study.source,
                study.model.title,
                f"{study.measure} of {method}",
                theirs,
                ", ".join(cells),
            )
    print()
    header("alpha", "n", "Published", "Ours, tabulated", "Ours, simulated null")
    for alpha, n, published in UNIT_ROOTS:
        shares = np.mean(
            list(in_parallel(_rejects, ((alpha, n, seed) for seed in range(2000)))), axis=0
        )
        row(alpha, n, *(f"{share:.3f}" for share in (published, *shares)))


if __name__ == "__main__":
    main()
