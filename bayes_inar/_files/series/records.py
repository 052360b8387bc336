"""From a table's columns to records: each row's time, series and values."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._data.time_names import role_of
from ..._support.text import a_few, counted
from ..options import Options, Remarks, listed
from ..tables.numeric import parse_numbers
from ..tables.table import Column, Table, pick, without
from ..times.clock import Clock, read_clock
from ..times.columns import Roles, find_roles, integers, roles_as_named
from .groups import (
    Groups,
    advice_to_split,
    cells_of,
    combined,
    doubt_twins,
    groups_of,
    looks_like_codes,
    named,
    telling_apart,
)

_STRAY = 2  # So few values in a long column are a total or a note, and no series.
_LONG = 10


class Records(NamedTuple):
    """A time, a series and a row of values for each row of the table."""

    times: pd.Index
    groups: Groups
    values: np.ndarray  # (row, the counts and then any covariates)
    names: list[str]  # of the values
    counts: list[Column]  # none for a list of events
    keys: list[Column]  # that split the series
    unsplit: list[Column]  # that tell apart rows which still share a time and a series
    clock: Clock

    @property
    def n_counts(self) -> int:
        """How many of the values are counts."""
        return len(self.counts) or 1


def _row_numbers(table: Table, groups: Groups, blank: str | None) -> pd.Index:
    """Give each row its place in a table without times, where a blank line may be a gap."""
    if len(groups.names) > 1:
        return pd.Index(pd.Series(groups.codes).groupby(groups.codes).cumcount().to_numpy())
    lines = table.columns[0].lines
    if len(table.columns) == 1:
        bare = [line for line in table.bare_lines if line > lines[0]]
        double_spaced = len(bare) >= len(lines) - 1
        unclear, gaps = [] if double_spaced else bare, list(table.empty_lines)
    else:
        unclear, gaps = [line for line in table.empty_lines if line > lines[0]], []
    if unclear and blank is None:
        raise ValueError(
            f"Line {unclear[0]} is blank, and without dates it may be a gap or nothing. "
            "Settle it with blank='gap' or blank='skip' (--blank)."
        )
    if blank is not None:
        gaps = sorted(gaps + unclear) if blank == "gap" else []
    return pd.Index(np.arange(len(lines)) + np.searchsorted(gaps, lines))


def _looks_like_times(column: Column) -> bool:
    """Tell whether a column is named as times are, or is distinct texts with numbers in them."""
    with_digits = np.mean([bool(re.search(r"\d", label)) for label in column.labels])
    if role_of(column.name):
        return bool(with_digits > 0.5 and integers(column) is None)
    distinct = len(column.labels) > len(column.codes) / 2
    return bool(column.kind == "text" and with_digits > 0.5 and distinct)


def _doubt_row_order(columns: list[Column], roles: Roles, remarks: Remarks) -> None:
    """Say why rows that are taken in their order might not be one series in time order."""
    for column in filter(_looks_like_times, columns):
        remarks.doubts.append(
            f"Column {column.name!r} looks like times, such as {column.labels[0]!r}, but cannot be "
            "read. The rows are taken as oldest first, with no gaps. Write times as 2024-01-31, "
            "2024-W05 or 2024-01, or pass time=[] (--no-time) if the order is right."
        )
        return
    for _, column in roles:
        if len(column.labels) < len(column.codes) and (
            keys := telling_apart(column.codes, without(columns, [c for _, c in roles]))
        ):
            remarks.doubts.append(
                f"Column {column.name!r} repeats. {named(keys)} those rows apart, but they are "
                f"taken as one series, in their order. {advice_to_split(keys, [])} Or pass "
                "time=[] (--no-time) if they are one."
            )
            return


def _is_stray(column: Column) -> bool:
    return len(column.codes) >= _LONG and column.present.sum() <= _STRAY


def _is_attribute(column: Column, groups: Groups) -> bool:
    """Tell whether a column of numbers describes the series, and does not count anything."""
    if len(groups.names) == 1:
        return False
    constant = combined(groups.codes, column).max() < len(groups.names)
    return constant or looks_like_codes(column)


def _count_columns(
    available: list[Column], groups: Groups, options: Options, remarks: Remarks
) -> list[Column]:
    if options.events:
        return []
    if options.columns is not None:
        return pick(available, listed(options.columns), "column of counts")
    numbers = [column for column in available if column.kind == "number"]
    attributes = [c for c in numbers if _is_attribute(c, groups)]
    if options.where:
        attributes += [c for c in numbers if len(c.labels) == 1 and looks_like_codes(c)]
    if attributes and (others := without(numbers, attributes)):
        names = a_few(column.name for column in attributes)
        remarks.notes.append(f"Left out what describes the series and does not count: {names}.")
        numbers = others
    strays = [column for column in numbers if _is_stray(column)]
    if strays and (others := without(numbers, strays)):
        remarks.doubts.append(
            f"Left out {a_few(repr(c.name) for c in strays)}, with at most {_STRAY} values: a "
            "total or a note, it seems. Name the counts with columns= (--columns)."
        )
        numbers = others
    return numbers


def _names(counts: list[Column], covariates: list[Column]) -> list[str]:
    names: dict[str, None] = {} if counts else {"events": None}
    for i, column in enumerate((*counts, *covariates)):
        name = column.name
        if not column.named:
            name = f"y{i + 1}" if len(counts) > 1 else "y"
        if name in names:
            raise ValueError(f"Two columns are named {name!r}. Rename one.")
        names[name] = None
    return list(names)


def _time_roles(table: Table, options: Options) -> Roles:
    reserved = pick(table.columns, [*listed(options.by), *listed(options.groups)])
    if options.time is not None:
        return roles_as_named(pick(table.columns, listed(options.time)))
    wanted = {str(name).strip().casefold() for name in listed(options.columns)}
    return [each for each in find_roles(table.columns, wanted) if each[1] not in reserved]


def _dated_events(table: Table, options: Options, remarks: Remarks) -> Table:
    """Leave out the events that have no date, as lists of cases often have a few."""
    dates = [column for role, column in _time_roles(table, options) if role == "date"]
    if len(dates) > 1:
        remarks.doubts.append(
            f"The events are counted by {dates[0].name!r}, the first of {len(dates)} columns of "
            "dates. Choose one with time= (--time)."
        )
    if not dates or dates[0].present.all() or not dates[0].present.any():
        return table
    remarks.doubts.append(
        f"Left out {counted(np.sum(~dates[0].present), 'event')} without a date, the first on "
        f"{dates[0].at(dates[0].present.argmin()).lower()}."
    )
    return table.take(np.flatnonzero(dates[0].present))


def _not_times(spare: list[Column], roles: Roles, clock: Clock, remarks: Remarks) -> list[Column]:
    """Leave out the columns that look like times too, unless they are the only numbers."""
    others = without(spare, [column for _, column in roles])
    by_values = [c for c in without(spare, others) if not role_of(c.name) and c.kind == "number"]
    if clock.columns and not any(column.kind == "number" for column in others):
        return others + by_values
    if names := a_few(column.name for column in by_values if column.named):
        remarks.notes.append(f"Left out what looks like times or row numbers: {names}.")
    return others


def _unsplit(cells: np.ndarray, spare: list[Column], options: Options) -> list[Column]:
    """Return the columns that tell rows of one cell apart. The counts are never among them."""
    if options.events:
        return []
    if options.columns is not None:
        wanted = {str(name).strip().casefold() for name in listed(options.columns)}
        return telling_apart(cells, [c for c in spare if c.name.casefold() not in wanted])
    last_numbers = [column for column in spare if column.kind == "number"][-1:]
    return telling_apart(cells, without(spare, last_numbers))


def records_of(table: Table, options: Options, remarks: Remarks) -> Records:
    """Give each column its part: time, series, count or covariate."""
    if options.events:
        table = _dated_events(table, options, remarks)
    keys, covariates = (pick(table.columns, listed(x)) for x in (options.by, options.covariates))
    groups, roles = groups_of(keys, table.n_rows), _time_roles(table, options)
    doubt_twins(groups, remarks)
    clock = read_clock(roles, groups.codes, options, remarks)
    if clock.times is None and options.events:
        raise ValueError("events=True needs a column of times. Name it with time= (--time).")
    times = _row_numbers(table, groups, options.blank) if clock.times is None else clock.times

    spare = without(table.columns, [*keys, *covariates, *clock.columns])
    unsplit = _unsplit(cells_of(times, groups), spare, options)
    spare = without(spare, [*unsplit, *pick(table.columns, listed(options.groups))])
    if options.columns is None:
        conditions = pick(table.columns, [*(options.where or {}), *(options.exclude or {})])
        spare = without(spare, conditions)
    counts = _count_columns(_not_times(spare, roles, clock, remarks), groups, options, remarks)
    if not counts and not options.events:
        raise ValueError(
            f"It has no column of counts, only: {a_few(c.name for c in table.columns)}. If each "
            "row is one case, count them with events=True and freq= (--events --freq)."
        )
    if clock.times is None and options.time is None:
        _doubt_row_order(without(table.columns, [*keys, *counts]), roles, remarks)

    columns = [parse_numbers(column, options.decimal) for column in (*counts, *covariates)]
    values = np.column_stack(columns) if columns else np.ones((table.n_rows, 1))
    return Records(times, groups, values, _names(counts, covariates), counts, keys, unsplit, clock)
