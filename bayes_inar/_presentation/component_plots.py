"""The components of a fit, as a plot and as a short table."""

from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._analysis.components import HOLIDAYS, Components, growth_rows
from .._data.days import dates_of, name_of_step
from .._data.holidays import Holidays
from .._data.seasons import MONTH_DAYS
from .._data.timeline import plain
from .._support.text import amount, counted, label
from .canvas import BLUE, GREEN, GREY, INK, ORANGE, panels, positions, whole_ticks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_HOLIDAYS, _MOST_BARS, _MOST_TICKS, _MOST_ROWS = 12, 31, 12, 1100
_LONGEST_NAME = 26
_STEEPEST = 3.0  # Growth's axis ends at +300%, or the start of an outbreak would flatten the rest.


def _places(index: pd.Index, season: str, period: float) -> list[str]:
    """Name each row's place in a cycle."""
    if (dates := dates_of(index)) is None or season not in ("day", "week", "year"):
        return [label(index, row) for row in range(len(index))]
    spelling = {"day": "%H:%M", "week": "%a", "year": "%b"}[season]
    if season != "day" and period > _MOST_TICKS:
        spelling = {"week": "%a %H:%M", "year": "%d %b"}[season]
    return list(dates.strftime(spelling))


def _cycle(parts: Components, season: str) -> pd.Series:
    """Return a season's last whole cycle in the calendar's order, with gaps where it is closed."""
    period = parts.periods[season]
    last = parts.effects[season].iloc[-round(period) :]
    dates, closed = dates_of(last.index), parts.flags["closure"].iloc[-len(last) :]
    if season != "year":
        last = last.mask(closed)
    if dates is not None and season in ("day", "week", "year"):
        day = {"day": 0, "week": dates.day_of_week, "year": dates.day_of_year}[season]
        last = last.iloc[np.argsort(24 * day + dates.hour + dates.minute / 60)]
    return last.set_axis(_places(last.index, season, period))


def _by_holiday(parts: Components, holidays: Holidays) -> pd.Series:
    """Return the average effect of the holidays that have the most."""
    effects, rows = parts.effects[HOLIDAYS], holidays.rows_by_name(parts.effects.index)
    is_open = (~parts.flags["closure"] & parts.counts["count"].notna()).to_numpy()
    means = pd.Series(
        {name: effects[on & is_open].mean() for name, on in rows.items()}, dtype=float
    )
    return means[means.abs().dropna().nlargest(_MOST_HOLIDAYS).index].sort_values()


def _profiles(parts: Components, holidays: Holidays | None) -> Iterator[tuple[str, pd.Series]]:
    """Yield each effect by what it follows: the place in its cycle, the holiday, or the time."""
    for name, effect in parts.effects.items():
        if name in parts.periods:
            yield name, _cycle(parts, name)
        elif name == MONTH_DAYS:
            yield name, effect.groupby(plain(effect.index).day).mean().rename("day {}".format)
        elif name != HOLIDAYS or not holidays:
            yield name, effect
        elif len(named := _by_holiday(parts, holidays)):
            yield name, named


def _span_of_growth(index: pd.Index) -> str:
    return counted(growth_rows(index), name_of_step(index))


def _extent(effect: pd.Series, is_by_time: bool) -> str:
    low, high = (
        f"{effect.iloc[row]:+z.0%}" + ("" if is_by_time else f" ({effect.index[row]})")
        for row in (effect.argmin(), effect.argmax())
    )
    return f"{low} at its lowest, and {high} at its highest"


def summary(
    parts: Components, holidays: Holidays | None, covariates: Collection[str] = ()
) -> dict[str, str]:
    """Return the size of each component but the covariates, in words."""
    counts, rows = parts.counts, {}
    if parts.growth is not None:
        level = counts["level"].dropna()
        span = f"has been between {amount(level.min())} and {amount(level.max())}"
        rows["level"] = f"{amount(level.iloc[-1])} at the end; it {span}"
    for name in [name for name in ("survivors", "arrivals") if name in counts]:
        share = counts[name].sum() / max(counts[["survivors", "arrivals"]].sum().sum(), 1)
        rows[name] = f"{amount(counts[name].mean())} a row, or {share:.0%} of the counts"
    for name, effect in _profiles(parts, holidays):
        if name not in covariates:
            kind = "season" if name in parts.periods else "effect"
            rows[f"{kind}: {name}"] = _extent(effect, effect.index.equals(counts.index))
    for kind, flags in parts.flags.items():
        if flags.any():
            last = label(flags.index, np.flatnonzero(flags)[-1])
            rows[f"{kind}s"] = f"{flags.sum():,} of the rows, last on {last}"
    return rows


def _percent(share: float, _: int) -> str:
    return f"{percent:+g}%" if (percent := round(100 * share, 6)) else "0%"


def _draw_counts(parts: Components, ax: Any) -> None:
    counts, flags = parts.counts.iloc[-_MOST_ROWS:], parts.flags.iloc[-_MOST_ROWS:]
    times, y = positions(counts.index), counts["count"].to_numpy()
    if "survivors" in counts:
        band = partial(ax.fill_between, times, step="mid", linewidth=0, alpha=0.7)
        band(0, counts["survivors"], color=GREEN, label="survivors")
        band(counts["survivors"], y, color=BLUE, label="arrivals")
    else:
        line = "level" if "level" in counts else "expected"
        ax.plot(times, y, color=GREY, linewidth=0.6, label="count")
        ax.plot(times, counts[line], color=BLUE, linewidth=1.4, label=line)
    for kind, marker, color in (("closure", "x", INK), ("outlier", "o", ORANGE)):
        if (on := flags[kind].to_numpy()).any():
            style = {"color": color, "markersize": 4 if on.sum() < 50 else 1.5, "label": kind}
            ax.plot(times[on], np.nan_to_num(y[on]), marker, **style)
    ax.set_title(parts.name[: 2 * _LONGEST_NAME], pad=18)
    ax.legend(ncols=4, loc="lower left", bbox_to_anchor=(0, 0.97), borderpad=0)
    whole_ticks(ax.yaxis)


def _draw_shares(title: str, shares: pd.Series, is_by_time: bool, ax: Any) -> None:
    if is_by_time:
        shares = shares.iloc[-_MOST_ROWS:]
        ax.plot(positions(shares.index), shares, color=BLUE, linewidth=0.9)
        ax.sharex(ax.figure.axes[0])
    else:
        places = np.arange(len(shares))
        if len(shares) <= _MOST_BARS:
            ax.bar(places, shares, 0.7, color=BLUE)
        else:
            ax.plot(places, shares, color=BLUE)
        every = 1 if len(shares) <= _MOST_TICKS else -(-len(shares) // 7)
        ax.set_xticks(places[::every], shares.index[::every])
    ax.axhline(0, color=INK, linewidth=0.6)
    ax.yaxis.set_major_formatter(_percent)
    ax.set_title(title)


def _draw_growth(growth: pd.Series, ax: Any) -> None:
    _draw_shares(f"Growth over {_span_of_growth(growth.index)}, seasons aside", growth, True, ax)
    if growth.iloc[-_MOST_ROWS:].max() > _STEEPEST:
        ax.set_ylim(-1, _STEEPEST)


def _draw_holidays(shares: pd.Series, ax: Any) -> None:
    bars = ax.barh(np.arange(len(shares)), shares, 0.7, color=BLUE)
    side = 1 if shares.min() < 0 else -1
    for bar, name in zip(bars, shares.index, strict=True):
        middle, end = bar.get_center()[1], side * max(side * bar.get_width(), 0)
        style = {"va": "center", "ha": "left" if side > 0 else "right", "fontsize": 9}
        ax.text(end, middle, f" {name[: 2 * _LONGEST_NAME]} ", **style)
    low, high = min(shares.min(), 0), max(shares.max(), 0)
    room = 0.8 * (high - low) + 1e-3
    ax.set(title="Holidays", yticks=[], xlim=(low, high + room) if side > 0 else (-room, high))
    ax.spines["left"].set_visible(False)
    ax.xaxis.set_major_formatter(_percent)


def _drawings(parts: Components, holidays: Holidays | None) -> Iterator[tuple[float, Callable]]:
    """Yield the height of each panel, and what draws it."""
    yield 2.6, partial(_draw_counts, parts)
    if parts.growth is not None:
        yield 1.6, partial(_draw_growth, parts.growth)
    for name, effect in _profiles(parts, holidays):
        if name == HOLIDAYS and holidays:
            yield 0.8 + 0.18 * len(effect), partial(_draw_holidays, effect)
        elif name in parts.periods:
            yield 1.6, partial(_draw_shares, f"Season: the {name}", effect, False)
        else:
            title = f"Effect of {name[:_LONGEST_NAME]}"
            yield 1.6, partial(_draw_shares, title, effect, name != MONTH_DAYS)


def components_plot(every: list[Components], holidays: Holidays | None) -> "Figure":
    """Draw each series' recent counts with its level or survivors, and below them each effect."""
    heights, drawings = zip(
        *(x for parts in every for x in _drawings(parts, holidays)), strict=True
    )
    with panels(len(heights), 1, 7.5, np.mean(heights), height_ratios=heights) as (figure, axes):
        for draw, ax in zip(drawings, axes[:, 0], strict=True):
            draw(ax)
    return figure
