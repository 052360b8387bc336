"""The long table of quantiles, in the layouts that other programs read."""

import pandas as pd


def _as_dates(times: pd.Series, how: str) -> pd.Series:
    """Return periods as their first or last day."""
    if not isinstance(times.dtype, pd.PeriodDtype):
        return times
    starts = times.dt.to_timestamp()
    ends = times.dt.to_timestamp(how="end").dt.normalize()
    return starts if how == "start" else ends.clip(lower=starts)


def nixtla(table: pd.DataFrame) -> pd.DataFrame:
    """Return ``unique_id``, ``ds`` and a column for each level, such as ``bayes-inar-q-90``."""
    first = table[table["level"] == table["level"].iloc[0]]
    columns = {"unique_id": first["series"], "ds": _as_dates(first["time"], "start")}
    for level, rows in table.groupby("level")["value"]:
        columns[f"bayes-inar-q-{100 * level:.10g}"] = rows.set_axis(first.index)
    return pd.DataFrame(columns)


def _groups(series: pd.Series, label: str) -> dict[str, pd.Series]:
    """Return the columns that named the series in a long table, which slashes have joined."""
    if "/" in label and (series.str.count("/") == label.count("/")).all():
        parts = series.str.split("/", expand=True)
        return {name: parts[j] for j, name in enumerate(label.split("/"))}
    return {label: series}


def hubverse(table: pd.DataFrame, counts: pd.DataFrame) -> pd.DataFrame:
    """Return a hub's columns. The reference date is the last time of the data."""
    columns = {
        "reference_date": _as_dates(pd.Series(counts.index[-1:].repeat(len(table))), "end"),
        "horizon": table["step"],
        "target_end_date": _as_dates(table["time"], "end"),
        **_groups(table["series"], str(counts.columns.name or "series")),
        "output_type": "quantile",
        "output_type_id": table["level"],
        "value": table["value"],
    }
    return pd.DataFrame(columns)
