"""Rolling-origin evaluation: refit on the past, forecast, and score what came."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from .._data.counts import Counts
from .._inference.sampling import Sampler, sample
from .._inference.suitability import require_enough
from .._kernels.layout import Floats
from .._models.problem import Problem
from .._support.errors import SamplingWarning, probability, warn, whole_number
from .._support.progress import progress
from .._support.seeds import Seed, fixed_seed
from . import baselines
from .forecasting import forecast
from .predictions import Predictions


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """Scores of forecasts made without sight of what they forecast.

    Attributes
    ----------
    scores : DataFrame
        A row per model, origin, step and series. ``log_score`` is minus the log of
        the probability given to the outcome, ``rps`` the ranked probability score,
        and ``mae`` the median's absolute error: lower is better for all three.
        ``coverage`` is 1 where the interval held the outcome.
    """

    scores: pd.DataFrame

    def summary(self, by: str | list[str] | None = None) -> pd.DataFrame:
        """Average the scores per model, best log score first; ``by="step"`` splits them further."""
        keys = [by] if isinstance(by, str) else list(by or ())
        table = self.scores.groupby([*keys, "model"])[
            ["log_score", "rps", "mae", "coverage"]
        ].mean()
        return table.sort_values([*keys, "log_score"])

    def __repr__(self) -> str:
        return self.summary().round(3).to_string()


def score(predictions: Predictions, outcomes: Floats, prob: float) -> pd.DataFrame:
    """Score a forecast against outcomes (step, series), leaving out the missing ones."""
    table, counts = predictions.to_frame(prob), predictions.pmf["count"].to_numpy()
    mass, y = predictions.pmf.to_numpy().reshape(-1, len(counts)), outcomes.reshape(-1, 1)
    beyond = np.maximum(y - counts[-1] - 1, 0) + np.maximum(counts[0] - y, 0)
    with np.errstate(divide="ignore"):
        log_score = -np.log((mass * (counts == y)).sum(axis=1))
    y = y[:, 0]
    columns = {
        "time": predictions.index.repeat(outcomes.shape[1]),
        "step": table["step"].to_numpy(),
        "series": np.tile(predictions._history.names, len(outcomes)),
        "observed": y,
        "log_score": log_score,
        "rps": ((mass.cumsum(axis=1) - (counts >= y[:, None])) ** 2).sum(axis=1) + beyond[:, 0],
        "mae": np.abs(y - table["median"].to_numpy()),
        "coverage": ((table["lower"].to_numpy() <= y) & (y <= table["upper"].to_numpy())).astype(
            float
        ),
    }
    return pd.DataFrame(columns)[~np.isnan(y)]


def _baseline_forecasts(
    counts: Counts, origin: int, steps: int, cover: int, order: tuple[int, int]
) -> Iterator[tuple[str, Predictions]]:
    signed = bool(np.nanmin(counts.values[:origin]) < 0)
    family = "VARMA" if len(counts.names) > 1 else "ARMA"
    methods: dict[str, baselines.Baseline] = {
        f"Gaussian {family}({order[0]}, {order[1]})": partial(baselines.gaussian, order=order)
    }
    if not signed:
        methods |= {
            "independent Poisson": baselines.poisson,
            "independent negative binomial": baselines.negative_binomial,
        }
    for name, method in methods.items():
        mass, low = baselines.as_pmf(method(counts.values[:origin], steps), cover, signed)
        no_paths = np.empty((0, steps, len(counts.names)), np.int64)
        yield (
            name,
            Predictions(
                counts.head(origin), counts.index[origin : origin + steps], mass, low, no_paths
            ),
        )


def backtest(
    problems: Mapping[str, Problem], horizon: int, origins: int, step: int, prob: float,
    gaussian_order: tuple[int, int] | None, sampler: Sampler, random_seed: Seed, progressbar: bool,
) -> Backtest:  # fmt: skip
    """Score each model at the last origins, with the baselines if there is a Gaussian order."""
    counts = next(iter(problems.values())).counts
    horizon, origins, step = map(
        whole_number, ("horizon", "origins", "step"), (horizon, origins, step)
    )
    probability("prob", prob)
    cuts = len(counts) - horizon - step * np.arange(origins)[::-1]
    if cuts[0] < 10:
        raise ValueError(
            f"Too few rows: {origins} origins {step} apart at horizon {horizon} leave "
            f"{max(cuts[0], 0)} of {len(counts)} rows for the first fit, which needs 10. Ask for "
            "fewer origins."
        )
    seed, frames, unhealthy = fixed_seed(random_seed), [], []
    for origin in progress(cuts, "Backtesting", progressbar):
        outcomes = counts.values[origin : origin + horizon]
        cover, made = int(np.nan_to_num(outcomes).max(initial=1)), []
        for name, problem in problems.items():
            head = problem.head(origin)
            require_enough(head)
            posterior = sample(head, sampler, np.random.default_rng([seed, origin]))
            unhealthy += [name] * (posterior.health.rhat > 1.05)
            future = (
                None
                if problem.covariates is None
                else problem.covariates.iloc[origin : origin + horizon]
            )
            made.append((name, forecast(Predictions, posterior, horizon, future, cover=cover)))
        if gaussian_order:
            made += _baseline_forecasts(counts, origin, horizon, cover, gaussian_order)
        frames += [
            score(p, outcomes, prob).assign(model=name, origin=counts.index[origin - 1])
            for name, p in made
        ]
    if unhealthy:
        warn(
            f"The chains disagreed (R-hat above 1.05) in {len(unhealthy)} refits of "
            f"{', '.join(dict.fromkeys(unhealthy))}. Raise draws.",
            SamplingWarning,
        )
    scores = pd.concat(frames, ignore_index=True)
    return Backtest(scores[["model", "origin", *scores.columns[:-2]]])
