"""The scores of a backtest, for models and baselines alike."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._data.counts import Counts
from ..._kernels.layout import Floats, Ints
from ..._laws.histogram import Histogram
from ..._models.process import Outlook
from ..._support.errors import choice, probability, whole_number
from ..._support.scoring import quantile_loss
from ..forecasts.predictions import Predictions
from . import baselines
from .planning import errors

_FEWEST_ROWS = 10  # for the first fit

type Row = dict[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """Scores of forecasts made without sight of what they forecast.

    Attributes
    ----------
    scores : DataFrame
        A row per model, origin, step and series. ``log_score`` is minus the log of
        the probability given to the outcome, ``rps`` the ranked probability score,
        and ``mae`` the median's absolute error: lower is better for all three.
        ``coverage`` is 1 where the interval held the outcome. With levels, ``quantile_loss`` is
        twice the pinball loss, averaged over them.
    """

    scores: pd.DataFrame
    _counts: Counts | None = None

    def summary(self, by: str | list[str] | None = None) -> pd.DataFrame:
        """Average the scores per model, best log score first; ``by="step"`` splits them further.

        ``scaled_quantile_loss`` is the quantile loss over the mean outcome.
        """
        keys = [by] if isinstance(by, str) else list(by or ())
        groups = self.scores.groupby([*keys, "model"])
        table = groups[["log_score", "rps", "mae", "coverage"]].mean()
        if "quantile_loss" in self.scores:
            table["quantile_loss"] = groups["quantile_loss"].mean()
            table["scaled_quantile_loss"] = table["quantile_loss"] / groups["observed"].mean()
        return table.sort_values([*keys, "log_score"])

    def errors(self, by: str | None = None, against: Any = None) -> pd.DataFrame:
        """Return a planner's measures for each model, beside those of the seasonal naive forecast.

        ``wape`` is the medians' absolute error over the sum of the outcomes, and ``bias`` the
        means' error over the same. ``mase`` divides each error by the series' usual change from one
        cycle to the next, before the first origin. ``quantile_loss`` is scaled as ``wape`` is,
        which it equals for a forecast of one number.

        Parameters
        ----------
        by : {"series", "step", "origin"}, optional
        against : DataFrame, optional
            Your own forecasts, by time and with a column for each series. Every model is then
            scored on the times and series that those have.
        """
        assert self._counts
        return errors(
            self.scores,
            self._counts,
            by and choice("by", by, ("series", "step", "origin")),
            against,
        )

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
    levels: Sequence[float]  # of the quantile loss
    baselines: bool
    gaussian_order: tuple[int, int] | None  # None for no Gaussian baseline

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


def _scores(law: Histogram, outcome: int, plan: Plan) -> dict[str, float]:
    tail, levels = (1 - plan.prob) / 2, np.array(plan.levels)
    lower, median, upper, *quantiles = law.quantiles([tail, 0.5, 1 - tail, *levels])
    with np.errstate(divide="ignore"):
        log_score = -np.log(law.probability(np.array(outcome)))
    scores = {
        "observed": float(outcome),
        "median": float(median),
        "mean": law.mean,
        "log_score": float(log_score),
        "rps": law.ranked_probability_score(outcome),
        "mae": float(abs(outcome - median)),
        "coverage": float(lower <= outcome <= upper),
    }
    if quantiles:
        scores["quantile_loss"] = float(quantile_loss(outcome, quantiles, levels))
    return scores


def score(model: str, predictions: Predictions, outcomes: Floats, plan: Plan) -> list[Row]:
    """Score a forecast against outcomes (step, series), leaving out the missing ones."""
    history, laws, times = predictions._history, predictions._laws, list(predictions.index)
    made = {"model": model, "origin": history.index[-1]}
    return [
        made
        | {"time": times[h], "step": h + 1, "series": history.names[i]}
        | _scores(laws[h][i], int(outcomes[h, i]), plan)
        for h, i in np.argwhere(~np.isnan(outcomes))
    ]


def largest(outcomes: Floats) -> int:
    """Return the count that a forecast must cover for the outcomes to be scored."""
    return int(np.nan_to_num(outcomes).max(initial=1))


def baseline_scores(counts: Counts, origin: int, outcomes: Floats, plan: Plan) -> Iterator[Row]:
    """Score the simple forecasts from an origin."""
    past, methods = counts.head(origin), dict[str, baselines.Baseline]()
    signed = bool(np.nanmin(past.values) < 0)
    if order := plan.gaussian_order:
        name = f"Gaussian {'VARMA' if len(counts.names) > 1 else 'ARMA'}({order[0]}, {order[1]})"
        methods[name] = partial(baselines.gaussian, order=order)
    if not signed:
        methods["independent Poisson"] = baselines.poisson
        methods["independent negative binomial"] = baselines.negative_binomial
    times = counts.index[origin : origin + plan.horizon]
    no_paths = np.empty((0, plan.horizon, len(counts.names)), np.int64)
    for name, method in methods.items():
        law = method(past.values, plan.horizon)
        mass, lowest = baselines.as_pmf(law, largest(outcomes), signed)
        laws = [[Histogram.of_pmf(pmf, lowest) for pmf in step] for step in mass]
        yield from score(name, Predictions(past, times, Outlook(laws, no_paths)), outcomes, plan)


def as_table(rows: list[Row]) -> pd.DataFrame:
    """Return the scores, of which there must be some."""
    if not rows:
        raise ValueError("Every count after the origins is missing, so there is nothing to score.")
    return pd.DataFrame(rows)
