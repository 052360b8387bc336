"""Real count series to try the package on. All are public-domain facts; see `describe`."""

from importlib import resources as _resources

import pandas as _pd

from .._data.timeline import on_timeline as _on_timeline
from .._support.errors import choice as _choice

__all__ = ["describe", "load", "names"]

_CREDITS = {
    "polio": (
        "Monthly cases of poliomyelitis in the United States, 1970-1983. Source: US Centers for "
        "Disease Control, as given in the astsa collection."
    ),
    "strikes": (
        "Contract strikes begun each month in US manufacturing, 1968-1976. Source: US Bureau of "
        "Labor Statistics, compiled by Kennan (1985), as given in the R package Ecdat."
    ),
    "discoveries": (
        "Great inventions and scientific discoveries each year, 1860-1959. Source: The World "
        "Almanac and Book of Facts (1975), as given in R's datasets."
    ),
    "storms": (
        "Atlantic tropical storms and hurricanes active each day, 1 June to 30 November 2020. A "
        "system counts once a day, as a hurricane if it was one at any report. Source: NOAA's "
        "best-track data, as given in the R package dplyr."
    ),
}


def names() -> list[str]:
    """List the data sets."""
    return list(_CREDITS)


def describe(name: str) -> str:
    """Say what a data set counts and whom to credit."""
    return _CREDITS[_choice("data set", name, _CREDITS)]


def load(name: str) -> _pd.Series | _pd.DataFrame:
    """Return a dated Series, or a DataFrame for several series."""
    with (_resources.files(__name__) / f"{_choice('data set', name, _CREDITS)}.csv").open() as file:
        table = _pd.read_csv(file, index_col=0, parse_dates=True)
    if isinstance(table.index, _pd.DatetimeIndex):
        table.index = table.index.as_unit("us")  # Nanoseconds, as in pandas 2, end in 2262.
    return _on_timeline(table).squeeze(axis="columns")
