"""The calendar of a series: every term that might help, each group shrunken as far as is best."""

from dataclasses import replace

import numpy as np

from ..._data.counts import Counts
from ..._data.cycles import periods_of
from ..._data.days import dates_of, days_a_row
from ..._data.holidays import SPREADS
from ..._data.seasons import DRIFT, DRIFTING_HARMONICS, MONTH_DAYS, PEAKS, TREND, Calendar, band_of
from ..._inference.laplace.mode import Mode
from ..._inference.wishes import Wishes
from ..._kernels.layout import Floats
from ..._models.closed_times import with_closures
from ..._support.text import a_few
from .evidence import Evidence
from .spikes import yearly_peaks

FEWEST_CYCLES = 1.5
SHORT_CYCLE = 24  # rows. Its places may differ freely, where a longer one is likely to be smooth.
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
# The log of the Bayes factor that keeps a group: a first harmonic, or any other.
_LIKELY, _CLEAR = 0.5, 3.0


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


def candidate(counts: Counts, wishes: Wishes, n_rows: int) -> Calendar:
    """Return every term worth trying, given the number of rows since the series began."""
    index, dates = counts.index, dates_of(counts.index)
    found = wishes.season is None
    periods = (
        periods_of(index[-n_rows:], FEWEST_CYCLES)
        if found
        else list(Calendar(wishes.season).cycles)
    )
    cycles, spreads = _cycles(sorted(periods), len(index))
    harmonics = wishes.harmonics or [cycles[period] for period in periods] or 1
    calendar = with_closures(Calendar(periods, harmonics, True, wishes.holidays), counts)
    if not wishes.trend:
        spreads[TREND] = _TREND / n_rows
    wide = max(swing(counts.values[:, 0]) / USUAL_SWING, 1)
    spreads = {group: wide * spread for group, spread in spreads.items()}
    knots, peaks = [], []
    if periods and n_rows >= _CYCLES_TO_DRIFT * min(periods):
        knots, spreads[DRIFT] = (
            [len(index) - round((1 - share) * n_rows) for share in _KNOTS],
            _DRIFT,
        )
    if dates is not None and wishes.season != [] and len(index) > 1:
        closed = calendar.closed.rows(index, calendar.holidays)
        peaks = yearly_peaks(np.where(closed, np.nan, counts.values[:, 0]), index)
        spreads[PEAKS] = _PEAK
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


def learnt(pilot: Mode, wishes: Wishes) -> Calendar:
    """Return a pilot's calendar with the spreads that its data favour, and without idle terms."""
    problem = pilot.density.problem
    calendar = problem.specification.calendar
    before = calendar.shrinkage
    groups = [group for group in before if problem.design and group in problem.design.groups]
    if not groups:
        return replace(calendar, spreads={}, trend=wishes.trend)
    choice, factors = Evidence(pilot, groups).best()
    spreads = {
        g: float(f"{before[g] * np.exp(x):.2g}") for g, x in zip(groups, choice, strict=True)
    }
    expected = {band_of(period, 1) for period in calendar.cycles}
    helps = {
        group
        for group, factor in zip(groups, factors, strict=True)
        if factor > (_LIKELY if group in expected else _CLEAR)
    }

    cycles = calendar.cycles
    if wishes.harmonics is None:
        fewest = int(wishes.season is not None)
        for period, n in cycles.items():
            cycles[period] = max(
                (k for k in range(1, n + 1) if band_of(period, k) in helps), default=fewest
            )
        if DRIFT in helps:  # What has drifted away to nothing still explains the past.
            period = min(cycles)
            cycles[period] = max(cycles[period], min(calendar.cycles[period], DRIFTING_HARMONICS))
    idle = {TREND, MONTH_DAYS, DRIFT} - helps
    spreads = {group: spread for group, spread in spreads.items() if group not in idle}
    return _only(replace(calendar, spreads=spreads, trend=wishes.trend or TREND in helps), cycles)


def remarks(counts: Counts, tried: Calendar, kept: Calendar, wishes: Wishes) -> list[str]:
    """Say which cycles were left out, and why."""
    notes = [f"A cycle of {p:g} rows did not help." for p in tried.cycles if p not in kept.cycles]
    untried = [p for p in periods_of(counts.index, fewest=0) if p not in tried.cycles]
    if wishes.season is None and untried:
        needed = np.ceil(FEWEST_CYCLES * int(untried[0]))
        notes.append(
            f"Too short to try a season of {untried[0]:g} rows, which takes {needed:,.0f}."
        )
    if kept.peaks:
        notes.append(f"Taken for a peak or a dip of every year: {a_few(kept.peaks)}.")
    return notes


def _is_a_long_year(period: float) -> bool:
    return period > SHORT_CYCLE and period % SHORT_CYCLE > 0


def smoother(calendar: Calendar, harmonics: int) -> Calendar:
    """Return a calendar with few harmonics in a year of many rows."""
    cycles = {p: min(n, harmonics) if _is_a_long_year(p) else n for p, n in calendar.cycles.items()}
    return _only(calendar, cycles)


def plainer(calendar: Calendar, harmonics: int) -> Calendar:
    """Return a calendar without a learnt trend, and with few harmonics in a year of many rows.

    Many can trace one outbreak, and even one misleads in a year whose season comes early.
    """
    return smoother(
        replace(calendar, trend=calendar.trend and TREND not in calendar.spreads), harmonics
    )
