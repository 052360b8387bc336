"""`read_holidays`: a file of events, in whatever spelling."""

from typing import Any

import numpy as np
import pandas as pd

from .cells.dates import BadDateError, parse_dates
from .cells.numbers import is_missing
from .options import Options
from .reading import plain_table, reading
from .tables.numeric import parse_numbers


def read_holidays(path: Any, *, dayfirst: bool | None = None) -> pd.DataFrame:
    """Read a table of dates and names, as ``holidays=`` takes it.

    It may have a start and an end for each event, or a column that flags its dates.

    Parameters
    ----------
    path : str or path
        Any file that `read_counts` reads.
    dayfirst : bool, optional
        Whether 01/02/2020 is in February.
    """
    columns: dict[str, Any] = {}
    with reading(path) as remarks:
        for column in plain_table(path, Options(), remarks).columns:
            labels = pd.Series(column.labels, dtype=object)
            labels = labels.mask(labels.map(is_missing))
            if column.kind == "date":
                seen = labels.dropna()
                try:
                    labels = pd.Series(parse_dates(list(seen), dayfirst), seen.index).reindex(
                        labels.index
                    )
                except BadDateError as error:
                    place = column.first_with(seen.index[error.position])
                    raise ValueError(
                        f"{place} has no valid date: {seen.iloc[error.position]!r}."
                    ) from None
            is_number = column.kind == "number"
            columns[column.name] = (
                parse_numbers(column, None) if is_number else np.asarray(labels)[column.codes]
            )
    return pd.DataFrame(columns)
