"""What all plots share: their look, and how a figure is made."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._data.timeline import plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INK, BLUE, ORANGE, GREEN, GREY = "#222222", "#2166ac", "#d95f02", "#1b9e77", "#8c8c8c"
# Tints, since see-through bands would add up to other colours than those of the legend.
BANDS = {0.95: "#dee8f3", 0.8: "#b8cee4", 0.5: "#8bafd3"}
_STYLE: Any = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "date.converter": "concise",
    "legend.frameon": False,
    "legend.fontsize": 9,
    "text.parse_math": False,  # a column may be named $x$
}


def _show_once(figure: "Figure") -> None:
    """Keep a notebook from showing a figure both as a cell's value and at the cell's end."""
    import matplotlib.pyplot as plt
    from IPython.display import display

    def show() -> None:
        del figure.__dict__["_ipython_display_"]
        plt.close(figure)
        display(figure)

    figure.__dict__["_ipython_display_"] = show


@contextmanager
def panels(
    rows: int, columns: int, width: float, height: float, **options: Any
) -> Iterator[tuple["Figure", Any]]:
    """Make a figure with a grid of axes, each of the given size in inches."""
    import matplotlib.pyplot as plt

    # Made outside the style, whose end would undo a notebook's first set-up of its display.
    figure = plt.figure(figsize=(columns * width, rows * height), layout="constrained")
    with plt.rc_context(_STYLE):
        yield figure, figure.subplots(rows, columns, squeeze=False, **options)
    if "inline" in plt.get_backend():
        _show_once(figure)


def lay_out(figure: "Figure") -> None:
    """Fix where a figure's parts stand. Saving would otherwise draw it twice to find that out."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)


def close(figure: "Figure") -> None:
    """Let go of a figure that has been written out."""
    import matplotlib.pyplot as plt

    plt.close(figure)


def positions(index: pd.Index) -> np.ndarray:
    """Return times as Matplotlib takes them."""
    return (
        index.total_seconds() if isinstance(index, pd.TimedeltaIndex) else plain(index)
    ).to_numpy()


def whole_ticks(axis: Any) -> None:
    """Put ticks at whole numbers only."""
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def draw_series(ax: Any, index: pd.Index, y: np.ndarray, **options: Any) -> None:
    """Draw counts over time."""
    ax.plot(
        positions(index),
        y,
        color=INK,
        linewidth=0.9,
        marker="." if len(y) <= 300 else "",
        markersize=3,
        **options,
    )
    whole_ticks(ax.yaxis)
