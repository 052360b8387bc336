"""Why a fit expects what it does: its level and growth, and what each effect adds."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._data import seasons
from .._data.cycles import name_of_cycle
from .._data.days import dates_of, days_a_row
from .._data.design import Design
from .._data.holidays import SPREADS
from .._inference.posterior import Posterior
from .._kernels.layout import Floats
from .._models.parameters.draws import at_most, evenly
from .checks.residuals import anomalies, one_step_moments

HOLIDAYS = "holidays"
_ROWS_OF_GROWTH, _DAYS_OF_GROWTH = 4, 28
_OFTEN_ZERO = 0.2  # A covariate that is, such as a promotion, is measured from zero.
_DRAWS, _DRAWS_FOR_INTERVALS = 50, 200


class Components(NamedTuple):
    """One series' parts, by time."""

    name: str
    counts: pd.DataFrame  # the count, what was expected, and the level or the survivors
    growth: pd.Series | None  # of the level, over `growth_rows`
    effects: pd.DataFrame  # as shares: 0.1 raises the mean by a tenth
    periods: dict[str, float]  # of those that are seasons
    flags: pd.DataFrame  # closures and outliers

    def to_frame(self) -> pd.DataFrame:
        """Return them all, with the shares as percentages."""
        shares = pd.concat([self.growth, self.effects], axis="columns", sort=False)
        return self.counts.join([100 * shares.add_suffix(" %"), self.flags])


def growth_rows(index: pd.Index) -> int:
    """Return the rows over which growth is measured: four, or those of four weeks."""
    dates = dates_of(index)
    in_weeks = 0 if dates is None else round(_DAYS_OF_GROWTH / days_a_row(dates))
    return max(min(max(_ROWS_OF_GROWTH, in_weeks), len(index) // 3), 1)


def _period(group: str, design: Design) -> float | None:
    return min(design.calendar.cycles) if group == seasons.DRIFT else seasons.period_of(group)


def _effects(design: Design, coef: Floats) -> tuple[pd.DataFrame, dict[str, float]]:
    """Return what each season, the holidays and each covariate add to the log of the mean.

    The trend belongs to the level, as does the average of a covariate such as a price.
    """
    found, periods = defaultdict[str, Floats](lambda: np.zeros(len(design.matrix))), {}
    for name, group, x, by in zip(design.names, design.groups, design.matrix.T, coef, strict=False):
        if not group:
            found[name] += by * (x if np.mean(x == 0) > _OFTEN_ZERO else x - x.mean())
        elif period := _period(group, design):
            periods[season := name_of_cycle(period, design.index)] = period
            found[season] += by * x
        elif group != seasons.TREND:
            found[HOLIDAYS if group in SPREADS else group] += by * x
    if design.regressors.exposure is not None:
        exposure = design.regressors.exposure.where(design.regressors.exposure > 0)
        found["exposure"] = np.log(exposure / exposure.mean()).to_numpy()
    return pd.DataFrame(found, design.index), periods


def _flags(posterior: Posterior) -> pd.DataFrame:
    """Flag what the fit takes for closures and outliers."""
    problem, found = posterior.problem, anomalies(posterior.thinned, 0.5)
    kinds = found.drop(columns="count").idxmax(axis=1).reindex(problem.counts.index)
    return pd.DataFrame(
        {"closure": problem.closed | (kinds == "closure"), "outlier": kinds == "outlier"}
    )


def components(posterior: Posterior) -> list[Components]:
    """Return the parts of each series."""
    problem, draws = posterior.problem, at_most(posterior.draws, _DRAWS)
    parts = problem.process.parts(draws)
    if "expected" not in parts:
        parts = {"expected": one_step_moments(problem, draws)[0], **parts}
    index, names, flags = problem.counts.index, problem.counts.names, _flags(posterior)
    effects = posterior.draws.get("coef") if problem.design else None
    coefs = np.mean(effects or np.zeros((0, 1)), axis=1)
    coefs = np.tile(coefs, len(names) if problem.structure.shares_effects else 1).reshape(
        len(names), -1
    )

    found = []
    for i, name in enumerate(names):
        own = pd.DataFrame({key: x[:, i] for key, x in parts.items()}, index[problem.times])
        counts = pd.DataFrame({"count": problem.counts.values[:, i]}, index).join(own)
        if problem.structure.differenced:
            counts["expected"] += counts["count"].shift()
        logs, periods = pd.DataFrame(index=index), dict[str, float]()
        if problem.design:
            logs, periods = _effects(problem.design, coefs[i])
        growth = None
        if problem.process.follows_a_level:
            counts["level"] = counts["expected"] / np.exp(logs.sum(axis="columns"))
            level = counts["level"].ffill()
            growth = (level / level.shift(growth_rows(index)) - 1).rename("growth")
        if "survivors" in counts:
            counts["arrivals"] = counts["count"] - counts["survivors"]
        found.append(Components(name, counts, growth, np.expm1(logs), periods, flags))
    return found


def _frame(posterior: Posterior) -> pd.DataFrame:
    frames = {each.name: each.to_frame() for each in components(posterior)}
    if len(frames) == 1:
        return frames.popitem()[1]
    return pd.concat(frames, names=["series"]).swaplevel().sort_index(level=0, sort_remaining=False)


def table(posterior: Posterior, prob: float | None = None) -> pd.DataFrame:
    """Return a row per time, or per time and series. With a probability, add credible intervals."""
    frame = _frame(posterior)
    if prob is None:
        return frame
    flat = posterior.array.reshape(posterior.n_draws, 1, 1, -1)
    draws = flat[evenly(min(_DRAWS_FOR_INTERVALS, len(flat)), among=len(flat))]
    columns = frame.select_dtypes("number").columns.drop("count")
    each = [_frame(replace(posterior, array=draw))[columns].to_numpy() for draw in draws]
    for name, ends in zip(
        columns, np.quantile(each, [(1 - prob) / 2, (1 + prob) / 2], axis=0).T, strict=True
    ):
        place = frame.columns.get_loc(name)
        frame.insert(place + 1, f"{name} lower", ends[:, 0])
        frame.insert(place + 2, f"{name} upper", ends[:, 1])
    return frame
