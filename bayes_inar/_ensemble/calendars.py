"""The calendar of a series: every term that might help, each group shrunken as far as is best."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from .._data.batch import SeriesBatch
from .._data.closures import Closures
from .._data.cycles import periods_of
from .._data.days import dates_of, days_a_row
from .._data.holidays import SPREADS
from .._data.seasons import (
    DRIFT,
    DRIFTING_HARMONICS,
    MONTH_DAYS,
    PEAKS,
    TREND,
    Calendar,
    Harmonics,
    band_of,
)
from .._fits.named import multi_process
from .._fits.named_fit import problem_of
from .._inference.hierarchical.effects import SHORT_CYCLE
from .._inference.laplace.density import Mode
from .._inference.laplace.mode import find_mode
from .._inference.patience import say_how_long
from .._kernels.layout import Floats
from .._support.text import a_few
from .evidence import MarginalLikelihood
from .peaks import recurring_peaks

FEWEST_CYCLES = 1.5
_MOST_HARMONICS = 16  # of a cycle, for each time that it holds a shorter one
_MOST_TERMS, _MOST_CELLS = 170, 2e7  # of harmonics in a design
_CYCLES_TO_DRIFT = 30
_KNOTS = (1, 14 / 15, 12 / 15, 8 / 15, 0)  # as shares of the rows: each stretch is twice the last
_DAYS_FOR_MONTHS = 360
# What is expected of each group's effects on the log of the mean, before the data are seen.
_SMOOTH = 0.4  # a first harmonic
_FREE = 0.1  # any harmonic of a short cycle
_REPEATED = 0.03  # any of a cycle that holds shorter ones, such as a week of hours
_PEAK, _MONTH_DAY, _DRIFT, _TREND = 1.0, 0.03, 0.1, 0.5  # the last two over the whole series
USUAL_SWING = 0.7  # A series that ranges further may have seasons and a trend to match.
# The prior log odds that a group has any effect: a first harmonic, or any other.
_EXPECTED, _UNEXPECTED = -0.5, -2.0
_NEGLIGIBLE = 0.35  # a chance of an effect, below which its terms are dropped
_OF_OUTBREAKS = 2  # harmonics of a year. More would trace the few that have been seen.
_OWN_HARMONICS = 3  # of a long cycle, in which a series may depart from its panel
_EVALUATIONS = 1500  # of MultiProcess, that a whole fit of a long series amounts to


class Chosen(NamedTuple):
    """A calendar, and what was found on the way to it."""

    calendar: Calendar
    tried: Calendar  # with every term that might have helped
    effects: Mapping[str, float]  # of the pilot fit
    notes: list[str]


def swing(y: Floats) -> float:
    """Return how far a series' counts above zero range, as the standard deviation of their logs."""
    return float(np.log(y[y > 0]).std()) if (y > 0).any() else 0.0


def _cycles(periods: list[float], n_rows: int) -> tuple[dict[float, int], dict[str, float]]:
    """Return the most harmonics that are worth trying of each period, and their bands' spreads."""
    cycles, spreads = dict[float, int](), {}
    affordable = max(int(min(_MOST_TERMS, _MOST_CELLS / n_rows) / 2), 2)
    for period in periods:
        repeats = max((period / shorter for shorter in cycles if period % shorter == 0), default=1)
        cycles[period] = int(min(period / 2, _MOST_HARMONICS * repeats, affordable))
        for k in range(1, int(period / 2) + 1)[:_MOST_TERMS]:
            spread = _SMOOTH / k
            if period <= SHORT_CYCLE or repeats > 1:
                spread = max(spread, _FREE if repeats == 1 else _REPEATED)
            spreads[band_of(period, k)] = spread
    return cycles, spreads


def _candidate(
    batch: SeriesBatch, given: Calendar, has_season: bool, harmonics: Harmonics | None
) -> Calendar:
    """Return every term worth trying."""
    index, dates, y = batch.index, dates_of(batch.index), batch.observations(given).values[:, 0]
    n_rows = len(y) - int((y > 0).argmax())  # since the series began
    periods = list(given.cycles) if has_season else periods_of(index[-n_rows:], FEWEST_CYCLES)
    cycles, spreads = _cycles(sorted(periods), len(index))
    calendar = Calendar(
        periods, harmonics or [cycles[period] for period in periods] or 1, True, given.holidays
    )
    if not given.trend:
        spreads[TREND] = _TREND / n_rows
    wide = max(swing(y) / USUAL_SWING, 1)
    spreads = {group: wide * spread for group, spread in spreads.items()}
    knots, peaks = [], []
    if periods and n_rows >= _CYCLES_TO_DRIFT * min(periods):
        knots = [len(index) - round((1 - share) * n_rows) for share in _KNOTS]
        spreads[DRIFT] = _DRIFT
    if dates is not None and (given.cycles or not has_season) and len(index) > 1:
        peaks, spreads[PEAKS] = recurring_peaks(y, index, given.holidays), _PEAK
        if days_a_row(dates) == 1 and n_rows >= _DAYS_FOR_MONTHS:
            spreads[MONTH_DAYS] = _MONTH_DAY
    return replace(calendar, spreads=spreads, peaks=peaks, knots=knots)


def _only(calendar: Calendar, harmonics: dict[float, int]) -> Calendar:
    """Return a calendar with so many harmonics of each cycle, and no spread that has no terms."""
    cycles = {period: n for period, n in harmonics.items() if n}
    used = {band_of(period, k) for period, n in cycles.items() for k in range(1, n + 1)}
    used |= {*SPREADS, PEAKS, MONTH_DAYS, *[TREND] * calendar.trend}
    if harmonics and harmonics[min(harmonics)]:
        used.add(DRIFT)
    spreads = {group: spread for group, spread in calendar.spreads.items() if group in used}
    knots = calendar.knots if DRIFT in spreads else ()
    return replace(
        calendar,
        season=list(cycles),
        harmonics=list(cycles.values()) or 1,
        spreads=spreads,
        knots=knots,
    )


def _shrunken(pilot: Mode, calendar: Calendar, given: Calendar, fewest: int | None) -> Calendar:
    """Return a pilot's calendar with the spreads that its data favour, and without idle terms.

    Each group's variance is multiplied by the posterior probability that it has any effect. A
    cycle keeps at least the ``fewest`` harmonics, or all if that is None.
    """
    problem, before = pilot.density.problem, calendar.shrinkage
    groups = [group for group in before if problem.design and group in problem.design.groups]
    if not groups:
        return replace(calendar, spreads={}, trend=given.trend)
    choice, factors = MarginalLikelihood(pilot, groups).best()
    expected = {band_of(period, 1) for period in calendar.cycles}
    chances = {
        group: 1.0
        if group in (*SPREADS, PEAKS)
        else expit(factor + (_EXPECTED if group in expected else _UNEXPECTED))
        for group, factor in zip(groups, factors, strict=True)
    }
    helps = {group for group, chance in chances.items() if chance > _NEGLIGIBLE}
    shares = (np.array(list(chances.values())) - _NEGLIGIBLE).clip(min=1e-3) / (1 - _NEGLIGIBLE)
    ratios = zip(groups, np.exp(choice) * np.sqrt(shares), strict=True)
    spreads = {group: float(f"{before[group] * ratio:.2g}") for group, ratio in ratios}

    cycles = calendar.cycles
    if fewest is not None:
        for period, n in cycles.items():
            cycles[period] = max(
                (k for k in range(1, n + 1) if band_of(period, k) in helps), default=fewest
            )
        if DRIFT in helps:  # What has drifted away to nothing still explains the past.
            period = min(cycles)
            cycles[period] = max(cycles[period], min(calendar.cycles[period], DRIFTING_HARMONICS))
    idle = {TREND, MONTH_DAYS, DRIFT} - helps
    spreads = {group: spread for group, spread in spreads.items() if group not in idle}
    return _only(replace(calendar, spreads=spreads, trend=given.trend or TREND in helps), cycles)


def _remarks(batch: SeriesBatch, tried: Calendar, kept: Calendar, has_season: bool) -> list[str]:
    """Say which cycles were left out, and why."""
    notes = [f"A cycle of {p:g} rows did not help." for p in tried.cycles if p not in kept.cycles]
    untried = [p for p in periods_of(batch.index, fewest=0) if p not in tried.cycles]
    if untried and not has_season:
        needed = np.ceil(FEWEST_CYCLES * int(untried[0]))
        notes.append(
            f"Too short to try a season of {untried[0]:g} rows, which takes {needed:,.0f}."
        )
    if kept.peaks:
        notes.append(f"Taken for a peak or a dip that recurs: {a_few(kept.peaks)}.")
    return notes


def choose(
    batch: SeriesBatch,
    given: Calendar,
    has_season: bool,
    harmonics: Harmonics | None,
    surprises: str | None,
    of_total: bool = False,
) -> Chosen:
    """Fit a pilot MultiProcess with every term worth trying, and shrink each group by its evidence.

    A panel's total keeps every cycle, since the series may have one that cancels out in their sum.
    """
    tried = _candidate(batch, given, has_season, harmonics)
    if of_total and not harmonics and swing(batch.counts.values[:, 0]) > USUAL_SWING:
        tried = smoother(tried, _OF_OUTBREAKS)
    problem = problem_of(multi_process(tried, surprises).specification, batch)
    if problem.design:
        problem.design.require_identified()
    say_how_long("The automatic fit", _EVALUATIONS * problem.process.evaluation_seconds())
    pilot = find_mode(problem)
    kept = _shrunken(pilot, tried, given, None if harmonics else int(has_season or of_total))
    names = problem.design.names if problem.design else ()
    effects = dict(zip(names, np.ravel(pilot.peak.get("coef", ())).tolist(), strict=True))
    return Chosen(kept, tried, effects, _remarks(batch, tried, kept, has_season))


def of_each_series(chosen: Chosen, has_harmonics: bool) -> Calendar:
    """Return the total's calendar, with the terms in which a series may depart from it."""
    of_total, tried, cycles = chosen.calendar, chosen.tried, chosen.calendar.cycles
    if not has_harmonics:
        own = {
            p: n if p <= SHORT_CYCLE else min(n, _OWN_HARMONICS) for p, n in tried.cycles.items()
        }
        cycles = {period: max(n, own[period]) for period, n in cycles.items()}
    shared = MONTH_DAYS, DRIFT, TREND
    expected = {group: spread for group, spread in tried.spreads.items() if group not in shared}
    harmonics, spreads = list(cycles.values()) or 1, {**of_total.spreads, **expected}
    return replace(of_total, harmonics=harmonics, spreads=spreads, closed=Closures())


def cycles_of(calendar: Calendar) -> Calendar:
    """Return only a calendar's cycles, with few harmonics in one of many rows."""
    cycles = {
        p: n if p <= SHORT_CYCLE else min(n, _OF_OUTBREAKS) for p, n in calendar.cycles.items()
    }
    return Calendar(list(cycles), list(cycles.values()) or 1)


def _is_a_long_year(period: float) -> bool:
    return period > SHORT_CYCLE and period % SHORT_CYCLE > 0


def smoother(calendar: Calendar, harmonics: int) -> Calendar:
    """Return a calendar with few harmonics in a year of many rows.

    Many can trace one outbreak, and even one misleads in a year whose season comes early.
    """
    cycles = {p: min(n, harmonics) if _is_a_long_year(p) else n for p, n in calendar.cycles.items()}
    return _only(calendar, cycles)


def without_learnt_trend(calendar: Calendar) -> Calendar:
    """Keep a trend only if the user asked for it."""
    trend = calendar.trend and TREND not in calendar.spreads
    return _only(replace(calendar, trend=trend), calendar.cycles)
