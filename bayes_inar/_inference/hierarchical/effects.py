"""The effects that the series of a panel have in common, each on one scale for all."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._data.by_series import PanelRegressors, Regressor
from ..._data.calendar_terms import Terms
from ..._data.holidays import ANY, NEAR_ANY
from ..._data.seasons import PEAKS, period_of

FACTOR = "shared signal"  # the covariate that a panel's shared factor is to each series
PATTERN = "shared calendar"  # the effect that multiplies the calendar of the panel's total
SHORT_CYCLE = 24  # rows. Its places may differ freely, where a longer one is likely to be smooth.
_OWN_HARMONICS = 4  # of a longer cycle


class Hyperprior(NamedTuple):
    """What is expected of one coordinate's population."""

    mean: float  # of its centre
    sd: float
    scale: float  # of its spread


_NEAR_ONE = Hyperprior(1.0, 0.3, 0.3)
_DEPARTURE = Hyperprior(0.0, 0.3, 0.4)  # in units of what one series' term is shrunken to
_OWN_PEAK = Hyperprior(1.0, 0.5, 2.0)


class Effect(NamedTuple):
    """A coefficient's coordinate is the coefficient times the scale."""

    name: str
    scale: float = 1.0
    # If above 0, the covariate is a price or the like: what counts is its change in proportion to
    # a series' own mean, and the scale is for a series with this mean.
    usual: float = 0.0
    of_calendar: bool = False
    prior: Hyperprior = Hyperprior(0.0, 1.0, 0.5)


def _covariate_effect(name: str, table: Regressor) -> Effect:
    """Measure a user's covariate by how far it moves within a series. The scale is 0 if never."""
    frame = pd.DataFrame(table)
    means, sds = frame.mean(), frame.std(ddof=0)
    moves = frame.max() > frame.min()
    if not moves.any():
        return Effect(name, 0.0)
    usual = float(means.median()) if frame.shape[1] > 1 and frame.min(axis=None) > 0 else 0.0
    if usual:
        sds *= usual / means
    return Effect(name, float(np.sqrt(np.mean(sds[moves] ** 2))), usual)


def covariate_effects(regressors: PanelRegressors) -> list[Effect]:
    """Measure each of the user's covariates."""
    return [_covariate_effect(name, table) for name, table in regressors.covariates.items()]


def _may_depart(group: str) -> bool:
    """Tell whether one series can show that it differs from the total in a group of terms."""
    if period := period_of(group):
        return period <= SHORT_CYCLE or int(group.split()[-1]) <= _OWN_HARMONICS
    return group in (ANY, NEAR_ANY)


def calendar_effects(every: Iterable[Terms], has_pattern: bool) -> list[Effect]:
    """Measure each term by the spread that it is shrunken to, or else by its own.

    Beside the total's pattern, a shrunken term is a series' departure from that.
    """
    found = {}
    for terms in every:
        for name, column, group in terms.past:
            spread = terms.calendar.spread_of(group)
            if np.isnan(spread):
                found[name] = Effect(name, float(column.std() or 1.0), of_calendar=True)
            elif not has_pattern:
                found[name] = Effect(name, 1 / spread, of_calendar=True)
            elif _may_depart(group):
                found[name] = Effect(name, 1 / spread, of_calendar=True, prior=_DEPARTURE)
    return list(found.values())


def shared_effects(pattern: Mapping[str, float], has_own_peaks: bool) -> list[Effect]:
    """Return the effects of the shared factor, the total's calendar and a series' own peaks."""
    return [
        Effect(FACTOR, prior=_NEAR_ONE),
        *[Effect(PATTERN, of_calendar=True, prior=_NEAR_ONE)] * bool(pattern),
        *[Effect(PEAKS, prior=_OWN_PEAK)] * has_own_peaks,
    ]


def mean_exposure(regressors: PanelRegressors) -> float | None:
    """Return the mean of the exposures above zero, if there are any."""
    values = np.empty(0) if regressors.exposure is None else regressors.exposure.to_numpy()
    return float(values[values > 0].mean()) if (values > 0).any() else None
