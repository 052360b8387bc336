"""A DataFrame as a table, so that it is read by the same rules as a file."""

import numpy as np
import pandas as pd

from ..._data.time_names import role_of
from ..formats.grid import Conventions, trim
from ..formats.typed_values import as_text
from .table import Column, Table, usual_kind

_CONVENTIONS = Conventions(unit="Row", typed=True)


def _index_columns(frame: pd.DataFrame) -> list[tuple[str, pd.Index]]:
    """Return the index's levels. Unnamed integers count only if they could be the only times."""
    index = frame.index
    if index.nlevels == 1 and index.name is None and index.dtype.kind == "i":
        in_order = index.is_monotonic_increasing or index.is_monotonic_decreasing
        all_counts = all(
            d.kind in "iuf" and not role_of(str(name)) for name, d in frame.dtypes.items()
        )
        numbers_rows = index.equals(pd.RangeIndex(len(index)))
        return [("time", index)] if in_order and all_counts and not numbers_rows else []
    return [(as_text(name), index.get_level_values(j)) for j, name in enumerate(index.names)]


def _column(name: str, values: pd.Series | pd.Index, position: int) -> Column:
    try:
        codes, distinct = pd.factorize(values, use_na_sentinel=False)
    except (TypeError, NotImplementedError):  # Lists and the like are text.
        codes, distinct = pd.factorize(values.map(str))
    recode, labels = pd.factorize(np.array([trim(as_text(x)) for x in distinct], object))
    codes, texts = recode[codes], labels.tolist()
    return Column(
        name=trim(name) or f"column {position + 1}",
        labels=texts,
        codes=codes,
        kind=usual_kind(codes, texts),
        lines=np.arange(len(codes)),
        conventions=_CONVENTIONS,
        named=bool(name),
        zone=getattr(values.dtype, "tz", None),
        was_text=values.dtype.kind not in "iuf",
    )


def table_of(frame: pd.DataFrame) -> tuple[Table, list[list[str]]]:
    """Return the table, and its header as a row of texts for each level."""
    if frame.empty:
        raise ValueError("It is empty.")
    levels = [frame.columns.get_level_values(j) for j in range(frame.columns.nlevels)]
    leading = _index_columns(frame)
    header = [[name for name, _ in leading] + [as_text(x) for x in level] for level in levels]
    names = ["/".join(dict.fromkeys(filter(None, parts))) for parts in zip(*header, strict=True)]
    values = [index for _, index in leading] + [column for _, column in frame.items()]
    columns = [_column(names[j], column, j) for j, column in enumerate(values)]
    return Table(columns), header
