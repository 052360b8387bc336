"""The covariates' future values, from a table of their own."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..._data.timeline import extended, following
from ..._support.text import label
from ..options import Options, Remarks, listed
from ..tables.table import Table, pick
from .groups import selected
from .periods import periods_of
from .records import records_of


def with_plan(frame: pd.DataFrame, plan: Table, options: Options, remarks: Remarks) -> pd.DataFrame:
    """Add the rows of a plan that come after the last count. One without series serves them all."""
    if not options.covariates:
        raise ValueError(
            "A plan holds the future of covariates. Name them with covariates= (--covariates)."
        )
    names = {column.name.casefold() for column in plan.columns}

    def has(name: str) -> bool:
        return name.casefold() in names

    where, exclude = (
        {k: x for k, x in (own or {}).items() if has(k)} for own in (options.where, options.exclude)
    )
    by = list(filter(has, remarks.facts.get("by", ())))
    time = options.time if all(map(has, listed(options.time))) else None
    own = replace(
        options,
        by=by,
        time=time,
        where=where,
        exclude=exclude,
        columns=[],
        groups=None,
        censored=None,
    )
    pick(plan.columns, listed(options.covariates))
    records = records_of(selected(plan, own, Remarks()), own, Remarks())
    times = periods_of(records.times, options).to_timestamp() if options.freq else records.times
    keys, n_series = remarks.facts.get("by", ()), remarks.facts["n_series"]
    past = frame.loc[: frame.iloc[:, :n_series].last_valid_index()]
    ahead = following(past.index, len(times))
    rows = np.arange(len(times)) if records.clock.times is None else ahead.get_indexer(times)
    if rows.max() < 0:
        raise ValueError(f"It has no row for {label(ahead, 0)}, which follows the last count.")
    table = pd.DataFrame(records.values[:, 1:], columns=records.names[1:])
    for name, column in records.factors.items():
        table[name] = np.array(column.labels, object)[column.codes]
    table = table.set_index([rows, np.array(records.groups.names)[records.groups.codes]])[rows >= 0]
    if table.index.has_duplicates and not options.freq:
        raise ValueError(
            f"It has {label(ahead, table.index[table.index.duplicated()][0][0])} twice."
        )
    how = {name: "first" if name in records.factors else "sum" for name in table}
    table = table.groupby(level=[0, 1]).agg(how).where(table.groupby(level=[0, 1]).count() > 0)
    wide, later = table.unstack().reindex(range(rows.max() + 1)), {}
    for column in frame.columns[n_series:]:
        name = next(x for x in table if column.casefold().endswith(x.casefold()))
        series = column[: -len(name) - 1]
        if by != list(keys):
            series = "/".join(
                x for key, x in zip(keys, series.split("/"), strict=False) if key in by
            )
        later[column] = wide[name, series].to_numpy() if (name, series) in wide else np.nan
    whole = pd.concat([past, pd.DataFrame(later, ahead[: len(wide)])], sort=False)
    return whole.set_axis(extended(past.index, len(wide))).rename_axis(columns=frame.columns.name)
