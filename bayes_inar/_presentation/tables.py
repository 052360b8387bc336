"""Results as text for people, and as CSV or JSON for other programs."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._data.counts import Counts
from .._data.timeline import label
from .._models.problem import Problem
from .._support.output import write_text

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_DECIMALS = {
    "ess_bulk": 0,
    "ess_tail": 0,
    "r_hat": 3,
    "pvalue": 3,
    "weight": 2,
    "rms": 3,
} | dict.fromkeys(
    (
        "elpd",
        "se",
        "elpd_diff",
        "dse",
        "p",
        "aic",
        "bic",
        "cml_z",
        "yw_z",
        "cls_z",
        "mm_z",
        "gmm_z",
    ),
    1,
)


def describe_counts(counts: Counts) -> str:
    """Say in a line what a data set holds."""
    index, shown = counts.index, counts.names[:6]
    means = (
        f"{name} (mean {np.nanmean(y):.3g}, largest {np.nanmax(y):.0f})"
        for name, y in zip(shown, counts.values.T, strict=False)
    )
    more = f" and {len(counts.names) - len(shown)} more" if shown != counts.names else ""
    gaps = int(np.isnan(counts.values).sum())
    span = f"{len(counts)} rows from {label(index, 0)} to {label(index, -1)}"
    return f"{span}, {gaps or 'none'} missing: {', '.join(means)}{more}."


def describe_model(problem: Problem) -> str:
    """Write out a model, and what its symbols stand for in the user's data."""
    lines, names = (
        [problem.specification.describe(with_covariates=bool(problem.design))],
        problem.counts.names,
    )
    if "q" in problem.structure:
        lines.append(f"X is {names[0]} and Y is {names[1]}.")
    if design := problem.design:
        moved = [
            f"{name} = {value:.6g}"
            for name, value in zip(design.names, design.reference, strict=True)
            if value
        ]
        rest = " and the others 0" if len(moved) < len(design.names) else ""
        lines.append(
            "lam is the innovation mean at "
            f"{', '.join(moved) + rest if moved else 'covariates of 0'}."
        )
    return "\n".join(lines)


def _number(value: Any, decimals: int | None) -> str:
    if not isinstance(value, float):
        return str(value)
    if np.isnan(value):
        return ""
    if decimals is None and (abs(value) >= 1000 or value.is_integer()):
        decimals = 0
    return f"{value:#.3g}".rstrip(".") if decimals is None else f"{value:z.{decimals}f}"


def _with_text_times(frame: pd.DataFrame) -> pd.DataFrame:
    index = frame.index
    if isinstance(index, pd.MultiIndex):
        return frame.set_axis(index.set_levels(index.levels[0].astype(str), level=0))
    return (
        frame
        if index.dtype.kind in "iO" and not isinstance(index, pd.PeriodIndex)
        else frame.set_axis(index.astype(str))
    )


def readable(frame: pd.DataFrame) -> pd.DataFrame:
    """Round each column to the digits that matter."""
    columns = {
        name: [_number(value, _DECIMALS.get(name)) for value in column.tolist()]
        for name, column in frame.items()
    }
    return _with_text_times(pd.DataFrame(columns, frame.index))


def as_text(frame: pd.DataFrame) -> str:
    """Lay a table out for a terminal, with sentences flush left."""
    text = readable(frame)
    for name in {"verdict", "note"} & set(text):
        text[name] = text[name].str.ljust(max(text[name].str.len().max(), len(name)))
        text = text.rename(columns={name: name.ljust(len(text[name].iloc[0]))})
    text.columns.name, text.index.names = (
        text.index.names[0] if text.index.nlevels == 1 else None,
        [None] * text.index.nlevels,
    )
    return "\n".join(line.rstrip() for line in text.to_string().splitlines())


def _inert(value: Any) -> Any:
    """Keep a spreadsheet from running text as a formula."""
    return (
        f"'{value}"
        if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS)
        else value
    )


def write_tables(tables: Mapping[str, pd.DataFrame], path: Path) -> list[Path]:
    """Write all tables to one JSON file, or the first to a CSV file and the others beside it."""
    flat = {
        name: _with_text_times(table).reset_index(allow_duplicates=True)
        for name, table in tables.items()
    }
    if path.suffix.lower() == ".json":
        records = {
            name: json.loads(table.to_json(orient="records", double_precision=15))
            for name, table in flat.items()
        }
        write_text(path, json.dumps(records, indent=2, ensure_ascii=False) + "\n")
        return [path]
    paths = [path, *(path.with_stem(f"{path.stem}-{name}") for name in list(flat)[1:])]
    for target, table in zip(paths, flat.values(), strict=True):
        write_text(
            target,
            table.map(_inert).rename(columns=_inert).to_csv(index=False, lineterminator="\n"),
        )
    return paths
