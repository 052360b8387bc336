"""Rolling-origin evaluation: fit to the past, forecast, and score what came."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from .._data.counts import Counts
from .._inference.fitting import fit_problem
from .._inference.posterior import Posterior
from .._inference.sampling import Sampler
from .._kernels.layout import Floats, Ints
from .._laws.histogram import Histogram
from .._models.problem import Problem
from .._models.process import Outlook
from .._support.errors import SamplingWarning, probability, warn, whole_number
from .._support.progress import progress
from . import baselines
from .forecasting import forecast
from .predictions import Predictions

_FEWEST_ROWS = 10  # for the first fit
_DISAGREEING = 1.05  # an R-hat that would sway a score; a refit has few draws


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


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Where forecasts are made, and how they are scored."""

    horizon: int
    origins: int
    step: int
    prob: float
    refit: bool | int
    gaussian_order: tuple[int, int] | None  # None for no baselines

    def __post_init__(self) -> None:
        for option in ("horizon", "origins", "step"):
            whole_number(option, getattr(self, option))
        probability("prob", self.prob)
        if not isinstance(self.refit, bool):
            whole_number("refit, unless True or False,", self.refit)

    def refits_at(self, position: int) -> bool:
        """Tell whether models are sampled at an origin, counted from the earliest."""
        return position % (int(self.refit) or self.origins) == 0

    def cuts(self, n_rows: int) -> Ints:
        """Return how many rows are known at each origin, the earliest first."""
        cuts = n_rows - self.horizon - self.step * np.arange(self.origins)[::-1]
        if cuts[0] < _FEWEST_ROWS:
            raise ValueError(
                f"Too few rows: {self.origins} origins {self.step} apart at horizon "
                f"{self.horizon} leave {max(cuts[0], 0)} of {n_rows} rows for the first fit, "
                f"which needs {_FEWEST_ROWS}. Ask for fewer origins."
            )
        return cuts


def _scores(law: Histogram, outcome: int, prob: float) -> dict[str, float]:
    lower, median, upper = law.quantiles([(1 - prob) / 2, 0.5, (1 + prob) / 2])
    with np.errstate(divide="ignore"):
        log_score = -np.log(law.probability(np.array(outcome)))
    return {
        "observed": float(outcome),
        "log_score": float(log_score),
        "rps": law.ranked_probability_score(outcome),
        "mae": float(abs(outcome - median)),
        "coverage": float(lower <= outcome <= upper),
    }


def score(predictions: Predictions, outcomes: Floats, prob: float) -> pd.DataFrame:
    """Score a forecast against outcomes (step, series), leaving out the missing ones."""
    names, laws = predictions._history.names, predictions._outlook.laws
    return pd.DataFrame(
        {"time": predictions.index[h], "step": h + 1, "series": names[i]}
        | _scores(laws[h][i], int(outcomes[h, i]), prob)
        for h, i in np.argwhere(~np.isnan(outcomes))
    )


def _baseline_forecasts(
    counts: Counts, origin: int, plan: Plan, cover: int
) -> Iterator[tuple[str, Predictions]]:
    if plan.gaussian_order is None:
        return
    past, (p, q) = counts.head(origin), plan.gaussian_order
    signed = bool(np.nanmin(past.values) < 0)
    name = f"Gaussian {'VARMA' if len(counts.names) > 1 else 'ARMA'}({p}, {q})"
    methods: dict[str, baselines.Baseline] = {name: partial(baselines.gaussian, order=(p, q))}
    if not signed:
        methods["independent Poisson"] = baselines.poisson
        methods["independent negative binomial"] = baselines.negative_binomial
    times = counts.index[origin : origin + plan.horizon]
    no_paths = np.empty((0, plan.horizon, len(counts.names)), np.int64)
    for name, method in methods.items():
        mass, lowest = baselines.as_pmf(method(past.values, plan.horizon), cover, signed)
        laws = [[Histogram.of_pmf(pmf, lowest) for pmf in step] for step in mass]
        yield name, Predictions(past, times, Outlook(laws, no_paths))


def backtest(
    problems: Mapping[str, Problem], plan: Plan, sampler: Sampler, seed: int, progressbar: bool
) -> Backtest:
    """Score each model, and any baselines, at the last origins."""
    first = next(iter(problems.values()))
    counts, closed = first.counts, first.closed
    cuts, fitted = plan.cuts(len(counts)), dict[str, Posterior]()
    frames, unhealthy = [], Counter[str]()
    for position, origin in enumerate(progress(cuts.tolist(), "Backtesting", progressbar)):
        ahead = slice(origin, origin + plan.horizon)
        outcomes = np.where(closed[ahead, None], np.nan, counts.values[ahead])
        cover, made = int(np.nan_to_num(outcomes).max(initial=1)), {}
        for name, problem in problems.items():
            if plan.refits_at(position):
                rng = np.random.default_rng([seed, origin])
                fitted[name], _ = fit_problem(problem.head(origin), sampler, rng, first_rows=True)
                if fitted[name].health.rhat > _DISAGREEING:
                    unhealthy[name] += 1
            known_now = problem.head(origin, fitted[name].problem.n_fitted)
            posterior = replace(fitted[name], problem=known_now)
            made[name] = forecast(posterior, plan.horizon, problem.known.rows(ahead), cover=cover)
        for name, predictions in (*made.items(), *_baseline_forecasts(counts, origin, plan, cover)):
            scores = score(predictions, outcomes, plan.prob)
            scores.insert(0, "origin", counts.index[origin - 1])
            scores.insert(0, "model", name)
            frames.append(scores)
    if unhealthy:
        warn(
            f"The chains disagreed (R-hat above {_DISAGREEING}) in {unhealthy.total()} refits of "
            f"{', '.join(unhealthy)}. Raise draws.",
            SamplingWarning,
        )
    scored = [frame for frame in frames if len(frame)]
    if not scored:
        raise ValueError("Every count after the origins is missing, so there is nothing to score.")
    return Backtest(pd.concat(scored, ignore_index=True))
