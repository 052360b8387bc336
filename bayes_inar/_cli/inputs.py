"""Reading the file that a command names."""

from argparse import Namespace
from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

import bayes_inar as bi

from .._support.errors import whole_number
from .._support.text import counted, describe_counts, label
from .options import READING_OPTIONS


class Data(NamedTuple):
    """The counts, and any covariates and exposure as keyword arguments."""

    counts: pd.DataFrame
    known: dict[str, Any]  # at the times of the counts
    future: dict[str, Any]  # from the file's last rows, which have no counts

    @property
    def n_future(self) -> int:
        """The number of rows whose covariates or exposure lie beyond the counts."""
        return max(map(len, self.future.values()), default=0)


def _split_names(texts: list[str]) -> list[str]:
    return [name for text in texts for name in text.split(",") if name.strip()]


def _by_series(table: pd.DataFrame, counts: pd.DataFrame) -> pd.DataFrame | pd.Series:
    """Return the one exposure, or that of each series under its name."""
    return table.iloc[:, 0] if table.shape[1] == 1 else table.set_axis(counts.columns, axis=1)


def _split(frame: pd.DataFrame, options: Namespace, n_covariates: int, exposure: bool) -> Data:
    """Split what was read into counts, covariates and exposure, and those into past and future."""
    n_others = n_covariates + exposure
    each = frame.shape[1] // (1 + n_others) if options.by else 1
    if n_covariates and each > 1:
        raise ValueError("--covariates must be the same for all series, so it cannot go with --by.")
    counts, given = frame.iloc[:, : -n_others * each], frame.iloc[:, -n_others * each :]
    tables = {}
    if n_covariates:
        tables["covariates"] = given.iloc[:, :n_covariates]
    if exposure:
        tables["exposure"] = _by_series(given.iloc[:, n_covariates:], counts)
    n = len(counts.loc[: counts.last_valid_index()])
    known = {name: table.iloc[:n] for name, table in tables.items()}
    future = {name: table.iloc[n:] for name, table in tables.items() if n < len(frame)}
    return Data(counts.iloc[:n], known, future)


def _without_last(counts: pd.DataFrame, n: int) -> pd.DataFrame:
    """Make gaps of the last rows, so that a forecast still starts after them."""
    first = len(counts) - whole_number("--drop-last", n, low=0, high=len(counts) - 1)
    kept = counts.astype(float)
    kept.iloc[first:] = float("nan")
    if n:
        print(f"Left out {counted(n, 'row')} from {label(counts.index, first)} on.")
    return kept


def _read_names(options: Namespace, split: Callable[[list[str]], list[str]]) -> Data:
    settings = {name: getattr(options, name) for name in READING_OPTIONS}
    settings |= {name: split(settings[name]) for name in ("by", "time") if settings[name]}
    covariates = split(getattr(options, "covariates", None) or [])
    exposure = getattr(options, "exposure", None)
    others = [*covariates, exposure] if exposure else covariates
    signed = options.command in ("compare", "identify") or (options.model or "").upper() == "INMAG"
    columns = split(options.columns or []) or None
    frame = bi.read_counts(options.file, columns, signed=signed, covariates=others, **settings)
    data = (
        _split(frame, options, len(covariates), bool(exposure)) if others else Data(frame, {}, {})
    )
    print(
        f"Read {options.file.name}: {describe_counts(data.counts)}", *frame.attrs.get("notes", ())
    )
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
