"""Times, counts and tables as text for people."""

import html
import sys
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

_NAMES_SHOWN, _ROWS_SHOWN = 6, 60
_DECIMALS = {
    "ess_bulk": 0,
    "ess_tail": 0,
    "r_hat": 3,
    "pvalue": 3,
    "weight": 2,
    "coverage": 2,
    "expected_coverage": 2,
    "rms": 3,
}
_DECIMALS |= dict.fromkeys(
    ("elpd", "se", "elpd_diff", "dse", "p", "aic", "aicc", "behind", "bic"), 1
)
_DECIMALS |= dict.fromkeys(("cml_z", "yw_z", "cls_z", "mm_z", "gmm_z"), 1)

_IN_ASCII = {"∘": "o", "⊙": "(.)", "⊗": "(x)", "⋆": "(*)", "≠": "!=", "−": "-", "·": "."}


def label(index: pd.Index, position: int | np.integer) -> str:
    """Write one time as a person would."""
    time = index[position]
    if isinstance(time, pd.Timestamp) and time == time.normalize():
        return str(time.date())
    return str(time)


def a_few(names: Iterable[str]) -> str:
    """List the first names, and count the others."""
    every = list(names)
    others = len(every) - _NAMES_SHOWN
    return ", ".join(every[:_NAMES_SHOWN]) + (f" and {others:,} more" if others > 0 else "")


def counted(n: int, noun: str) -> str:
    """Return a number with its noun, such as "1 row" or "2,000 rows"."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def in_a_row(phrases: Iterable[str]) -> str:
    """Join phrases as in "a, b and c"."""
    *first, last = phrases
    return f"{', '.join(first)} and {last}" if first else last


def as_sentence(text: str) -> str:
    """Give a phrase a capital and a full stop."""
    return f"{text[0].upper()}{text[1:]}."


def amount(value: float) -> str:
    """Write a number of counts to about three digits, such as 0.35, 7.2 or 10,431."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.{3 if abs(value) >= 10 else 2}g}"


def _with_middles(y: pd.Series) -> pd.Series:
    """Put the middle of each range in its place, and a lower bound in its own."""

    def middle(x: Any) -> Any:
        return x if not isinstance(x, pd.Interval) else x.mid if x.right < float("inf") else x.left

    return y.map(middle).astype(float) if y.dtype == object else y


def describe_counts(counts: pd.DataFrame) -> str:
    """Say in a line what a table of counts holds."""
    shown = counts.iloc[:, :_NAMES_SHOWN].apply(_with_middles)
    means = [
        f"{name} (mean {amount(y.mean())}, largest {y.max():,.0f})"
        if y.count()
        else f"{name} (no counts)"
        for name, y in shown.items()
    ]
    others = counts.shape[1] - shown.shape[1]
    more = f" and {others} more" if others else ""
    gaps = int(counts.isna().to_numpy().sum())
    span = f"{len(counts)} rows from {label(counts.index, 0)} to {label(counts.index, -1)}"
    return f"{span}, {gaps or 'none'} missing: {', '.join(means)}{more}."


def _number(value: Any, decimals: int | None) -> str:
    if not isinstance(value, float):
        return str(value)
    if np.isnan(value):
        return ""
    if decimals is None and (abs(value) >= 1000 or value.is_integer()):
        decimals = 0
    return f"{value:#.3g}".rstrip(".") if decimals is None else f"{value:z.{decimals}f}"


def with_text_times(frame: pd.DataFrame) -> pd.DataFrame:
    """Write out the times in a table's index."""
    index = frame.index
    if isinstance(index, pd.MultiIndex):
        return frame.set_axis(index.set_levels(index.levels[0].astype(str), level=0))
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
        return frame.set_axis(index.astype(str))
    return frame


def readable(frame: pd.DataFrame) -> pd.DataFrame:
    """Round each column to the digits that matter."""
    columns = {
        name: [_number(value, _DECIMALS.get(name)) for value in column.tolist()]
        for name, column in frame.items()
    }
    return with_text_times(pd.DataFrame(columns, frame.index))


def as_text(frame: pd.DataFrame) -> str:
    """Lay a table out for a terminal, with sentences flush left."""
    text = readable(frame)
    for name in {"verdict", "note"} & set(text):
        text[name] = text[name].str.ljust(max(text[name].str.len().max(), len(name)))
        text = text.rename(columns={name: name.ljust(len(text[name].iloc[0]))})
    # The index's name moves into the header, which saves a line.
    text.columns.name = text.index.name
    text.index = text.index.set_names([None] * text.index.nlevels)
    return "\n".join(line.rstrip() for line in text.to_string().splitlines())


def as_html(*parts: str | pd.DataFrame) -> str:
    """Lay out texts and tables for a notebook. Everything is escaped."""
    pieces = []
    for part in parts:
        if isinstance(part, pd.DataFrame):
            pieces.append(readable(part).to_html(border=0, max_rows=_ROWS_SHOWN))
        elif part:
            tag = "pre" if "\n" in part else "p"
            pieces.append(f"<{tag}>{html.escape(part)}</{tag}>")
    return f"<div>{''.join(pieces)}</div>"


def printable(text: str) -> str:
    """Replace the mathematical signs, if the standard output cannot encode them."""
    try:
        text.encode(getattr(sys.stdout, "encoding", None) or "utf-8")
    except UnicodeEncodeError:
        return text.translate(str.maketrans(_IN_ASCII))
    return text


def as_plain(*parts: str | pd.DataFrame) -> str:
    """Lay out texts and tables for a terminal."""
    texts = (as_text(part) if isinstance(part, pd.DataFrame) else part for part in parts)
    return printable("\n\n".join(filter(None, texts)))


def failed_checks(diagnosis: pd.DataFrame) -> list[str]:
    """Say how many checks failed, and then each fault once, with the checks that found it."""
    failed = diagnosis[~diagnosis["ok"]]
    if failed.empty:
        return [f"All {len(diagnosis)} diagnostic checks passed."]
    lines = [f"{len(failed)} of {len(diagnosis)} diagnostic checks failed."]
    for verdict, checks in failed.groupby("verdict", sort=False):
        lines.append(f"{as_sentence(verdict)} (Found by: {', '.join(checks.index)}.)")
    return lines


def by_title[T](items: Sequence[T], titles: list[str]) -> dict[str, T]:
    """Name each item by its title, with a number where titles repeat."""
    named = {}
    for i, (item, title) in enumerate(zip(items, titles, strict=True)):
        number = f" #{titles[: i + 1].count(title)}" if titles.count(title) > 1 else ""
        named[title + number] = item
    return named
