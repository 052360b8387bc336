"""Factors: covariates of text or categories, which are held as treatment contrasts.

A column's name tells its factor, its level and the reference level, as ``promo[mailer vs none]``
does. So later rows can be coded from the names alone.
"""

import numbers
import re
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._support.text import a_few

_CONTRAST = re.compile(r"(.+?)\[(.*) vs (.*)\]", re.S)
_MOST_LEVELS = 100


def _level(value: Any) -> str:
    is_whole = isinstance(value, numbers.Real) and float(value).is_integer()
    return (str(int(value)) if is_whole else str(value).strip()).replace(" vs ", " v ")


def is_factor(values: pd.Series) -> bool:
    """Tell whether a column is categorical, or is text that does not mostly spell numbers."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        return True
    if values.dtype.kind in "iufbMm":
        return False
    kinds = pd.Series(values.dropna().unique(), dtype=object)
    is_text = kinds.map(lambda value: isinstance(value, str)).astype(bool)
    is_word = is_text & pd.to_numeric(kinds.where(is_text), errors="coerce").isna()
    return bool(is_word.any() and 2 * is_word.sum() >= len(kinds))


def levels_of(name: str, values: pd.Series) -> list[str]:
    """Return the levels that occur: a categorical's in its own order, and text's sorted."""
    seen = values.dropna()
    if isinstance(values.dtype, pd.CategoricalDtype):
        levels = list(map(_level, seen.cat.remove_unused_categories().cat.categories))
    else:
        levels = sorted(set(map(_level, seen.unique())))
    if len(levels) > max(min(_MOST_LEVELS, len(values) / 2), 4):
        raise ValueError(
            f"The covariate {name!r} has {len(levels):,} different values, such as "
            f"{a_few(map(repr, levels))}: too many for a factor. Leave it out, or group them."
        )
    return levels


def factors_among(columns: Iterable[str]) -> dict[str, list[str]]:
    """Return the levels of the factors that some columns are contrasts of, the reference first."""
    found: dict[str, list[str]] = {}
    for match in filter(None, map(_CONTRAST.fullmatch, columns)):
        levels = found.setdefault(match[1], [match[3]])
        levels += [match[2]] * (match[2] != match[3])
    return found


def source_of(column: str) -> str:
    """Return the name that the user gave to a column, or to the factor that it is a contrast of."""
    return match[1] if (match := _CONTRAST.fullmatch(column)) else column


def _names(name: str, levels: list[str]) -> dict[str, str]:
    return {level: f"{name}[{level} vs {levels[0]}]" for level in levels[1:] or levels}


def contrasts(name: str, values: pd.Series, levels: list[str]) -> dict[str, np.ndarray]:
    """Return an indicator of each level but the first, with NaN where there is no value."""
    codes, kinds = pd.factorize(values)
    spelt = np.array([*map(_level, kinds), ""], object)
    if unknown := [level for level in spelt[:-1] if level not in levels]:
        raise ValueError(
            f"The covariate {name!r} has the value {unknown[0]!r}, which the fitted rows lack, so "
            f"its effect is unknown. They have {a_few(map(repr, levels))}."
        )
    return {
        column: np.where(codes < 0, np.nan, (spelt == level)[codes])
        for level, column in _names(name, levels).items()
    }


def with_contrasts(frame: pd.DataFrame, fitted: Collection[str] | None = None) -> pd.DataFrame:
    """Replace each factor by its contrasts. Later rows get those of the ``fitted`` columns."""
    known, columns = factors_among(fitted or ()), dict[str, Any]()
    for name, values in frame.items():
        if name in known:
            columns |= contrasts(name, values, known[name])
        elif fitted is None and is_factor(values):
            columns |= contrasts(name, values, levels_of(name, values))
        else:
            columns[name] = values.array
    return pd.DataFrame(columns, frame.index)


def with_factors(frame: pd.DataFrame) -> pd.DataFrame:
    """Undo `with_contrasts`. Levels that are all whole numbers are numbers again."""
    for name, levels in factors_among(frame.columns).items():
        columns = list(_names(name, levels).values())
        codes = frame[columns].to_numpy() @ np.arange(1, len(columns) + 1) % len(levels)
        kinds = list(map(int, levels)) if all(map(str.isdecimal, levels)) else levels
        frame = frame.drop(columns=columns)
        frame[name] = pd.Categorical.from_codes(codes.astype(int), kinds)
    return frame
