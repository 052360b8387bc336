"""What the studies share: parallel work and Markdown tables."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import joblib


def _quietly(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return function(*arguments)


def in_parallel(function: Callable[..., Any], calls: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
    """Yield the results in order, using every core."""
    return joblib.Parallel(-1, return_as="generator")(
        joblib.delayed(_quietly)(function, call) for call in calls
    )


def row(*cells: Any) -> None:
    """Print a row of a table."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells: str) -> None:
    """Start a table."""
    row(*cells)
    print("|" + "---|" * len(cells))
