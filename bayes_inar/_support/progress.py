"""A progress bar for loops of fits."""

from collections.abc import Iterable

from rich.console import Console
from rich.markup import escape
from rich.progress import track


def progress[T](
    items: Iterable[T], text: str, shown: bool, total: int | None = None
) -> Iterable[T]:
    """Go through the items, with a bar on standard error if it is to be shown."""
    if not shown:
        return items
    return track(items, escape(text), total=total, transient=True, console=Console(stderr=True))
