"""Simulation-based calibration: if the posterior is right, a true value's rank in it is uniform.

Usage: python -m studies.calibration [REPLICATIONS [MODEL ...]], where a model is a name, or a
title as the table has it.
"""

import sys
from typing import Any

import numpy as np
import pymc as pm
from scipy import stats

import bayes_inar as bi
from bayes_inar._kernels.smoothed.ets_draws import draw_ets_series
from bayes_inar._kernels.smoothed.ingarch_draws import draw_smoothed_series
from bayes_inar._models.parameters.draws import as_draws
from bayes_inar._models.parameters.values import as_values
from bayes_inar._models.problem import Problem
from bayes_inar._processes.markov import stepping

from .common import header, in_parallel, row

KEPT, BINS = 99, 10
ROWS, FEW_ROWS = 40, 12  # the latter where a row takes milliseconds
FREE_COUNTS = 4
RUN, SHORT_RUN = (200, 4), (100, 2)  # steps of tuning, and draws for each one kept
_LEVEL, _SLOPE = bi.Prior("Gamma", alpha=6, beta=5), bi.Prior("Beta", alpha=2, beta=4)
NEEDED = {"BAR": {"n": 4}, "BVBAR": {"n": [3, 4]}}
VARIANTS = (
    ("INAR", {"order": 2, "innovation": "zinb"}),
    ("INAR", {"innovation": "genpoisson", "thinning": "negbin"}),
    ("INAR", {"thinning": "poisson"}),
    ("MGINAR", {"order": 2, "mask": "diagonal"}),
    ("INMA", {"order": 2}),
    ("INAR", {"thinning": "iterated"}),
    ("BAR", {"n": 4, "thinning": "hypergeometric"}),
    ("INMAG", {"drift": True}),
    ("INMA", {"order": 2, "cohort": "independent"}),
    ("INMA", {"order": 3, "cohort": "lifetime"}),
    ("INMA", {"order": 3}),
    ("INARMA", {"order": (1, 3), "cohort": "lifetime"}),
    ("INMAG", {"order": 3, "cohort": "lifetime"}),
    ("INAR", {"formulas": {"alpha": "cos(t)"}}),
    ("INAR", {"formulas": {"alpha": "I(lag1 > 1)"}}),
    ("INAR", {"innovation": "compoisson"}),
    ("INAR", {"innovation": "free"}),
    ("DARMA", {"order": (1, 2)}),
    ("NDARMA", {"order": (1, 2)}),
)


def with_small_counts(name: str, options: dict[str, Any]) -> bi.Model:
    """Replace the priors that would give counts in the thousands, and keep the others."""
    defaults = bi.get_model(name, **options).priors
    priors = {
        "lam": _LEVEL,
        "mu": _LEVEL,
        "nu": bi.Prior("Beta", alpha=10, beta=8),
        "dispersion": _SLOPE,
    }
    priors["alpha_coef"] = bi.Prior("Normal", mu=0, sigma=1)  # The default depends on the data.
    if options.get("innovation") == "free":
        priors |= {"alpha": _SLOPE, "probability": bi.Prior("Beta", alpha=0.5, beta=1)}
    elif options.get("innovation") == "compoisson":
        priors |= {"alpha": _SLOPE, "dispersion": bi.Prior("LogNormal", mu=0, sigma=0.5)}
    elif name == "INGARCH":
        # Priors without bounds of their own, so that the sampler uses its usual coordinates.
        priors |= dict.fromkeys(("clustering", "dispersion"), bi.Prior("HalfNormal", sigma=0.3))
    elif name == "CountETS":  # So that no path runs away within its 40 rows.
        priors = {"mu": _LEVEL, "beta": bi.Prior("LogitNormal", mu=-3, sigma=0.7)}
        priors |= dict.fromkeys(("clustering", "dispersion"), bi.Prior("LogNormal", mu=-2, sigma=1))
    elif name in ("BAR", "BVBAR"):  # So that a count of 1 is never rare.
        priors |= {"alpha": _SLOPE, "beta": _SLOPE, "p": _SLOPE}
    elif name == "INMAG" and "order" in options:
        # Beyond these bounds a step may take seconds, and one chain seldom changes a beta's sign.
        priors["nu"] = bi.Prior("Uniform", lower=0.92, upper=0.97)
        priors["beta"] = bi.Prior("Uniform", lower=[-0.6, 0, -0.6], upper=[0, 0.6, 0.6])
    elif np.max(options.get("order", 1)) > 2:  # The filter's cost rises steeply with the counts.
        priors |= {"lam": bi.Prior("Gamma", alpha=12, beta=40), "alpha": _SLOPE}
    elif "lam" in defaults:
        added = name in ("FULLBVPOIBINAR", "MGINAR", "AAINAR") or "order" in options
        priors["alpha"] = bi.Prior("Beta", alpha=2, beta=12) if added else _SLOPE
    model = bi.get_model(
        name, **options, priors={key: prior for key, prior in priors.items() if key in defaults}
    )
    model._specification = model._specification.sized(FREE_COUNTS)  # or the data would size it
    return model


def _is_long(params: dict[str, Any]) -> bool:
    return np.size(params.get("beta")) > 2


def _series(model: bi.Model, params: dict[str, Any], rng: np.random.Generator) -> np.ndarray:
    """Simulate from a fixed start, since the likelihood conditions on its first rows.

    The start is the series' first entries all being 1, at a random place where a long path does so.
    """
    if model.name == "INGARCH":  # Its level starts at the first count, whatever came before.
        return draw_smoothed_series(rng, np.array([[*params.values(), 1.0]]), 1, ROWS)
    if model.name == "CountETS":
        return draw_ets_series(rng, np.array([list(params.values())]), 1, ROWS)
    if model._specification.formulas:  # Time counts from the first row.
        problem, path = Problem.of(model._specification, np.ones(ROWS)), np.full((1, ROWS, 1), -1)
        path[0, 0], draws = 1, as_draws(as_values(problem.structure, params))
        stepping.complete(problem.structure, draws, problem.matrix[1:], path, rng)
        return path.ravel()
    length, rows = 5000, FEW_ROWS if model.name == "INARMA" and _is_long(params) else ROWS
    while True:
        path = model.simulate(params, length, rng)
        order = 20 - len(model.loglik(path[:20], params))
        ones = (path == 1).reshape(length, -1).all(axis=1)[:-rows]
        if len(starts := np.flatnonzero(np.convolve(ones, np.ones(order), "valid") == order)):
            return path[rng.choice(starts) :][:rows]
        length = min(10 * length, 1_000_000)


def _ranks(model: bi.Model, params: dict[str, Any], seed: int) -> tuple[np.ndarray, float]:
    """Return each true value's rank, and the share of divergent draws."""
    rng = np.random.default_rng(seed)
    # A long INMAG's cost lies in its first rows, so that fewer rows would not help.
    tune, thinning = SHORT_RUN if model.name == "INMAG" and _is_long(params) else RUN
    settings = {"draws": KEPT * thinning, "tune": tune, "chains": 1, "target_accept": 0.85}
    idata = model.fit(
        _series(model, params, rng), **settings, random_seed=rng, progressbar=False
    ).idata
    below = [
        (idata["posterior"][name][0, ::thinning].to_numpy() < value).sum(axis=0)
        for name, value in params.items()
    ]
    diverging = float(idata["sample_stats"]["diverging"].mean())
    return np.concatenate([np.ravel(x) for x in below]), diverging


def _prior_draws(model: bi.Model, n: int) -> list[dict[str, Any]]:
    pair = "BV" in model.name or model.name == "MGINAR"
    built = model.build(np.ones((5, 1 + pair)))
    draws = pm.draw([built[name] for name in model.priors], n, random_seed=1, mode="FAST_COMPILE")
    return [dict(zip(model.priors, values, strict=True)) for values in zip(*draws, strict=True)]


def main(replications: int, names: list[str]) -> None:
    """Print each model's least uniform ranks, and the coverage of its 90% intervals."""
    header(
        "Model",
        "Parameters",
        "Uniformity p",
        "Coverage of 90% intervals",
        "Lowest",
        "Divergent draws",
    )
    for name, options in [(name, NEEDED.get(name, {})) for name in bi.list_models()] + list(
        VARIANTS
    ):
        model = with_small_counts(name, options)
        if names and not {name, model.title} & set(names):
            continue
        calls = (
            (model, params, seed) for seed, params in enumerate(_prior_draws(model, replications))
        )
        ranks, divergences = map(np.array, zip(*in_parallel(_ranks, calls), strict=True))
        pvalues = [
            stats.chisquare(np.bincount(r * BINS // (KEPT + 1), minlength=BINS)).pvalue
            for r in ranks.T
        ]
        coverage = ((ranks >= 5) & (ranks < 95)).mean(axis=0)
        adjusted = 1 - (1 - min(pvalues)) ** len(pvalues)
        row(
            model.title,
            len(pvalues),
            f"{adjusted:.3f}",
            f"{coverage.mean():.1%}",
            f"{coverage.min():.1%}",
            f"{divergences.mean():.2%}",
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200, sys.argv[2:])
