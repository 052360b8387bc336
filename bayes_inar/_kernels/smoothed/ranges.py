"""Rows whose count is known only to lie in a range."""

from ..jit import inlined
from ..layout import RANGE, Ints


@inlined
def ends_of(data: Ints, t: int) -> tuple[int, int]:
    """Return the lowest and the highest count that a row may have."""
    width = max(data[t, 1] - RANGE, 0)
    return data[t, 0] - width // 2, data[t, 0] - width // 2 + width
