"""Plots of the counts themselves."""

from typing import TYPE_CHECKING

import numpy as np

from .._analysis.correlation import n_effective
from .._analysis.identification.evidence import Evidence
from .._data.counts import Counts
from .canvas import BLUE, GREY, INK, draw_series, panels, whole_ticks

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def series_plot(counts: Counts) -> "Figure":
    """Draw each series."""
    with panels(len(counts.names), 1, 9, 2.4, sharex=True) as (figure, axes):
        for ax, name, y in zip(axes[:, 0], counts.names, counts.values.T, strict=True):
            draw_series(ax, counts.index, y)
            ax.set_title(name)
    return figure


def correlogram_plot(evidence: Evidence) -> "Figure":
    """Draw each series beside its ACF and PACF."""
    counts, table = evidence._counts, evidence.correlogram()
    bound = 2 / np.sqrt(n_effective(counts.values))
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
