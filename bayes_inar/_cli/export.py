"""Results as CSV or JSON for other programs."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from .._support.output import write_text
from .._support.text import with_text_times

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _inert(value: Any) -> Any:
    """Keep a spreadsheet from running text as a formula."""
    if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value


def write_tables(tables: Mapping[str, pd.DataFrame], path: Path) -> list[Path]:
    """Write all tables to one JSON file, or the first to a CSV file and the others beside it."""
    flat = {
        name: with_text_times(table).reset_index(allow_duplicates=True)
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
