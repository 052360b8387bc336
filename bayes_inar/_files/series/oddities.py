"""Counts that may not be what they seem: running totals, blanks for zero, corrections, totals."""

import numpy as np
import pandas as pd

from ..._data.counts import are_corrections
from ..._support.text import counted, label
from ..options import Options, Remarks
from ..tables.table import Column
from .records import Records

_FEWEST_RISES = 8  # Counts rise so often without a fall less than once in 10,000 series.
_RISES_PER_FALL = 20  # A running total falls now and then, when cases are taken back.
_SOME_SERIES = 0.05  # Among thousands, a few rise throughout by chance.
_MANY_BLANKS, _SOME_BLANKS = 0.15, 0.05
_FEWEST_BLANKS = 5
_SMALL_COUNT = 2  # Where this occurs, so would zeros.
_TOTAL_WITHIN = 0.02  # A total may include cases of no known part.
_MOST_ROWS = 0.9
_FEWEST_ROWS = 5


def require_counts(records: Records, options: Options) -> None:
    """Refuse fractions, and negative values unless the options say what they mean."""
    values = records.values[:, : len(records.counts)]
    fractional = (values % 1 > 0) & (not options.fractions)
    is_open = not options.signed and options.negative is None
    negative = (values < 0) & (is_open and options.freq is None)  # A period's returns are netted.
    for bad, cause in ((fractional | np.isinf(values), "a fractional"), (negative, "a negative")):
        if not bad.any():
            continue
        j = int(bad.any(axis=0).argmax())
        row, column = int(bad[:, j].argmax()), records.counts[j]
        remedy = "Counts are whole numbers from 0 up."
        if bad is negative and are_corrections(values[:, j]):
            remedy = _correction_advice("It looks like a correction of earlier counts.")
        elif options.columns is None and len(records.counts) > 1:
            remedy = "Pick the counts with columns= (--columns)."
        elif bad is negative:
            remedy = _correction_advice("Differences need signed=True; this may be a correction.")
        raise ValueError(
            f"{column.at(row)} has {cause} value in column {column.name!r}: {values[row, j]:g}. "
            f"{remedy}"
        )


def _correction_advice(diagnosis: str) -> str:
    return (
        f"{diagnosis} negative='back' (--negative back) takes it off the counts before it. "
        "negative='gap' drops it and 'zero' makes it 0, which both leave those as they are."
    )


def _taken_back(values: np.ndarray) -> np.ndarray:
    """Take each negative count off the latest counts before it."""
    totals = np.nan_to_num(values).cumsum(axis=0)
    rising = np.minimum.accumulate(totals[::-1])[::-1].clip(min=0)
    return np.diff(rising, axis=0, prepend=0) + 0 * values


def settled_negatives(
    values: np.ndarray, index: pd.Index, names: pd.Index, options: Options, remarks: Remarks
) -> np.ndarray:
    """Refuse a period whose sum is negative, unless the options say what that means."""
    if (values < 0).any() and options.negative is None and not options.signed:
        row, j = np.argwhere(values < 0)[0]
        fact = (
            f"{names[j]!r} adds up to a negative count at {label(index, row)}: {values[row, j]:g}."
        )
        raise ValueError(f"{fact} {_correction_advice('It looks like a return or a correction.')}")
    return without_negatives(values, options, remarks)


def without_negatives(values: np.ndarray, options: Options, remarks: Remarks) -> np.ndarray:
    """Replace negative counts as ``negative`` says, or doubt them if they are few."""
    negative = values < 0
    if not negative.any() or options.negative == "keep":
        return values
    found = counted(int(negative.sum()), "negative value")
    if options.negative is None:
        if are_corrections(values):
            diagnosis = f"The counts have {found}: a correction, it seems."
            remarks.doubts.append(f"{_correction_advice(diagnosis)} 'keep' keeps it.")
        return values
    if options.negative == "back":
        remarks.notes.append(f"Took {found} off the counts before.")
        return _taken_back(values)
    remarks.notes.append(f"Made {found} {'gaps' if options.negative == 'gap' else 'zero'}.")
    return np.where(negative, np.nan if options.negative == "gap" else 0.0, values)


def differenced(totals: pd.DataFrame, options: Options, remarks: Remarks) -> pd.DataFrame:
    """Return the new counts of each time after the first, from running totals."""
    changes = np.diff(totals.to_numpy(), axis=0)
    index = totals.index[1:]
    if (changes < 0).any() and options.negative is None and not options.signed:
        row, j = np.argwhere(changes < 0)[0]
        fall = f"The running total {totals.columns[j]!r} falls at {label(index, row)}."
        raise ValueError(f"{fall} {_correction_advice('That is a correction of earlier counts.')}")
    remarks.notes.append("Took differences. The first row has none, and is left out.")
    return pd.DataFrame(without_negatives(changes, options, remarks), index, totals.columns)


def _never_fall(values: np.ndarray) -> np.ndarray:
    changes = np.diff(pd.DataFrame(values).ffill().to_numpy(), axis=0)
    rises, falls = (changes > 0).sum(axis=0), (changes < 0).sum(axis=0)
    return (rises >= _FEWEST_RISES) & (rises >= _RISES_PER_FALL * falls)


def _by_time(records: Records, codes: np.ndarray, width: int) -> np.ndarray:
    """Add up the first column of counts, as (time, code)."""
    times, distinct = pd.factorize(records.times, sort=True)
    values = np.nan_to_num(records.values[:, 0])
    return np.bincount(times * width + codes, values, len(distinct) * width).reshape(-1, width)


def doubt_running_totals(
    counts: pd.DataFrame, records: Records, options: Options, remarks: Remarks
) -> None:
    """Doubt series that never fall: as read, or before their rows were added up by period."""
    rising = _never_fall(counts.to_numpy())
    if not rising.any() and options.freq is not None:
        rising[0] = _never_fall(_by_time(records, np.zeros(len(records.times), int), 1))[0]
    if rising.mean() >= _SOME_SERIES:
        remarks.doubts.append(
            f"{counts.columns[rising.argmax()]!r} never falls, or hardly: it looks like a running "
            "total. cumulative=True (--cumulative) takes differences, and False keeps it as it is."
        )


def blanks_may_be_zeros(counts: pd.DataFrame) -> bool:
    """Tell whether there are many gaps within small counts that have no zero."""
    values = counts.to_numpy()
    present = ~np.isnan(values)
    if (values == 0).any() or not (values <= _SMALL_COUNT).any():
        return False
    within = np.maximum.accumulate(present) & np.maximum.accumulate(present[::-1])[::-1]
    blanks = int(np.sum(within & ~present))
    share = blanks / within.sum()
    as_zeros_would_be = share >= _SOME_BLANKS and blanks <= np.sum(values == 1)
    return bool(blanks >= _FEWEST_BLANKS and (share >= _MANY_BLANKS or as_zeros_would_be))


def doubt_blanks(counts: pd.DataFrame, remarks: Remarks) -> None:
    """Name the option that settles blanks which may be zeros."""
    if blanks_may_be_zeros(counts):
        n = int(counts.isna().to_numpy().sum())
        remarks.doubts.append(
            f"There are {counted(n, 'blank')} and no zero, so a blank may mean "
            "zero. missing='zero' (--missing zero) fills them, and 'gap' keeps them as gaps."
        )


def _total_column(values: np.ndarray) -> int | None:
    """Return the column that is the sum of the two or more others in most rows, if there is one."""
    if values.shape[1] < 3:
        return None
    j = int(values.sum(axis=0).argmax())
    total = values[values[:, j] > 0]
    matches = np.abs(total.sum(axis=1) - 2 * total[:, j]) <= _TOTAL_WITHIN * total[:, j]
    return j if len(total) >= _FEWEST_ROWS and matches.mean() >= _MOST_ROWS else None


def total_among(records: Records, key: Column) -> str | None:
    """Return the label of a column whose rows hold the total of all the others'."""
    if records.times.nunique() * len(key.labels) > 4 * len(key.codes):
        return None  # The groups have too few times in common to add up to anything.
    j = _total_column(_by_time(records, key.codes, len(key.labels)))
    return None if j is None else key.labels[j]


def doubt_totals(records: Records, options: Options, remarks: Remarks) -> None:
    """Doubt a column, or a group of rows, that is the total of the others."""
    advice = {}
    for key in records.keys:
        if total := total_among(records, key):
            advice[total] = f"exclude={{{key.name!r}: {total!r}}} (--exclude) leaves it out."
    j = _total_column(np.nan_to_num(records.values[:, : records.n_counts]))
    if j is not None and options.columns is None:
        advice[records.names[j]] = "columns= (--columns) picks the series that you want."
    for name, remedy in advice.items():
        remarks.doubts.append(
            f"{name!r} is the total of the other series, and would be counted twice. {remedy}"
        )
