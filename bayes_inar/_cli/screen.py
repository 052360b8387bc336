"""Keeping what a command says to one screen, unless it is asked for all."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from .._support.errors import DataWarning, SamplingWarning
from .._support.text import as_text

_TABLE_ROWS, _WARNING_LINES = 14, 6


def _say_at_once(message: Warning | str, *details: Any, **more: Any) -> None:
    print(f"Warning: {message}", file=sys.stderr)


class Screen:
    """A brief one holds the warnings back, so that they come after the forecast."""

    def __init__(self, brief: bool) -> None:
        self.brief, self._held = brief, list[str]()

    def _hold(self, message: Warning | str, *details: Any, **more: Any) -> None:
        self._held.append(str(message))

    @contextmanager
    def hearing_warnings(self) -> Iterator[None]:
        """Take every warning. Those still held are shown at the end, even after an error."""
        with warnings.catch_warnings():
            for category in (DataWarning, SamplingWarning):
                warnings.simplefilter("always", category)
            warnings.showwarning = self._hold if self.brief else _say_at_once
            try:
                yield
            finally:
                self.show_warnings()

    def show_warnings(self) -> None:
        """Print the warnings so far, each once."""
        lines = [
            line for text in dict.fromkeys(self._held) for line in f"Warning: {text}".split("\n")
        ]
        if (more := len(lines) - _WARNING_LINES) > 1:
            lines[_WARNING_LINES:] = [f"There are {more} more, which --verbose shows."]
        if lines:
            print("", *lines, sep="\n", file=sys.stderr)
        self._held = []

    def unsaid(self, notes: Iterable[str], verdict: str) -> list[str]:
        """Return the notes that neither a verdict nor a warning will repeat."""
        return [note for note in notes if not any(note in text for text in (verdict, *self._held))]

    def table(self, frame: pd.DataFrame) -> str:
        """Lay a table out, without its middle if it is long."""
        lines = as_text(frame).splitlines()
        if self.brief and len(frame) > _TABLE_ROWS:
            lines[_TABLE_ROWS - 3 - len(frame) : -2] = ["…"]
        return "\n".join(lines)
