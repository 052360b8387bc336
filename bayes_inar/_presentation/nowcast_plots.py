"""What is known of the last rows, beside what is expected."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .._laws.histogram import quantiles_of_draws
from .._nowcasting.completing import Completed
from .canvas import BANDS, BLUE, GREY, panels, positions, whole_ticks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEWEST_ROWS = 16


def _draw(ax: Any, now: Completed, j: int) -> None:
    n = len(now.shares)
    shown = max(_FEWEST_ROWS, 2 * n)
    times, known = positions(now.counts.index[-shown:]), now.counts.values[-shown:, j]
    width = 0.8 * np.diff(times).min() if len(times) > 1 else 0.8
    ax.bar(times, np.nan_to_num(known), width, color=GREY, alpha=0.6, label="known", zorder=2)
    for prob, tint in BANDS.items():
        low, high = quantiles_of_draws(now.paths[..., j], [(1 - prob) / 2, (1 + prob) / 2])
        ax.fill_between(times[-n:], low, high, color=tint, linewidth=0, label=f"{prob:.0%}")
    (median,) = quantiles_of_draws(now.paths[..., j], [0.5])
    ax.plot(times[-n:], median, color=BLUE, marker=".", label="expected", zorder=3)
    ax.set_title(now.counts.names[j])
    whole_ticks(ax.yaxis)


def nowcast_plot(now: Completed, columns: list[int]) -> "Figure":
    """Draw some series."""
    across = min(len(columns), 3)
    size = (9, 3.6) if across == 1 else (3.8, 2.4)
    with panels(math.ceil(len(columns) / across), across, *size) as (figure, axes):
        for ax, j in zip(axes.flat, columns, strict=False):
            _draw(ax, now, j)
        for ax in axes.flat[len(columns) :]:
            ax.set_visible(False)
        figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure
