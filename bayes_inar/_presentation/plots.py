"""Plots of data and of forecasts."""

from typing import TYPE_CHECKING

import numpy as np

from .._analysis.correlation import n_complete
from .._analysis.forecast import Predictions
from .._analysis.identification.evidence import Evidence
from .._data.counts import Counts
from .._data.errors import whole_number
from .figures import BLUE, GREY, INK, draw_series, panels, positions, whole_ticks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BANDS = ((0.95, 0.15), (0.8, 0.2), (0.5, 0.3))  # probability, opacity


def series_plot(counts: Counts) -> "Figure":
    """Draw each series."""
    with panels(len(counts.names), 1, 9, 2.4, sharex=True) as (figure, axes):
        for ax, name, y in zip(axes[:, 0], counts.names, counts.values.T, strict=True):
            draw_series(ax, counts.index, y)
            ax.set_title(name)
    return figure


def fan_chart(forecast: Predictions, history: int | None) -> "Figure":
    """Draw the last counts, then the forecast's median and central intervals."""
    past, steps = forecast._history, len(forecast.index)
    shown = max(5 * steps, 40) if history is None else whole_number("history", history)
    times = positions(past.index[-1:].append(forecast.index))
    half = np.diff(times) / 2
    edges = np.concatenate([times[:-1] + half, times[-1:] + half[-1:]])
    with panels(len(past.names), 1, 9, 3.4, sharex=True) as (figure, axes):
        for i, (ax, name) in enumerate(zip(axes[:, 0], past.names, strict=True)):
            draw_series(ax, past.index[-shown:], past.values[-shown:, i], label="observed")
            for prob, opacity in _BANDS:
                # Each count gets a band of its own height, so that an interval of one value shows.
                low, high = (
                    forecast._quantile(q)[[*range(steps), -1], i]
                    for q in ((1 - prob) / 2, (1 + prob) / 2)
                )
                ax.fill_between(
                    edges,
                    low - 0.3,
                    high + 0.3,
                    step="post",
                    color=BLUE,
                    alpha=opacity,
                    linewidth=0,
                    label=f"{prob:.0%}",
                )
            ax.plot(
                times[1:],
                forecast._quantile(0.5)[:, i],
                color=BLUE,
                marker="." if steps < 60 else "",
                label="median",
            )
            ax.set_title(name)
        axes[0, 0].legend(ncols=5, loc="lower right", bbox_to_anchor=(1, 0.98))
    return figure


def correlogram_plot(evidence: Evidence) -> "Figure":
    """Draw each series beside its ACF and PACF."""
    counts, table = evidence._counts, evidence.correlogram()
    bound = 2 / np.sqrt(n_complete(counts.values))
    with panels(len(counts.names), 3, 3.7, 2.7, width_ratios=(2, 1, 1)) as (figure, axes):
        for row, name, y in zip(axes, counts.names, counts.values.T, strict=True):
            draw_series(row[0], counts.index, y)
            row[0].set_title(name)
            for ax, (kind, values) in zip(row[1:], table.loc[name].items(), strict=True):
                ax.axhspan(-bound, bound, color=GREY, alpha=0.2, linewidth=0)
                ax.bar(values.index, values, width=0.5, color=BLUE)
                ax.axhline(0, color=INK, linewidth=0.6)
                ax.set(title=kind.upper(), xlabel="lag")
                whole_ticks(ax.xaxis)
            row[2].sharey(row[1])
            row[1].autoscale()
    return figure
