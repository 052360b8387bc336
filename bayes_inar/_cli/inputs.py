"""Reading the file that a command names."""

import re
from argparse import Namespace
from collections.abc import Callable, Mapping
from textwrap import shorten
from types import MappingProxyType
from typing import Any, NamedTuple
from warnings import catch_warnings

import numpy as np
import pandas as pd

import bayes_inar as bi

from .._support.errors import whole_number
from .._support.text import counted, describe_counts, label
from .options import READING_OPTIONS

_LONGEST_NOTE = 400  # characters
_OF_MANY_SERIES = ("forecast", "nowcast", "alerts", "backtest")
_NOT_FOR_REPORTS = (
    "covariates",
    "exposure",
    "drop_last",
    "labels",
    *("future", "stockout", "ignore", "repeated"),
    "across",
    "partial",
    "negative",
    "suppressed",
)


class Data(NamedTuple):
    """The counts, and any covariates and exposure as keyword arguments."""

    counts: pd.DataFrame
    regressors: dict[str, Any]  # at the times of the counts
    future: dict[str, Any]  # from the file's last rows, which have no counts
    n_future: int = 0
    facts: Mapping[str, Any] = MappingProxyType({})  # the ``attrs`` of what was read
    reports: "bi.Reports | None" = None  # of which the counts are what is known so far

    @property
    def given(self) -> Any:
        """What a model is to be fitted to."""
        return self.reports or self.counts


def _split_names(texts: list[str]) -> list[str]:
    return [name for text in texts for name in text.split(",") if name.strip()]


def _tables(
    frame: pd.DataFrame, others: list[str], by_series: bool
) -> tuple[pd.DataFrame, list[Any]]:
    """Return the counts, and for each other name its column, or its column for each series."""
    ending = f"/{' '.join(others[-1].split())}".casefold()
    each = sum(name.casefold().endswith(ending) for name in frame) if by_series else 1
    counts, given = frame.iloc[:, : -len(others) * each], frame.iloc[:, -len(others) * each :]
    if each == 1:
        return counts, [column for _, column in given.items()]
    owners = np.arange(counts.shape[1]) % each  # A series may have several columns of counts.
    return counts, [
        given.iloc[:, each * j + owners].set_axis(counts.columns, axis=1)
        for j in range(len(others))
    ]


def _split(
    frame: pd.DataFrame, options: Namespace, covariates: list[str], exposure: str | None
) -> Data:
    """Split what was read into counts, covariates and exposure, and those into past and future."""
    counts, tables = _tables(
        frame, [*covariates, *filter(None, [exposure])], frame.columns.name is not None
    )
    by_series = isinstance(tables[0], pd.DataFrame)
    if covariates and by_series and options.command not in _OF_MANY_SERIES:
        raise ValueError(
            "Only `bayes-inar forecast` takes --covariates that differ between series. Pick one "
            "series with --where."
        )

    def rows(which: slice) -> dict[str, Any]:
        own, regressors = [table.iloc[which] for table in tables], {}
        if exposure:
            regressors["exposure"] = own.pop()
        if covariates:
            regressors["covariates"] = (
                dict(zip(covariates, own, strict=True))
                if by_series
                else pd.concat(own, axis=1, sort=False)
            )
        return regressors

    n = len(counts.loc[: counts.last_valid_index()])
    return Data(
        counts.iloc[:n],
        rows(slice(n)),
        rows(slice(n, None)) if n < len(frame) else {},
        len(frame) - n,
    )


def _without_last(counts: pd.DataFrame, n: int) -> pd.DataFrame:
    """Make gaps of the last rows, so that a forecast still starts after them."""
    first = len(counts) - whole_number("--drop-last", n, low=0, high=len(counts) - 1)
    kept = counts.iloc[:first].reindex(counts.index)
    if n:
        print(f"Left out {counted(n, 'row')} from {label(counts.index, first)} on.")
    return kept


def _without(counts: pd.DataFrame, span: str) -> pd.DataFrame:
    """Make gaps of a time, or of those from one to another. Either end may be left open."""
    parts = re.split(
        r"\.\.|:(?=\d{4}|$)|^:" if "-" in span else r"\.\.|:", span.strip(), maxsplit=1
    )
    try:
        ends = [(int(x) if counts.index.dtype.kind == "i" else x) if x else None for x in parts]
        times = counts.loc[ends[0] : ends[-1]].index
    except (KeyError, TypeError, ValueError):
        raise ValueError(f"--ignore takes a span such as 2020-03:2022-05; got {span!r}.") from None
    if times.empty:
        first, last = label(counts.index, 0), label(counts.index, -1)
        raise ValueError(f"--ignore {span} holds none of the times, from {first} to {last}.")
    print(f"Left out {counted(len(times), 'row')} from {label(times, 0)} to {label(times, -1)}.")
    return counts.drop(times).reindex(counts.index)


def _has_reports(options: Namespace) -> bool:
    given = (getattr(options, name, None) for name in ("reported", "max_delay", "as_of"))
    return (
        options.command == "nowcast"
        or getattr(options, "snapshots", False)
        or any(value is not None for value in given)
    )


def _read_reports(options: Namespace, columns: list[str] | None, settings: dict[str, Any]) -> Data:
    for name in _NOT_FOR_REPORTS:
        if getattr(options, name, None):
            raise ValueError(f"--{name.replace('_', '-')} is not for a file of reports.")
    if getattr(options, "totals", None):
        raise ValueError(
            "Of a file of reports, --totals gives the sum of all series, and takes no column."
        )
    settings = {
        name: x for name, x in settings.items() if name not in ("events", *_NOT_FOR_REPORTS)
    }
    late = {"snapshots": options.snapshots, "max_delay": options.max_delay}
    reports = bi.read_reports(
        options.file, columns, reported=options.reported or None, **late, **settings
    )
    reports = reports.as_of(options.as_of) if options.as_of else reports
    print(f"Read {options.file.name}: {reports}.", *reports.notes)
    facts = {"weeks": options.weeks or "iso"} if _is_weekly(options) else {}
    return Data(reports.to_frame(), {}, {}, facts=facts, reports=reports)


def _is_weekly(options: Namespace) -> bool:
    return str(options.freq).upper() == "W"


def _read_names(options: Namespace, split: Callable[[list[str]], list[str]]) -> Data:
    settings = {name: getattr(options, name) for name in READING_OPTIONS}
    settings |= {name: split(settings[name]) for name in ("by", "time") if settings[name]}
    if options.command in _OF_MANY_SERIES:
        settings["by"] = settings["by"] or True
    if getattr(options, "layout", None) == "hubverse" and _is_weekly(options):
        settings["weeks"] = options.weeks or "mmwr"
    columns = split(options.columns or []) or None
    if _has_reports(options):
        return _read_reports(options, columns, settings)
    if options.suppressed:
        settings["suppressed"] = dict(options.suppressed)
    covariates = split(getattr(options, "covariates", None) or [])
    exposure = getattr(options, "exposure", None)
    others = [*covariates, exposure] if exposure else covariates
    signed = (
        options.command in ("compare", "identify")
        or (getattr(options, "model", None) or "").upper() == "INMAG"
    )
    totals = getattr(options, "totals", None) or None
    settings["censored"], plan = (getattr(options, name, None) for name in ("stockout", "future"))
    frame = bi.read_counts(
        options.file,
        columns,
        signed=signed,
        covariates=others,
        future=plan,
        groups=totals,
        **settings,
    )
    data = _split(frame, options, covariates, exposure) if others else Data(frame, {}, {})
    data = data._replace(facts=frame.attrs)
    if labels := getattr(options, "labels", None):
        with catch_warnings(action="ignore"):  # They have been given already.
            named = bi.read_counts(
                options.file, columns, signed=signed, covariates=others, groups=labels, **settings
            )
        data = data._replace(facts=frame.attrs | {"labels": named.attrs["groups"]})
    print(
        f"Read {options.file.name}: {describe_counts(data.counts)}",
        *(shorten(note, _LONGEST_NOTE) for note in frame.attrs.get("notes", ())),
    )
    for span in getattr(options, "ignore", None) or ():
        data = data._replace(counts=_without(data.counts, span))
    if (n := getattr(options, "drop_last", None)) is not None:
        return data._replace(counts=_without_last(data.counts, n))
    return data


def read(options: Namespace) -> Data:
    """Read the file, and say what it holds."""
    try:
        return _read_names(options, _split_names)
    except ValueError as error:
        lists = (getattr(options, name, None) for name in ("columns", "covariates", "by", "time"))
        if not any("," in text for texts in lists for text in texts or ()):
            raise
        try:
            return _read_names(options, list)  # A name may itself hold a comma.
        except ValueError:
            raise error from None
