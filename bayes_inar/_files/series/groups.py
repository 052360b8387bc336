"""The rows of a long table: selecting some, splitting them, and what tells them apart."""

import difflib
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._data.time_names import is_version, words_of
from ..._support.text import a_few, counted
from ..cells.dates import parse_dates
from ..formats.grid import trim
from ..formats.typed_values import as_text
from ..options import Options, Remarks, listed
from ..tables.table import Column, Table, kind_of, pick

_CODE_NAME = re.compile(r"(.* )?(id|code|fips|key|no|nr|sku|ags|zip|plz|location)")
USUAL_KEYS = ("location", "unique_id")  # a hub's and Nixtla's, which win any tie
_MOST_KEYS, _MOST_CANDIDATES = 4, 30
_LABELS_SEEN = 1000  # of a column, to find a name such as US among codes such as 01
_EXPLAINED = 0.8  # the share of repeats that some columns must tell apart, to be the series' names
_STRAY_REPEATS = 0.01  # So small a share of the rows is repeated by mistake, and names no series.
_DENSE = 0.5  # the share of all times at which a number must occur, to be a series' name


class Groups(NamedTuple):
    """The series of each row, and the series' names in order of appearance."""

    codes: np.ndarray
    names: list[str]


def combined(codes: np.ndarray, column: Column) -> np.ndarray:
    """Return a code for each pair of a code and a column's label, in order of appearance."""
    return pd.factorize(codes.astype(np.int64) * len(column.labels) + column.codes)[0]


def cells_of(times: pd.Index, groups: Groups) -> np.ndarray:
    """Return a code for each row's pair of a time and a series, from 0."""
    pairs = pd.factorize(times)[0] * len(groups.names) + groups.codes
    if pairs.max() < 2 * len(pairs) and np.bincount(pairs).max() == 1:  # far quicker than hashing
        return np.arange(len(pairs))
    return pd.factorize(pairs)[0]


def groups_of(keys: Sequence[Column], n_rows: int) -> Groups:
    """Split the rows by some columns. A series' name joins their labels by a slash."""
    codes = np.zeros(n_rows, np.int64)
    for key in keys:
        codes = combined(codes, key)
    firsts = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
    labels = [[key.labels[code] or "(blank)" for code in key.codes[firsts]] for key in keys]
    return Groups(codes, ["/".join(parts) for parts in zip(*labels, strict=True)] or [""])


def label_of_each(groups: Groups, column: Column) -> list[str]:
    """Return what a column says of each series, refusing one that says two things of any."""
    pairs = pd.DataFrame({"series": groups.codes, "label": column.codes})[column.present]
    pairs = pairs.drop_duplicates()
    if (again := pairs["series"].duplicated()).any():
        row = again.idxmax()
        raise ValueError(
            f"{column.at(row)} puts the series {groups.names[groups.codes[row]]!r} in a second "
            f"group of {column.name!r}: {column.labels[column.codes[row]]!r}. Split the series by "
            "that column too, with by= (--by)."
        )
    codes = dict(zip(pairs["series"], pairs["label"], strict=True))
    return [column.labels[codes[j]] if j in codes else "(blank)" for j in range(len(groups.names))]


def doubt_twins(groups: Groups, remarks: Remarks) -> None:
    """Doubt two series whose names differ only in letter case, or by one odd character."""
    seen, every = dict[str, str](), set(groups.names)
    for name in groups.names:
        twin = seen.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
        plain = name.encode("ascii", "ignore").decode()
        if len(plain) == len(name) - 1 and plain in every:
            twin = plain
        if twin != name:
            remarks.doubts.append(
                f"{twin!r} and {name!r} are read as two series. If they are one, spell them alike."
            )
            return


def _holding(column: Column, values: Any) -> np.ndarray:
    """Flag the rows that hold any of the values: as written, or else in another letter case."""
    wanted = np.zeros(len(column.labels), bool)
    for text in (trim(as_text(value)) for value in listed(values) or [values]):
        found = [label == text for label in column.labels]
        if not any(found):
            found = [label.casefold() == text.casefold() for label in column.labels]
        if not any(found):
            close = difflib.get_close_matches(text, column.labels[:10_000], n=1)
            hint = f" Did you mean {close[0]!r}?" if close else ""
            raise ValueError(
                f"No row has {text!r} in column {column.name!r}.{hint} It holds: "
                f"{a_few(column.labels)}."
            )
        wanted |= found
    return wanted[column.codes]


def _conditions(table: Table, given: Mapping[str, Any] | None) -> list[np.ndarray]:
    given = given or {}
    return list(map(_holding, pick(table.columns, list(given)), given.values()))


def selected(table: Table, options: Options, remarks: Remarks) -> Table:
    """Keep the rows that ``where`` asks for, but for those that ``exclude`` names."""
    if not options.where and not options.exclude:
        return table
    excluded = [~rows for rows in _conditions(table, options.exclude)]
    kept = np.all([*_conditions(table, options.where), *excluded], axis=0)
    if not kept.any():
        raise ValueError("No row meets all the conditions of where= and exclude= together.")
    remarks.notes.append(f"Kept {kept.sum():,} of {counted(len(kept), 'row')}.")
    return table.take(np.flatnonzero(kept))


def looks_like_codes(column: Column) -> bool:
    """Tell whether a column of numbers holds names: by its own name, or by leading zeros."""
    padded = any(re.fullmatch(r"0\d+", label) for label in column.labels)
    return padded or bool(_CODE_NAME.fullmatch(words_of(column.name)))


def _best_keys(cells: np.ndarray, candidates: list[Column]) -> tuple[list[Column], int]:
    """Add the column that tells most rows apart, again and again. Also count the repeats left."""
    keys: list[Column] = []
    while candidates and len(keys) < _MOST_KEYS:
        tried = [combined(cells, column) for column in candidates]
        best = int(np.argmax([codes.max() for codes in tried]))
        if tried[best].max() - cells.max() <= _STRAY_REPEATS * len(cells) * bool(keys):
            break
        keys.append(candidates[best])
        cells = tried[best]
    return keys, len(cells) - int(cells.max()) - 1


def telling_apart(
    cells: np.ndarray, columns: Sequence[Column], any_numbers: bool = False
) -> list[Column]:
    """Return the columns that tell apart rows of the same cell, or none if no columns do.

    ``cells`` numbers each row's time and series from 0. Text is preferred to numbers, which
    may be counts unless ``any_numbers`` says that they are not.
    """
    n, n_cells = len(cells), int(cells.max()) + 1
    if n_cells == n:
        return []
    recurring = [c for c in columns[:_MOST_CANDIDATES] if 1 < len(c.labels) <= max(n / 2, 2)]
    texts = [c for c in recurring if "text" in map(kind_of, c.labels[:_LABELS_SEEN])]
    numbers = [
        c
        for c in recurring
        if c not in texts
        and (
            any_numbers
            or is_version(c.name)
            or looks_like_codes(c)
            or combined(cells, c).max() >= _DENSE * n_cells * len(c.labels)
        )
    ]
    keys, repeats = _best_keys(cells, [c for c in recurring if c.name in USUAL_KEYS] + texts)
    if repeats > _STRAY_REPEATS * n:
        more, fewer = _best_keys(cells, texts + numbers)
        if fewer < repeats * (1 - _EXPLAINED):
            keys, repeats = more, fewer
    return keys if repeats <= (n - n_cells) * (1 - _EXPLAINED) else []


def series_labels(table: Table, times: list[str], labels: list[str]) -> tuple[Table, list[str]]:
    """Return the columns that name the rows of a table whose time ran across.

    If none does, the table gets one that numbers them.
    """
    cells = groups_of(pick(table.columns, times), table.n_rows).codes
    candidates = pick(table.columns, labels)
    if cells.max() + 1 == len(cells):
        return table, [column.name for column in candidates if column.kind == "text"][:1]
    if keys := telling_apart(cells, candidates, any_numbers=True):
        return table, [column.name for column in candidates if column in keys]
    if any(column.kind == "text" for column in candidates):
        return table, [column.name for column in candidates if column.kind == "text"]
    first = table.columns[0]
    codes, lines = pd.factorize(first.lines)
    numbers = replace(
        first, name="series", labels=[f"y{i + 1}" for i in range(len(lines))], codes=codes
    )
    return Table([*table.columns, numbers]), [numbers.name]


def newest(version: Column) -> str:
    """Return the last of a column's dates or numbers."""
    labels = [label for label in version.labels if label]
    if version.kind == "date":
        return labels[parse_dates(labels, None).argmax()]
    return max(labels, key=lambda label: (len(label), label))


def late_reports(dates: Column) -> str:
    """Point to the reader for a table that has a second column of dates."""
    return (
        f"If {dates.name!r} is when the counts were reported, read_reports (--reported) allows for "
        "those that are not in yet."
    )


def advice_to_split(keys: Sequence[Column], given: Sequence[Column]) -> str:
    """Name the options that split or select by some columns, besides those split by already."""
    names = [key.name for key in (*given, *keys)]
    by, first = repr(names[0] if len(names) == 1 else names), keys[0]
    if version := next((key for key in keys if is_version(key.name)), None):
        condition = {version.name: newest(version)}
        return f"Pick the newest version with where={condition} (--where). {late_reports(version)}"
    return (
        f"Split the series with by={by} (--by), or pick one with "
        f"where={{{first.name!r}: {first.labels[0]!r}}} (--where)."
    )


def named(keys: Sequence[Column]) -> str:
    """Name some columns, as the subject of "tell"."""
    names = " and ".join(repr(key.name) for key in keys)
    return f"The column {names} tells" if len(keys) == 1 else f"The columns {names} tell"
