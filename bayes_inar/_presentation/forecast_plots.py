"""Plots of forecasts."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .._analysis.forecasts.predictions import Predictions
from .._analysis.forecasts.quantiles import Fan
from .._support.errors import whole_number
from .canvas import BANDS, BLUE, draw_series, panels, positions
from .framing import history_rows, visible_range

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HALF_HEIGHT = 0.3  # of a count's band, so that an interval of one value shows
_MOST_MARKERS = 60


def _draw_fan(ax: Any, forecast: Predictions, i: int, shown: int) -> None:
    """Draw series i's last counts, then its median and central intervals."""
    past, steps = forecast._history, len(forecast.index)
    times = positions(past.index[-1:].append(forecast.index))
    half = np.diff(times) / 2
    edges = np.concatenate([times[:-1] + half, times[-1:] + half[-1:]])
    draw_series(ax, past.index[-shown:], past.values[-shown:, i], label="observed")
    for prob, tint in BANDS.items():
        ends = forecast._quantiles([(1 - prob) / 2, (1 + prob) / 2])
        low, high = ends[:, [*range(steps), -1], i]
        style = {"color": tint, "linewidth": 0, "label": f"{prob:.0%}"}
        ax.fill_between(edges, low - _HALF_HEIGHT, high + _HALF_HEIGHT, step="post", **style)
    median, marker = forecast._quantiles([0.5])[0, :, i], "." if steps < _MOST_MARKERS else ""
    ax.plot(times[1:], median, color=BLUE, marker=marker, label="median")
    low, high = visible_range(past.values[-shown:, i], Fan.of_each(forecast)[i].by_step)
    ax.set(title=past.names[i], ylim=(low or -0.03 * high, high))


def fan_chart(forecast: Predictions, history: int | None) -> "Figure":
    """Draw a fan chart for each series of a forecast."""
    steps = len(forecast.index)
    shown = history_rows(steps) if history is None else whole_number("history", history)
    with panels(len(forecast._history.names), 1, 9, 3.4, sharex=True) as (figure, axes):
        for i, ax in enumerate(axes[:, 0]):
            _draw_fan(ax, forecast, i, shown)
        axes[0, 0].legend(ncols=5, loc="lower right", bbox_to_anchor=(1, 0.98))
    return figure


def small_fan_charts(forecasts: list[Predictions]) -> "Figure":
    """Draw a grid of fan charts, one for each forecast of one series."""
    columns = min(len(forecasts), 3)
    with panels(math.ceil(len(forecasts) / columns), columns, 3.8, 2.3) as (figure, axes):
        for ax, forecast in zip(axes.flat, forecasts, strict=False):
            _draw_fan(ax, forecast, 0, shown=history_rows(len(forecast.index)))
            ax.tick_params(labelsize=8)
        for ax in axes.flat[len(forecasts) :]:
            ax.set_visible(False)
        figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure
