"""Warnings, and the checks of options that every layer shares."""

import difflib
import numbers
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any


class DataWarning(UserWarning):
    """The data suit the model or the method badly, or some rows are not scored."""


class SamplingWarning(UserWarning):
    """The draws, or a figure computed from them, may not be reliable."""


def warn(message: str, category: type[Warning] = DataWarning) -> None:
    """Warn, pointing at the user's own line. An empty message is no warning."""
    if message:
        warnings.warn(message, category, skip_file_prefixes=(str(Path(__file__).parents[1]),))


def choice(option: str, value: Any, allowed: Iterable[str]) -> str:
    """Return the allowed name that a value spells, in any letter case."""
    names = {name.lower(): name for name in allowed}
    if isinstance(value, str) and value.lower() in names:
        return names[value.lower()]
    close = difflib.get_close_matches(str(value).lower(), names, n=1)
    hint = f" Did you mean {names[close[0]]!r}?" if close else ""
    raise ValueError(f"Unknown {option} {value!r}.{hint} Choose from: {', '.join(names.values())}.")


def whole_number(option: str, value: Any, low: int = 1, high: int | None = None) -> int:
    """Return an option that must be a whole number within limits."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < low:
        raise ValueError(f"{option} must be a whole number of at least {low}; got {value!r}.")
    if high is not None and int(value) > high:
        raise ValueError(f"{option} is {int(value):,}, above the limit of {high:,}.")
    return int(value)


def probability(option: str, value: Any) -> float:
    """Return an option that must lie strictly between 0 and 1."""
    if not isinstance(value, numbers.Real) or not 0 < float(value) < 1:
        raise ValueError(f"{option} must lie between 0 and 1; got {value!r}.")
    return float(value)


def flag(option: str, value: Any) -> bool:
    """Return an option that must be True or False."""
    if value not in (True, False):
        raise ValueError(f"{option} must be True or False; got {value!r}.")
    return bool(value)
