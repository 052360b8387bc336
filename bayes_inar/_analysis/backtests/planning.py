"""The measures by which planners judge forecasts, and the forecasts to set ours beside."""

from typing import Any

import numpy as np
import pandas as pd

from ..._data.counts import Counts, as_dated_frame
from ..._data.cycles import periods_of
from ..._data.timeline import as_times
from ..._kernels.layout import Floats
from ..._support.text import a_few, label

NAIVE, YOURS = "seasonal naive", "yours"
_CELL = ["origin", "time", "step", "series"]


def _of_one_number(cells: pd.DataFrame, name: str, values: Floats) -> pd.DataFrame:
    error = np.abs(cells["observed"] - values)
    return cells.assign(
        model=name, median=values, mean=values, mae=error, quantile_loss=error
    ).dropna()


def _given(against: Any, cells: pd.DataFrame) -> Floats:
    table, names = as_dated_frame(against), cells["series"].unique()
    table = table.set_axis(as_times(table.index)).astype(float)
    if table.shape[1] == len(names) == 1:
        table.columns = names
    found = table.stack().reindex(pd.MultiIndex.from_frame(cells[["time", "series"]])).to_numpy()
    if np.isnan(found).all():
        times = pd.Index(cells["time"]).sort_values()
        raise ValueError(
            f"Your forecasts have none of the series {a_few(map(repr, names))} from "
            f"{label(times, 0)} to {label(times, -1)}. They have {a_few(map(repr, table))}, "
            f"up to {label(table.index, -1)}."
        )
    return found


def errors(scores: pd.DataFrame, counts: Counts, by: str | None, against: Any) -> pd.DataFrame:
    """Return a row for each model, and for each value of any other column."""
    cells = scores.drop_duplicates(_CELL)[[*_CELL, "observed"]]
    origins, steps = counts.index.get_indexer(cells["origin"]), cells["step"].to_numpy()
    first, columns = origins.min() + 1, pd.Index(counts.names).get_indexer(cells["series"])
    period = round(min(periods_of(counts.index[: first - 2], fewest=1), default=1))
    known = counts.to_frame().astype(float)
    earlier = known.shift(period).to_numpy()[origins + (steps - 1) % period + 1, columns]
    naive = np.where(
        np.isnan(earlier), known.ffill().fillna(0).to_numpy()[origins, columns], earlier
    )
    parts = [scores, _of_one_number(cells, NAIVE, naive)]
    if against is not None:
        parts.append(_of_one_number(cells, YOURS, _given(against, cells)))
    table = pd.concat(parts, ignore_index=True).merge(parts[-1][_CELL])
    usual = known.iloc[:first].diff(period).abs().mean()
    table["mase"] = table["mae"] / table["series"].map(usual.where(usual > 0))
    table["bias"] = table["mean"] - table["observed"]
    groups = table.groupby([by, "model"] if by else "model", sort=False)
    means = groups[["observed", "mae", "bias", "mase", "quantile_loss", "coverage"]].mean()
    scaled = ["mae", "bias", "quantile_loss"]
    means[scaled] = means[scaled].div(means["observed"].where(means["observed"] > 0), axis=0)
    found = means.drop(columns="observed").rename(columns={"mae": "wape"}).assign(n=groups.size())
    return found.sort_index(level=0, sort_remaining=False) if by else found
