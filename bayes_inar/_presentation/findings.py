"""Alarms, growth, effects and nowcasts, in words that need no statistics."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._analysis.surveillance.effects import Counterfactual
from .._data.days import name_of_step
from .._data.provisional import Provisional
from .._laws.histogram import quantiles_of_draws
from .._support.text import counted, label
from .canvas import BANDS, BLUE, GREY, ORANGE, panels, positions, whole_ticks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LIKELY, _FEW = 0.9, 10
_LONGEST_DOUBLING = 100  # rows


def describe_alarm(row: Any, when: str = "") -> str:
    """Say what a row of the table of alarms holds."""
    usual = f"{row.expected:.1f}" if row.expected < _FEW else f"{row.expected:,.0f}"
    return f"{row.observed:,.0f}{when}, where about {usual} is usual outside an outbreak."


def describe_growth(table: pd.DataFrame, index: pd.Index, prob: float) -> str:
    """Say how the counts are moving at the last row."""
    now, step = table.iloc[-1], name_of_step(index)
    rate, low, high = np.expm1(now[["rate", "lower", "upper"]])
    size = f"{rate:+z.1%} a {step} ({prob:.0%}: {low:+z.1%} to {high:+z.1%})"
    chance = min(max(now["chance_of_rise"], 0.01), 0.99)
    if 1 - _LIKELY < chance < _LIKELY:
        return (
            f"No clear rise or fall: {size}. The chance that the counts are rising is {chance:.0%}."
        )
    way, verb = ("rising", "double") if rate > 0 else ("falling", "halve")
    text, rows = f"The counts are {way}: {size}.", max(round(abs(now["doubling_time"])), 1)
    return text + f" At that pace they {verb} in about {counted(rows, step)}." * (
        rows <= _LONGEST_DOUBLING
    )


def describe_effect(effect: Counterfactual, prob: float) -> str:
    """Say what a cause did, with the intervals."""
    levels = 0.5, (1 - prob) / 2, (1 + prob) / 2
    change, low, high = np.quantile(effect.ratios, levels) - 1
    what = f"{effect.name} {effect.unit}".strip()
    text = f"With {what}, the counts are {abs(change):.0%} {'higher' if change > 0 else 'lower'}"
    text += f" ({prob:.0%}: {low:+z.0%} to {high:+z.0%})."
    if effect.unit and effect.reference != "without it":
        return text
    sign = np.sign(np.median(effect.cases)) or 1
    cases, fewest, most = np.quantile(sign * effect.cases, levels)
    verb = "added" if sign > 0 else "averted"
    return f"{text} That is about {cases:,.0f} {verb} in all ({fewest:z,.0f} to {most:z,.0f})."


def describe_nowcast(own: Provisional, index: pd.Index) -> str:
    """Say how much of the last row is still to come."""
    low, median, high = quantiles_of_draws(own.draws[:, -1], (0.1, 0.5, 0.9))
    known = "Nothing is" if np.isnan(own.known[-1]) else f"So far {own.known[-1]:,.0f} are"
    return (
        f"Reports are still coming in. {known} known for {label(index, -1)}, and about {median:,} "
        f"are expected in the end (80%: {low:,} to {high:,})."
    )


def effect_plot(effect: Counterfactual, table: pd.DataFrame, prob: float) -> "Figure":
    """Draw the counts, what was expected, and what would have been."""
    times = positions(table.index)
    is_shown = effect.is_on | np.r_[effect.is_on[1:], False]
    other = table.where(pd.Series(is_shown, table.index), axis=0)
    with panels(1, 1, 9, 3.6) as (figure, axes):
        ax = axes[0, 0]
        ax.fill_between(
            times,
            other["lower"],
            other["upper"],
            color=BANDS[0.8],
            linewidth=0,
            label=f"{prob:.0%} interval",
        )
        ax.plot(times, other["without"], color=BLUE, label=f"expected {effect.reference}")
        ax.plot(times, table["expected"], color=ORANGE, linewidth=1, label="expected")
        ax.plot(times, table["count"], ".", color=GREY, markersize=4, label="count")
        ax.set_title(f"The effect of {effect.name}")
        whole_ticks(ax.yaxis)
        figure.legend(loc="outside lower center", ncols=4)
    return figure
