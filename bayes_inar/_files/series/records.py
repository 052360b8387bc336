"""From a table's columns to records: each row's time, series and values."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._data.time_names import role_of
from ..._support.text import a_few, counted
from ..options import Options, Remarks, listed
from ..tables.numeric import is_text, parse_counts, parse_flags, parse_numbers
from ..tables.table import Column, Table, pick, without
from ..times.clock import Clock, read_clock
from ..times.columns import Roles, find_roles, integers, repeats_the_time, roles_as_named
from .groups import (
    Groups,
    advice_to_split,
    cells_of,
    combined,
    doubt_twins,
    groups_of,
    late_reports,
    looks_like_codes,
    named,
    telling_apart,
)
from .ledger import Ledger

_STRAY = 2  # So few values in a long column are a total or a note, and no series.
_LONG, _LABELS_SEEN = 10, 200
_FRACTION = re.compile(r"-?\d*[.,](?!\d{3}$)\d*[1-9]\d*|0[.,]\d*[1-9]\d*")  # not 1,234


class Records(NamedTuple):
    """A time, a series and a row of values for each row of the table."""

    times: pd.Index
    groups: Groups
    values: np.ndarray  # (row, column): the counts, any covariates, and any widths of ranges
    names: list[str]  # of the counts and the covariates
    counts: list[Column]  # none for a list of events
    keys: list[Column]  # that split the series
    unsplit: list[Column]  # that tell apart rows which still share a time and a series
    clock: Clock
    other_dates: list[Column]  # that have no part
    factors: dict[str, Column]  # the covariates of text, whose values are NaN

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
    if unknown := [c for c in columns if len(c.labels) > 1 and not role_of(c.name)]:
        remarks.doubts.append(
            "No column was seen to hold times, so the rows are taken as oldest first, with no "
            f"gaps. If {a_few(repr(c.name) for c in unknown)} tells the time, name it with time= "
            "(--time). Pass time=[] (--no-time) if the order is right."
        )


def _is_stray(column: Column) -> bool:
    return len(column.codes) >= _LONG and column.present.sum() <= _STRAY


def _is_attribute(column: Column, groups: Groups) -> bool:
    """Tell whether a column of numbers describes the series, and does not count anything."""
    if len(groups.names) == 1:
        return False
    constant = combined(groups.codes, column).max() < len(groups.names)
    return constant or looks_like_codes(column)


def _is_a_rate(column: Column) -> bool:
    """Tell whether most of a column's different values are fractions."""
    labels = column.labels[:_LABELS_SEEN]
    return 2 * sum(bool(_FRACTION.fullmatch(label)) for label in labels) > max(len(labels), 2)


def _count_columns(ledger: Ledger, groups: Groups, options: Options) -> list[Column]:
    """Return the columns of counts. None is left out as something else if it is the only one."""
    if options.events:
        return []
    if options.columns is not None:
        return pick(ledger.spare, listed(options.columns), "column of counts")

    def describes(column: Column) -> bool:
        is_picked = len(column.labels) == 1 and looks_like_codes(column)
        return is_picked or _is_attribute(column, groups)

    advice = "Name the counts with columns= (--columns)."
    for is_other, *words in (
        (describes, "what describes the series and does not count"),
        (
            lambda column: _is_a_rate(column) and not options.fractions,
            "what holds fractions, and so no counts",
        ),
        (_is_stray, f"what has at most {_STRAY} values, a total or a note it seems", advice),
    ):
        numbers = [column for column in ledger.spare if column.kind == "number"]
        if len(others := list(filter(is_other, numbers))) < len(numbers):
            ledger.leave_out(others, *words)
    return [column for column in ledger.spare if column.kind == "number"]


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
    reserved = pick(
        table.columns, [*listed(options.by), *listed(options.groups), *listed(options.censored)]
    )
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
            f"dates. Choose one with time= (--time). {late_reports(dates[1])}"
        )
    if not dates or dates[0].present.all() or not dates[0].present.any():
        return table
    remarks.doubts.append(
        f"Left out {counted(np.sum(~dates[0].present), 'event')} without a date, the first on "
        f"{dates[0].at(dates[0].present.argmin()).lower()}."
    )
    return table.take(np.flatnonzero(dates[0].present))


def _leave_out_times(ledger: Ledger, roles: Roles, clock: Clock) -> None:
    """Leave out the columns that repeat the time, unless they are the only numbers."""
    timely = [c for _, c in roles if c in ledger.spare and repeats_the_time(c, clock.times)]
    if clock.columns and not any(c.kind == "number" for c in without(ledger.spare, timely)):
        timely = [column for column in timely if role_of(column.name) or column.kind != "number"]
    ledger.leave_out(timely, "what looks like times or row numbers")


def _unsplit(cells: np.ndarray, spare: list[Column], options: Options) -> list[Column]:
    """Return the columns that tell rows of one cell apart. The counts are never among them."""
    if options.events:
        return []
    if options.columns is not None:
        wanted = {str(name).strip().casefold() for name in listed(options.columns)}
        return telling_apart(cells, [c for c in spare if c.name.casefold() not in wanted])
    numbers = [column for column in spare if column.kind == "number"]
    countable = [c for c in numbers if not (looks_like_codes(c) or _is_a_rate(c))] or numbers
    return telling_apart(cells, without(spare, countable[-1:]))


def records_of(table: Table, options: Options, remarks: Remarks) -> Records:
    """Give each column its part: time, series, count or covariate."""
    if options.events:
        table = _dated_events(table, options, remarks)
    keys, covariates = (pick(table.columns, listed(x)) for x in (options.by, options.covariates))
    flags = pick(table.columns, listed(options.censored))
    groups, roles = groups_of(keys, table.n_rows), _time_roles(table, options)
    doubt_twins(groups, remarks)
    clock = read_clock(roles, groups.codes, options, remarks)
    if clock.times is None and options.events:
        raise ValueError("events=True needs a column of times. Name it with time= (--time).")
    times = _row_numbers(table, groups, options.blank) if clock.times is None else clock.times

    ledger = Ledger(table.columns, remarks)
    ledger.use([*keys, *covariates, *clock.columns, *flags])
    dates = [column for column in ledger.spare if column.kind == "date"]
    unsplit = _unsplit(cells_of(times, groups), ledger.spare, options)
    ledger.use([*unsplit, *pick(table.columns, listed(options.groups))])
    if options.columns is None:
        ledger.use(pick(table.columns, [*(options.where or {}), *(options.exclude or {})]))
        _leave_out_times(ledger, roles, clock)
    apart = groups_of([*keys, *unsplit], table.n_rows) if unsplit else groups
    counts = _count_columns(ledger, apart, options)
    ledger.use(counts)
    ledger.close(asked=options.columns is not None or options.events)
    if not counts and not options.events and options.columns != []:
        raise ValueError(
            f"It has no column of counts, only: {a_few(c.name for c in table.columns)}. If each "
            "row is one case, count them with events=True and freq= (--events --freq)."
        )
    if clock.times is None and options.time is None:
        _doubt_row_order(
            without(table.columns, [*keys, *counts, *covariates, *flags]), roles, remarks
        )

    parsed = [parse_counts(column, options, remarks) for column in counts]
    factors = {c.name: _with_blanks_named(c) for c in covariates if is_text(c)}
    zeros = np.zeros(table.n_rows)
    columns = [low for low, _ in parsed] or [zeros + 1]
    columns += [
        zeros + np.nan if c.name in factors else parse_numbers(c, options.decimal)
        for c in covariates
    ]
    if flags or any(widths is not None for _, widths in parsed):
        is_bound = parse_flags(flags[0]) if flags else False
        columns += [
            np.where(is_bound, np.inf, zeros if widths is None else widths) for _, widths in parsed
        ]
    names, values = _names(counts, covariates), np.column_stack(columns)
    return Records(times, groups, values, names, counts, keys, unsplit, clock, dates, factors)


def _with_blanks_named(column: Column) -> Column:
    """In a column such as that of promotions, an empty cell means none."""
    return replace(column, labels=[label or "none" for label in column.labels])
