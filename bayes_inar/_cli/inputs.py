"""Reading the file that a command names."""

from argparse import Namespace
from typing import Any, NamedTuple

import pandas as pd

import bayes_inar as bi

from .._support.text import describe_counts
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


def _read_columns(options: Namespace, columns: list[str], covariates: list[str]) -> Data:
    signed = options.command != "fit" or (options.model or "").upper() == "INMAG"
    settings = {name: getattr(options, name) for name in READING_OPTIONS}
    exposure = getattr(options, "exposure", None)
    others = [*covariates, exposure] if exposure else covariates
    frame = bi.read_counts(
        options.file, columns or None, signed=signed, covariates=others, **settings
    )
    if not others:
        return Data(frame, {}, {})
    counts, given = frame.iloc[:, : -len(others)], frame.iloc[:, -len(others) :]
    tables = {}
    if covariates:
        tables["covariates"] = given.iloc[:, : len(covariates)]
    if exposure:
        tables["exposure"] = given.iloc[:, -1]
    n = len(counts.loc[: counts.last_valid_index()])
    known = {name: table.iloc[:n] for name, table in tables.items()}
    future = {name: table.iloc[n:] for name, table in tables.items() if n < len(frame)}
    return Data(counts.iloc[:n], known, future)


def read(options: Namespace) -> Data:
    """Read the file, and say what it holds."""
    columns, covariates = options.columns or [], getattr(options, "covariates", None) or []
    try:
        data = _read_columns(options, _split_names(columns), _split_names(covariates))
    except ValueError as error:
        if not any("," in text for text in columns + covariates):
            raise
        try:  # A name may itself hold a comma.
            data = _read_columns(options, columns, covariates)
        except ValueError:
            raise error from None
    print(f"Read {options.file.name}: {describe_counts(data.counts)}")
    return data
