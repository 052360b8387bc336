"""The page of a panel: its totals, the series that need a look, and a table of them all."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..._analysis.forecasts.quantiles import AS_IF_INDEPENDENT, Fan, Groups, Overview
from ..._analysis.surveillance.alarms import alarms, with_total
from ..._analysis.surveillance.cells import Cells
from ..._data import lifecycle
from ..._data.counts import Counts
from ..._data.days import name_of_step
from ..._data.provisional import Provisional
from ..._data.sums import total_among
from ..._data.timeline import following
from ..._fits.cross_validation import track_record
from ..._fits.protocol import FittedBatch
from ..._support.text import label
from ..descriptions import describe_record
from ..findings import describe_alarm, describe_nowcast
from .rendering import chart, render, time_labels

_MOST_GROUPS, _MOST_LOOKS = 12, 10
_FALSE_DISCOVERIES = 0.05
_SURPRISE = 2  # times as much, or as little, as the panel's own change would give


def total_of(fitted: FittedBatch) -> str | None:
    """Return the series that the others add up to, if there is one."""
    j = total_among(fitted.batch.counts.values)
    return None if j is None else fitted.batch.names[j]


def largest_groups(counts: Counts, groups: Groups, steps: int) -> Groups:
    """Return the series of the groups that get a chart, those of the largest first."""
    recent = counts.to_frame().iloc[-steps:].sum()
    kept = recent[list(groups)].groupby(groups).sum().nlargest(_MOST_GROUPS).index
    return {name: group for group in kept for name in groups if groups[name] == group}


def _change(before: float, fan: Fan) -> int | None:
    return round(100 * (fan.summed[2] / before - 1)) if before > 0 else None


def _surprise(before: float, fan: Fan, overall: float) -> str:
    """Say so if a series will break with its recent past, and not as the whole panel does."""
    lowest, _, median, _, highest = fan.summed.tolist()
    usual = before * np.array([1, overall])
    rises = lowest > usual.max() and median > _SURPRISE * usual.max()
    falls = highest < usual.min() and median < usual.min() / _SURPRISE
    if not (rises or falls):
        return ""
    verb = "rise" if rises else "fall"
    return f"It is expected to {verb} to {median:,}, from {before:,.0f} in as many steps before."


def _without_forecast(fitted: FittedBatch, found: Overview) -> dict[str, str]:
    counts = fitted.batch.counts
    ended = {
        name: f"It has had no count since {label(counts.index, row)}, so it is not forecast."
        for name, row in lifecycle.ended(counts).items()
        if name not in found.series
    }
    return fitted.failures | {name: str(error) for name, error in found.errors.items()} | ended


def _alarms(fitted: FittedBatch) -> dict[str, str] | None:
    """Describe the last row's alarms, the largest excess first; None if nothing can be judged."""
    cells = Cells.of_fit(fitted)
    if np.nanmin(cells.counts, initial=0) < 0:
        return None
    judged = alarms(with_total(cells), 1, _FALSE_DISCOVERIES, _FALSE_DISCOVERIES).dropna()
    high = judged[judged["alarm"]].sort_values("excess", ascending=False, kind="stable")
    return {row.series: describe_alarm(row) for row in high.itertuples()} if len(judged) else None


def _rows(
    fitted: FittedBatch,
    counts: pd.DataFrame,
    found: Overview,
    groups: Groups,
    steps: int,
    high: dict[str, str],
) -> list[dict[str, Any]]:
    """Return what the table holds of each series. Those that need a look have a reason."""
    befores = counts.iloc[-steps:].sum(min_count=max(round(0.8 * steps), 1))
    medians = sum(fan.summed[2] for fan in found.series.values())
    overall = (medians if total_of(fitted) else found.total.summed[2]) / max(
        counts.iloc[-steps:].sum().sum(), 1
    )
    rows, closures = [], set(fitted.batch.closures.values())
    closed = {None: ""} | {own: own.note(counts.index) for own in closures}
    for (name, fan), y, before in zip(
        found.series.items(), counts.to_numpy().T, befores, strict=True
    ):
        reason = fitted.warnings.get(name) or _surprise(before, fan, overall)
        alarm, provisional = (
            high.get(name) and f"Unusually high: {high[name]}",
            fitted.batch.provisional.get(name),
        )
        low, median, upper = fan.summed[1:4].tolist()
        notes = alarm, reason, provisional and describe_nowcast(provisional, counts.index)
        rows.append(
            {
                "name": name,
                "before": None if np.isnan(before) else int(before),
                "low": low,
                "median": median,
                "high": upper,
                "change": _change(before, fan),
                "look": bool(alarm or reason),
                "notes": list(filter(None, [*notes, closed[fitted.batch.closures.get(name)]])),
                "chart": chart(y, fan, provisional),
            }
        )
    blank = dict.fromkeys(rows[0])
    for name, reason in _without_forecast(fitted, found).items():
        rows.append(blank | {"name": name, "look": True, "notes": [reason]})
    return [row | {"group": str(groups.get(row["name"], "")) or None} for row in rows]


def _looks(rows: list[dict[str, Any]], high: dict[str, str]) -> list[tuple[str, int, str]]:
    """Return the series that need a look, with their places: first those where most is at stake."""

    def stake(row: dict[str, Any]) -> float:
        return max(row["median"] or 0, row["before"] or 0)

    places = sorted(
        (j for j, row in enumerate(rows) if row["look"] and row["name"] not in high),
        key=lambda j: -stake(rows[j]),
    )
    return [(rows[j]["name"], j, rows[j]["notes"][0]) for j in places]


def _warnings(fitted: FittedBatch) -> list[str]:
    if not fitted.is_joint:
        return [AS_IF_INDEPENDENT] * (len(fitted.batch.names) > 1)
    return list(filter(None, [fitted.panel_warning]))


def page(
    fitted: FittedBatch, found: Overview, groups: Groups, steps: int, labels: dict[str, str]
) -> str:
    """Return the page."""
    data, index = fitted.batch, fitted.batch.counts.index
    counts = data.counts.to_frame()[list(found.series)].astype(float)
    high = _alarms(fitted)
    rows = _rows(fitted, counts, found, groups, steps, high or {})
    looks, places = _looks(rows, high or {}), {row["name"]: j for j, row in enumerate(rows)}
    of_all = name if (name := total_of(fitted)) in found.series else None
    parts, total = ([of_all], found.series[of_all]) if of_all else (list(counts), found.total)

    def shown(name: str) -> str:
        return labels.get(name, name if name in places else "All together")

    def provisional(names: list[str]) -> Provisional | None:
        return Provisional.total([data.provisional[name] for name in names if data.provisional])

    def chart_of(names: list[str], fan: Fan) -> dict[str, Any]:
        summed = counts[names].sum(axis="columns", min_count=1).to_numpy(float)
        return chart(summed, fan, provisional(names))

    def members(group: Hashable) -> list[str]:
        return [name for name in found.series if groups.get(name) == group]

    by_size = sorted(found.groups.items(), key=lambda pair: -pair[1].summed[2])
    listed = [(shown(name), places.get(name), text) for name, text in (high or {}).items()]
    return render(
        "panel.html",
        title=f"{len(found.series):,} series",
        last=label(index, -1),
        steps=steps,
        step=name_of_step(index),
        times=time_labels(index, following(index, steps)),
        judged=high is not None,
        alarms=listed[:_MOST_LOOKS],
        n_alarms=len(listed),
        total=total,
        of_all=of_all and shown(of_all),
        nowcast=(own := provisional(parts)) and describe_nowcast(own, index),
        groups=by_size,
        n_groups=len(set(groups.values())),
        charts=[chart_of(parts, total), *(chart_of(members(group), fan) for group, fan in by_size)],
        warnings=[] if of_all else _warnings(fitted),
        record=describe_record(track_record(fitted), index) if fitted.is_joint else [],
        looks=[(shown(name), *rest) for name, *rest in looks[:_MOST_LOOKS]],
        n_looks=len(looks),
        rows=[row | {"name": shown(row["name"])} for row in rows],
    )
