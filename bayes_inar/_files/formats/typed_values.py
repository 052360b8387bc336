"""Typed values, from a workbook or a DataFrame, written as the text that a CSV file would hold."""

import datetime
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

_DIGITS = 15  # A spreadsheet shows no more, and its sums are off in the next ones.


def _number(value: float) -> str:
    value = float(f"{value:.{_DIGITS}g}")
    return str(int(value)) if value.is_integer() else repr(value)


def as_text(value: Any) -> str:
    """Return the text of one cell."""
    if isinstance(value, str):
        return value
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, pd.Period):
        value = value.start_time
    if isinstance(value, datetime.datetime):
        at_midnight = value.time() == datetime.time() and value.tzinfo is None
        return value.date().isoformat() if at_midnight else value.isoformat()
    if isinstance(value, float | np.floating | Decimal):
        return _number(float(value))
    return str(value)
