"""Plots that criticise a fit."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from .._analysis.checks.estimates import check
from .._analysis.checks.pit import calibration
from .._analysis.checks.replication import posterior_replicates
from .._analysis.checks.residuals import residual_correlations, residuals, switch_probabilities
from .._analysis.correlation import correlations, default_lags
from .._inference.likelihood.estimation import available
from .._inference.posterior import Posterior
from .canvas import BLUE, GREEN, GREY, INK, ORANGE, panels, positions, whole_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_BARS = 40
_MARKS = ({"color": INK}, {"color": ORANGE, "linestyle": "--"}, {"color": GREEN, "linestyle": ":"})
_PARTS = {"arrival": ORANGE, "survival": GREEN}
_MOST_ENTRIES = 16  # of one variable


def _posterior(posterior: Posterior) -> "Figure":
    problem = posterior.problem
    if problem.structure.is_traceable:
        shown = ~problem.shrunken
        marks = check(posterior.as_fitted())[shown][list(available(problem))]
    else:  # A user's model has no classical estimates, and may have a latent value for each row.
        shown = np.concatenate(
            [p.per_entry(p.size <= _MOST_ENTRIES) for p in problem.structure.parameters]
        )
        marks = posterior.summary()[shown][[]]
    columns = min(len(marks), 4 if len(marks) != 5 else 3)
    with panels(-(-len(marks) // columns), columns, 3.0, 2.3) as (figure, axes):
        flat = posterior.array.reshape(posterior.n_draws, -1).T[shown]
        for ax, (name, row), draws in zip(axes.flat, marks.iterrows(), flat, strict=False):
            low, high = np.quantile(draws, [0.001, 0.999])
            bars = np.histogram(draws, 40, (low, high))
            ax.stairs(*bars, fill=True, color=BLUE, alpha=0.45, label="posterior")
            for (method, value), style in zip(row.items(), _MARKS, strict=False):
                ax.axvline(value, label=method, **style)
            if high > low and (abs(row - (low + high) / 2) > 3 * (high - low)).any():
                ax.set_xlim(low, high)  # A far estimate would squash the histogram.
            ax.set(title=name, yticks=[])
            ax.spines["left"].set_visible(False)
        for ax in axes.flat[len(marks) :]:
            ax.set_visible(False)
        figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def _pit(posterior: Posterior) -> "Figure":
    names = posterior.problem.counts.names
    with panels(1, len(names), 4.5, 3.0, sharey=True) as (figure, axes):
        for i, (ax, name) in enumerate(zip(axes[0], names, strict=True)):
            density = calibration(posterior, i).histogram()
            ax.bar(
                np.arange(10) / 10,
                density,
                width=0.1,
                align="edge",
                color=BLUE,
                alpha=0.6,
                edgecolor="white",
            )
            ax.axhline(1, color=INK, linestyle="--", linewidth=1)
            ax.set(
                title=f"{name}: PIT (flat is calibrated)",
                xlabel="probability integral transform",
                ylabel="density",
            )
    return figure


def _rootogram(posterior: Posterior) -> "Figure":
    problem = posterior.problem
    with panels(1, len(problem.counts.names), 4.5, 3.0) as (figure, axes):
        for i, (ax, name) in enumerate(zip(axes[0], problem.counts.names, strict=True)):
            y = problem.values[problem.times, i].astype(np.int64)
            low, high = (0 if 0 <= y.min() <= _MOST_BARS else y.min()), y.max() + 1
            width = -(-(high - low + 1) // _MOST_BARS)
            starts = np.arange(0, high - low + 1, width)
            frequencies = (
                np.bincount(y - low, minlength=high - low + 1),
                calibration(posterior, i).expected_frequencies(low, high),
            )
            seen, expected = (np.sqrt(np.add.reduceat(x, starts).clip(0)) for x in frequencies)
            centres = low + starts + (width - 1) / 2
            ax.bar(
                centres,
                seen,
                0.85 * width,
                expected - seen,
                color=BLUE,
                alpha=0.5,
                label="observed",
            )
            ax.plot(centres, expected, color=ORANGE, marker=".", label="expected")
            ax.axhline(0, color=INK, linewidth=0.8)
            ax.set(
                title=f"{name}: hanging rootogram",
                xlabel="count",
                ylabel="square root of frequency",
            )
            whole_ticks(ax.xaxis)
        axes[0, 0].legend()
    return figure


def _by_lag(
    axes: Any, names: tuple[str, ...], n_lags: int
) -> Iterator[tuple["Axes", tuple[np.ndarray, int, int]]]:
    """Label a panel for each series and source, and yield it with the index of what it shows."""
    for i, j in np.ndindex(axes.shape):
        title = f"{names[i]}: autocorrelation" if i == j else f"{names[i]} with past {names[j]}"
        axes[i, j].set(title=title, xlabel="lag")
        whole_ticks(axes[i, j].xaxis)
        yield axes[i, j], (np.arange(int(i == j), n_lags + 1), i, j)


def _residual_correlations(posterior: Posterior) -> "Figure":
    (rho, errors), names = residual_correlations(posterior), posterior.problem.counts.names
    r = len(names)
    with panels(r, r, 4.5 if r > 1 else 6.0, 2.8, sharex=True, sharey=True) as (figure, axes):
        for ax, shown in _by_lag(axes, names, len(rho) - 1):
            lags, limit = shown[0], 2 * errors[shown]
            ax.bar(lags, 2 * limit, 1, -limit, color=GREY, alpha=0.2, linewidth=0)
            ax.bar(lags, rho[shown], 0.6, color=np.where(abs(rho[shown]) > limit, ORANGE, BLUE))
            ax.axhline(0, color=INK, linewidth=0.8)
        figure.suptitle("Pearson residuals, with two standard errors shaded")
    return figure


def _correlogram(posterior: Posterior) -> "Figure":
    values, names = posterior.problem.values, posterior.problem.counts.names
    n_lags, r = default_lags(len(values)), len(names)
    seen = correlations(values, n_lags)
    replicated = correlations(posterior_replicates(posterior).astype(float), n_lags)
    band = np.quantile(replicated, [0.025, 0.5, 0.975], axis=0)
    with panels(r, r, 4.5 if r > 1 else 6.0, 2.8, sharex=True, sharey=True) as (figure, axes):
        for ax, shown in _by_lag(axes, names, n_lags):
            lags, (low, median, high) = shown[0], band[:, *shown]
            ax.fill_between(
                lags, low, high, color=BLUE, alpha=0.2, linewidth=0, label="95% of replicates"
            )
            ax.plot(lags, median, color=BLUE, linewidth=1)
            ax.plot(lags, seen[shown], "o", color=INK, markersize=3.5, label="observed")
        axes[0, 0].legend()
    return figure


def _residuals(posterior: Posterior) -> "Figure":
    pearson = residuals(posterior, "pearson")
    parts = _PARTS if posterior.problem.process.splits_residuals else {}
    split, times = {kind: residuals(posterior, kind) for kind in parts}, positions(pearson.index)
    columns, width = (2, 5.5) if parts else (1, 9.0)
    with panels(pearson.shape[1], columns, width, 2.7, sharex=True) as (figure, axes):
        for row, name in zip(axes, pearson, strict=True):
            row[0].axhspan(-2, 2, color=GREY, alpha=0.15, linewidth=0)
            row[0].plot(times, pearson[name], ".", color=BLUE, markersize=4)
            row[0].set_title(f"{name}: Pearson residuals")
            for kind, color in parts.items():
                row[1].plot(times, split[kind][name], color=color, linewidth=0.9, label=kind)
                row[1].set_title(f"{name}: parts of the raw residual")
        if parts:
            axes[0, 1].legend(ncols=2)
    return figure


def _switching(posterior: Posterior) -> "Figure":
    chances = switch_probabilities(posterior)
    with panels(2, 1, 9, 2.2, sharex=True) as (figure, axes):
        for ax, name, other in zip(axes[:, 0], chances, chances.columns[::-1], strict=True):
            ax.fill_between(
                positions(chances.index),
                chances[name],
                step="mid",
                color=BLUE,
                alpha=0.6,
                linewidth=0,
            )
            ax.set(title=f"Probability that {name} drew on {other}", ylim=(0, 1))
    return figure


FIT_PLOTS: dict[str, Callable[[Posterior], "Figure"]] = {
    "posterior": _posterior,
    "pit": _pit,
    "rootogram": _rootogram,
    "correlogram": _correlogram,
    "residuals": _residuals,
    "residual_correlations": _residual_correlations,
    "switching": _switching,
}
