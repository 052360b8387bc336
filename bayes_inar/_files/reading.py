"""`read_counts`: from a file or a frame, in whatever shape, to a dated table of counts."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Literal

import pandas as pd

from .._support.errors import warn
from .formats.sources import open_source
from .options import Names, Options, Remarks, listed
from .series.assembling import assembled
from .series.groups import selected, series_labels
from .series.plans import with_plan
from .tables.across import VALUE, Melted, melt_columns, melt_grid
from .tables.frames import table_of
from .tables.layout import find_table
from .tables.table import Table, positions_of

_PRIVATE_FACTS = ("by", "n_series", "from_january")


@contextmanager
def reading(path: Any) -> Iterator[Remarks]:
    """Name the source in any error, and warn of the doubts at the end."""
    remarks = Remarks()
    try:
        yield remarks
    except ValueError as error:
        source = path if isinstance(path, str | os.PathLike) else "the table"
        raise ValueError(f"Cannot read {source}. {error}") from None
    for doubt in dict.fromkeys(remarks.doubts):
        warn(doubt)


def _table(source: Any, options: Options, remarks: Remarks) -> Table | Melted:
    opened, forced = open_source(source, options, remarks), options.across is True
    may_be_across = forced or (options.across is None and not options.events and not options.time)
    if isinstance(opened, pd.DataFrame):
        table, header = table_of(opened)
        melted = melt_columns(table.columns, header, forced, remarks) if may_be_across else None
        return melted or table
    melted = melt_grid(opened, forced, remarks) if may_be_across else None
    return melted or find_table(opened, remarks)


def plain_table(source: Any, options: Options, remarks: Remarks) -> Table:
    """Return a table whose time runs down the rows."""
    opened = open_source(source, options, remarks)
    return table_of(opened)[0] if isinstance(opened, pd.DataFrame) else find_table(opened, remarks)


def _from_across(melted: Melted, options: Options, remarks: Remarks) -> pd.DataFrame:
    """Read the long form. ``columns`` then picks among the series, which were rows."""
    if options.covariates or options.censored:
        raise ValueError("Covariates and flags need a table with time down the rows.")
    table = selected(melted.table, options, remarks)
    by = options.by
    if by is None or by is True:
        table, by = series_labels(table, melted.times, melted.labels)
    remarks.notes.append("Time runs along the header.")
    long = replace(options, time=melted.times, by=by, columns=[VALUE], where=None, exclude=None)
    frame = assembled(table, long, remarks)
    if options.columns is None:
        return frame
    return frame.iloc[:, positions_of(list(frame.columns), listed(options.columns), "series")]


def read_counts(
    path: Any,
    columns: Names = None,
    *,
    by: Names | Literal[True] = None,
    where: Mapping[str, Any] | None = None,
    exclude: Mapping[str, Any] | None = None,
    events: bool = False,
    across: bool | None = None,
    time: Names = None,
    weeks: str | None = None,
    tz: str | None = None,
    dayfirst: bool | None = None,
    freq: str | None = None,
    partial: str | None = None,
    missing: str | None = None,
    cumulative: bool | None = None,
    negative: str | None = None,
    signed: bool = False,
    suppressed: Mapping[str, Any] | None = None,
    covariates: Names = None,
    future: Any = None,
    censored: str | None = None,
    groups: str | None = None,
    repeated: str | None = None,
    fractions: bool = False,
    decimal: str | None = None,
    blank: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read counts as a column per series, oldest row first, with NaN for gaps.

    The encoding, separator, header, shape, number format and calendar are worked out. Where
    that cannot be done safely, an error or a warning names the option that settles it.
    ``attrs["notes"]`` lists the columns and rows left out, and what was added up or filled in.

    Parameters
    ----------
    path : str, path or DataFrame
        A CSV, TSV, JSON, xlsx or Parquet file, which may be zipped or gzipped; or a pandas,
        Polars or Arrow table.
    columns : str or list of str, optional
        The columns of counts, in any letter case. By default, all that are not times or text.
    by : str, list of str or True, optional
        The columns that name the series of a long table; or True, for any that tell its rows apart.
    where, exclude : dict, optional
        Keep, or leave out, the rows in which a column has a value, or one of a list.
    events : bool
        Each row is one case, to be counted per period of ``freq``.
    across : bool, optional
        Whether time runs along the header. It does if the header holds times.
    time : str or list of str, optional
        The columns that tell the time, or ``[]`` to take the rows in their order.
    weeks : {"iso", "mmwr", "january"}, optional
        How weeks are numbered. MMWR weeks, the CDC's, start on Sunday, also for ``freq="W"``. Weeks
        from 1 January have a short 53rd, which is left out.
    tz : str, optional
        The zone of local times, such as "Europe/Paris".
    dayfirst : bool, optional
        Whether 01/02/2020 is in February.
    freq : {"h", "D", "W", "M", "Q", "Y"}, optional
        Assign each row to such a period, and add up the rows of each.
    partial : {"drop", "keep"}, optional
        What to do with an incomplete period at either end.
    missing : {"gap", "zero"}, optional
        What an empty cell or an absent row means.
    cumulative : bool, optional
        Whether the values are running totals, whose differences are the counts.
    negative : {"gap", "zero", "keep", "back"}, optional
        What to make of a count that is negative once its period is added up. "back" takes it off
        the counts before it, as suits a return or a cancelled order.
    signed : bool
        Allow negative values, for INMAG.
    suppressed : dict, optional
        The range that a sign stands for, such as ``{"*": "1-4"}``. "<5" and "1-4" need none. Such
        a count comes back as an Interval, and so does ">=22". "gap" makes a gap of a sign.
    covariates : str or list of str, optional
        Columns of any numbers or text, which come back after the counts. With ``by`` each series
        has its own, named as in "rice/price".
    future : str, path or DataFrame, optional
        A table of the covariates' later values, whose rows are added without counts.
    censored : str, optional
        A column that flags the counts which are only lower bounds, as on days out of stock.
    repeated : {"first", "last", "sum"}, optional
        What to keep of rows that repeat a time and a series.
    fractions : bool
        Allow values that are not whole, such as someone's forecasts.
    groups : str, optional
        A column that gives each series a group, such as its brand. ``attrs["groups"]`` is then the
        dict that `Panel.quantiles` takes.
    decimal : {".", ","}, optional
    blank : {"gap", "skip"}, optional
        What a blank line means in a file without dates.
    sheet, encoding : str, optional

    Examples
    --------
    >>> bi.read_counts("admissions.csv", "admissions", where={"location": "06"})
    >>> bi.read_counts("sales.csv", "units", by="item", missing="zero")
    >>> bi.read_counts("export.csv", "quantity", by="item", freq="W")
    """
    given = {name: value for name, value in locals().items() if name != "path"}
    with reading(path) as remarks:
        options = Options(**given)
        table = _table(path, options, remarks)
        if isinstance(table, Melted):
            frame = _from_across(table, options, remarks)
        else:
            frame = assembled(selected(table, options, remarks), options, remarks)
    if future is not None:
        with reading(future) as of_the_plan:
            frame = with_plan(
                frame,
                plain_table(future, replace(options, sheet=None), of_the_plan),
                options,
                remarks,
            )
    frame.attrs |= {key: x for key, x in remarks.facts.items() if key not in _PRIVATE_FACTS}
    if remarks.notes:
        frame.attrs["notes"] = list(dict.fromkeys(remarks.notes))
    return frame
