"""Plots of forecasts."""

from typing import TYPE_CHECKING

import numpy as np

from .._analysis.predictions import Predictions
from .._support.errors import whole_number
from .canvas import BLUE, draw_series, panels, positions

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BANDS = ((0.95, 0.15), (0.8, 0.2), (0.5, 0.3))  # probability, opacity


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
                ends = forecast._quantiles([(1 - prob) / 2, (1 + prob) / 2])
                low, high = ends[:, [*range(steps), -1], i]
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
                forecast._quantiles([0.5])[0, :, i],
                color=BLUE,
                marker="." if steps < 60 else "",
                label="median",
            )
            ax.set_title(name)
        axes[0, 0].legend(ncols=5, loc="lower right", bbox_to_anchor=(1, 0.98))
    return figure
