"""Rows that share a time: of several series, of single events, or of a clock set back."""

import re

import numpy as np
import pandas as pd

from ..._data.time_names import words_of
from ..._data.timeline import regular
from ..._support.text import a_few, counted, label
from ..options import Options, Remarks
from ..tables.table import Column
from .groups import advice_to_split, cells_of, late_reports, named
from .oddities import total_among
from .records import Records

_SPARSE = 0.5  # A series has rows at more of its times than this; a list of events seldom does.
_FEW_REPEATS = 0.05
_COUNT_NAME = re.compile(
    r"(.* )?(n|y|value|counts?|cases|deaths|units|qty|quantity|sales|sold|demand|orders|total|"
    r"number|anzahl|fälle)( .*)?"
)
_ATTRIBUTE_NAME = re.compile(
    r"(.* )?(age|alter|edad|âge|id|code|zip|postcode|lat|lon|latitude|longitude|weight|height|"
    r"sex|gender|price|duration)( in)?( years)?"
)
_EVENTS = "If each row is one case, count them with events=True and freq= (--events --freq)."


def is_named_as_counts(name: str) -> bool:
    """Tell whether a column's name is one that counts usually have."""
    return bool(_COUNT_NAME.fullmatch(words_of(name)))


def localised(records: Records, zone: str) -> Records:
    """Put local times in their zone. Of an hour that comes twice, the earlier row is first."""
    times = records.times
    if not isinstance(times, pd.DatetimeIndex):
        raise ValueError("tz needs a column of dates, and there is none.")
    try:
        if times.tz is not None:
            return records._replace(times=times.tz_convert(zone))
        newest_first = times[0] > times[-1]
        again = pd.Index(cells_of(records.times, records.groups)).duplicated(
            "last" if newest_first else "first"
        )
        local = times.tz_localize(zone, ambiguous=~again, nonexistent="NaT")
    except (KeyError, TypeError, ValueError, OSError):
        raise ValueError(f"Unknown time zone {zone!r}. Use a name such as Europe/Paris.") from None
    if local.hasnans:
        row = local.isna().argmax()
        raise ValueError(
            f"{records.clock.columns[0].at(row)} has the time {times[row]}, which the clocks of "
            f"{zone} skipped. Remove that row, or check the zone."
        )
    return records._replace(times=local)


def _is_sparse(records: Records) -> bool:
    distinct = records.times.unique().sort_values()
    try:
        every = regular(distinct)
        if isinstance(
            distinct, pd.DatetimeIndex
        ):  # Opening hours leave out the same times each week.
            every = every[
                every.day_of_week.isin(distinct.day_of_week) & every.hour.isin(distinct.hour)
            ]
        return len(distinct) < _SPARSE * len(every)
    except ValueError:
        return True


def _doubt_counts(records: Records, remarks: Remarks) -> None:
    """Refuse or doubt numbers, in what looks like a list of events, that may only describe them."""
    words = [words_of(column.name) for column in records.counts]
    names = a_few(repr(column.name) for column in records.counts)
    advice = f"{_EVENTS} If it does hold counts, name it with columns= (--columns)."
    if all(map(_ATTRIBUTE_NAME.fullmatch, words)):
        raise ValueError(f"It looks like a list of events, which {names} describes. {advice}")
    if not any(map(is_named_as_counts, words)):
        remarks.doubts.append(f"The times are irregular, and {names} is taken for counts. {advice}")


def _at_clock_change(times: pd.Index) -> bool:
    """Tell whether repeated times all lie in the small hours of a day when clocks go back."""
    if not isinstance(times, pd.DatetimeIndex) or (times == times.normalize()).all():
        return False
    return bool(((times.hour <= 3) & times.month.isin((3, 4, 9, 10, 11))).all())


def _refusal(records: Records, cells: np.ndarray, keys: list[Column]) -> str:
    repeated = pd.Index(cells).duplicated()
    second = int(repeated.argmax())
    first, column = int((cells == cells[second]).argmax()), records.clock.columns[0]
    series = records.groups.names[records.groups.codes[second]]
    fact = (
        f"The time {label(records.times, second)} is repeated{f' for {series!r}' if series else ''}"
        f", on {column.conventions.unit.lower()}s {column.lines[first]} and {column.lines[second]}."
    )
    if records.other_dates and not keys:
        return f"{fact} {late_reports(records.other_dates[0])} {_EVENTS}"
    if keys:
        advice = f"{named(keys)} the rows apart. {advice_to_split(keys, records.keys)}"
        return f"{fact} {advice} {_EVENTS}" if _is_sparse(records) else f"{fact} {advice}"
    if _at_clock_change(records.times[repeated]):
        return (
            f"{fact} That looks like a clock change. Name the time zone with tz= (--tz), such as "
            "'America/New_York' or 'Europe/Paris'."
        )
    if repeated.mean() < _FEW_REPEATS:
        is_copy = np.array_equal(records.values[first], records.values[second], equal_nan=True)
        adding = "" if is_copy else ", and 'sum' adds them up if they are parts of one count"
        return f"{fact} repeated='first' or 'last' (--repeated) keeps one of them{adding}."
    return (
        f"{fact} No column tells the rows apart. Remove a row that is there by mistake. {_EVENTS} "
        "If the rows are parts of one count, add them up with freq= alone, such as 'D' or 'M'."
    )


def _doubt_adding(records: Records, keys: list[Column], remarks: Remarks) -> None:
    """Say which series are added up, and whether one of them is the total of the others."""
    doubt = (
        f"{named(keys)} the rows of each time apart, and its groups were added up: "
        f"{a_few(keys[0].labels)}. {advice_to_split(keys, records.keys)}"
    )
    for key in keys:
        if total := total_among(records, key):
            doubt += (
                f" {total!r} is the total of the others, so the sums count everything twice: "
                f"exclude={{{key.name!r}: {total!r}}} (--exclude) leaves it out."
            )
    remarks.doubts.append(doubt)


def keys_to_split_by(records: Records) -> list[Column]:
    """Return the columns that name a long table's series, unless its rows seem to be events."""
    return [] if not records.unsplit or _is_sparse(records) else records.unsplit


def without_repeats(records: Records, options: Options, remarks: Remarks) -> Records:
    """Keep one row for each time and series, if the options say which."""
    cells = pd.Index(cells_of(records.times, records.groups)) if options.repeated else None
    if cells is None or cells.is_unique or records.unsplit:
        return records
    kept, values = (
        np.flatnonzero(~cells.duplicated("last" if options.repeated == "last" else "first")),
        records.values,
    )
    if options.repeated == "sum":
        counts = pd.DataFrame(values[:, : records.n_counts]).groupby(cells.to_numpy())
        values[:, : records.n_counts] = counts.transform("sum", min_count=1)
    remarks.notes.append(
        f"Took the {options.repeated} where rows repeat a time: "
        f"{counted(len(cells) - len(kept), 'row')} fewer."
    )
    return records._replace(
        times=records.times[kept],
        groups=records.groups._replace(codes=records.groups.codes[kept]),
        values=values[kept],
        counts=[column.take(kept) for column in records.counts],
        keys=[column.take(kept) for column in records.keys],
        factors={name: column.take(kept) for name, column in records.factors.items()},
    )


def check_repeats(records: Records, options: Options, remarks: Remarks) -> None:
    """Refuse rows that share a time and a series, unless they are to be added up."""
    if options.events or records.clock.times is None:
        return
    cells = cells_of(records.times, records.groups)
    repeats = cells.max() + 1 < len(cells)
    keys = records.unsplit
    if options.columns is None and ((repeats and not keys) or _is_sparse(records)):
        _doubt_counts(records, remarks)
    if repeats and options.freq is None:
        raise ValueError(_refusal(records, cells, keys))
    if keys:
        _doubt_adding(records, keys, remarks)
    elif repeats and records.other_dates:
        remarks.notes.append(late_reports(records.other_dates[0]))
