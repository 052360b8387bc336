"""Named dates from the `holidays` package, and from a user's own table."""

import copy
import difflib
import re
import warnings
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import pandas as pd

type NamedDates = tuple[tuple[str, str], ...]  # ISO dates and names

OBSERVED = " (observed)"
_LABELS = {"observed_estimated": OBSERVED, "estimated": "", "observed": OBSERVED}
_ESTIMATED = re.compile(r" \(estimated\)$|, estimated(?=\)$)")
_YEARS = range(1950, 2101)  # to which a user's own object is extended
_UNNAMED = "listed day"
_LONGEST_EVENT = 366  # days
_FLAG_NAME = re.compile(r"is[ _].*|.*(holiday|event|flag|closed).*", re.I)
_FLAGS = {"1": True, "true": True, "yes": True, "y": True}
_FLAGS |= dict.fromkeys(("0", "false", "no", "n", ""), False)
_WINDOWS = ("lower_window", "upper_window")  # as Prophet names them
_EXPECTED = "holidays must be a code such as 'US' or 'DE-BY', or a table of dates and names"


def _unknown(code: str, codes: Mapping[str, str]) -> ValueError:
    """Return the error for a code, given the code that each known spelling stands for."""
    close = difflib.get_close_matches(code.upper(), codes, n=4, cutoff=0.4)
    nearest = ", ".join(map(repr, dict.fromkeys(codes[spelling] for spelling in close)))
    hint = f" The nearest are {nearest}." if nearest else ""
    return ValueError(
        f"Unknown holidays {code!r}.{hint} Give a country's code, or a region's as in 'DE-BY'."
    )


def checked_code(code: str) -> str:
    """Return a country's or a region's code in the `holidays` package, from any of its names."""
    from holidays import country_holidays
    from holidays.registry import COUNTRIES

    country, _, region = code.strip().partition("-")
    countries = {name.upper(): names[1] for names in COUNTRIES.values() for name in names}
    if (found := countries.get(country.upper().replace(" ", ""))) is None:
        raise _unknown(code, countries)
    if not region:
        return found
    calendar = country_holidays(found)
    spellings = {name: name for name in calendar.subdivisions} | calendar.subdivisions_aliases
    regions = {f"{found}-{name}".upper(): f"{found}-{own}" for name, own in spellings.items()}
    if (spelling := f"{found}-{region.upper()}") not in regions:
        raise _unknown(code, regions or {found: found})
    return regions[spelling]


def _calendar(code: str, year: int) -> Any:
    """Return a year's holidays, in a language that does not depend on the machine's."""
    from holidays import country_holidays

    country, _, region = code.partition("-")
    plain = country_holidays(country)
    language = "en_US" if "en_US" in plain.supported_languages else plain.default_language
    return country_holidays(country, region or None, years=year, language=language)


def _listed(calendar: Any) -> NamedDates:
    return tuple(
        (day.isoformat(), name) for day in sorted(calendar) for name in calendar.get_list(day)
    )


@cache
def published(code: str, year: int, verbatim: bool = False) -> NamedDates:
    """Return a year's holidays. One whose date is still an estimate keeps its usual name."""
    days = _listed(_calendar(code, year))
    return days if verbatim else tuple((day, _ESTIMATED.sub("", name)) for day, name in days)


def weekend_of(code: str) -> tuple[int, ...]:
    """Return the days of a country's weekend, from 0 for Monday."""
    return tuple(sorted(_calendar(code, 2025).weekend))


def is_calendar(given: Any) -> bool:
    """Tell whether something is one of the `holidays` package's own objects."""
    return isinstance(given, dict) and hasattr(given, "expand") and hasattr(given, "years")


def of_calendar(given: Any) -> NamedDates:
    """Extend such an object over the years, with its language, its options and its own changes."""
    own, suffixes = copy.deepcopy(given), {}
    own.expand = True
    with warnings.catch_warnings(action="ignore"):  # of the years that it knows little about
        for year in _YEARS:
            own.get(f"{year}-01-01")
    for part in getattr(own, "holidays", [own]):
        for kind, suffix in _LABELS.items():
            if (label := getattr(part, f"{kind}_label", "%s")) != "%s":
                suffixes[re.escape(part.tr(label)).replace("%s", "(.+)")] = suffix

    def plain(name: str) -> str:
        found = ((re.fullmatch(pattern, name), suffix) for pattern, suffix in suffixes.items())
        return next((match[1] + suffix for match, suffix in found if match), name)

    return tuple((day, plain(name)) for day, name in _listed(own))


def _days(values: Any) -> pd.DatetimeIndex:
    return pd.to_datetime([str(date)[:10] for date in values], format="%Y-%m-%d")


def _as_flags(column: pd.Series) -> pd.Series | None:
    texts = column.astype(str).where(column.notna(), "").str.lower().str.removesuffix(".0")
    return texts.map(_FLAGS).astype(bool) if texts.isin(_FLAGS).all() else None


def _events(frame: pd.DataFrame) -> Iterator[tuple[Any, Any, Any]]:
    """Yield the first day, the last and the name of each row that is an event."""
    frame = frame if frame.index.dtype.kind == "i" else frame.reset_index()
    texts = frame.select_dtypes(exclude=["number", "bool"]).astype(str)
    dated = [name for name in texts if texts[name].str.match(r"\d{4}-\d\d-\d\d").any()]
    if not dated:
        raise ValueError("no column holds dates such as 2025-12-25")
    others = frame.drop(columns=[*dated, *_WINDOWS], errors="ignore")
    flags = {name: own for name, x in others.items() if (own := _as_flags(x)) is not None}
    named = [name for name in texts if name in others and name not in flags]
    ends = _days(frame[dated[0]]), _days(frame[dated[:2][-1]].fillna(frame[dated[0]]))
    first, last = (
        days + pd.to_timedelta(frame[window], "D").to_numpy() if window in frame else days
        for days, window in zip(ends, _WINDOWS, strict=True)
    )
    if named:
        is_event = [x for name, x in flags.items() if _FLAG_NAME.fullmatch(str(name))] or [True]
        names = [frame[named[0]].fillna(_UNNAMED).where(pd.Series(is_event[0], frame.index))]
    elif flags:
        names = [x.map({True: name if len(flags) > 1 else _UNNAMED}) for name, x in flags.items()]
    else:
        names = [pd.Series(_UNNAMED, frame.index)]
    for own in names:
        yield from (row for row in zip(first, last, own, strict=True) if pd.notna(row[2]))


def of_table(given: Any) -> NamedDates:
    """Read dates, with any names. A table may have a start and an end, or flags for its rows."""
    try:
        given, found = given.to_pandas() if hasattr(given, "to_pandas") else given, set()
        if isinstance(given, pd.Series | pd.DataFrame):
            events = list(_events(pd.DataFrame(given)))
        else:
            names = given.values() if isinstance(given, Mapping) else [_UNNAMED] * len(given)
            events = list(zip(_days(given), _days(given), names, strict=True))
        if not events or any(pd.isna(first) for first, _, _ in events):
            raise ValueError("a date is missing")
        for first, last, name in events:
            if not 0 <= (n := (last - first).days) < _LONGEST_EVENT:
                raise ValueError(f"{name!r} runs from {first.date()} to {last.date()}")
            found |= {(str((first + pd.Timedelta(days=k)).date()), str(name)) for k in range(n + 1)}
    except (TypeError, ValueError) as error:
        raise ValueError(f"{_EXPECTED}: {str(error).split('. You might')[0]}.") from None
    return tuple(sorted(found))
