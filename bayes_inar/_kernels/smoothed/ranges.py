"""Rows whose count is known only to lie in a range, or to be at least some number."""

from ..counts.laws import UNBOUNDED
from ..jit import inlined
from ..layout import AT_LEAST, RANGE, Ints


@inlined
def is_range(data: Ints, t: int) -> bool:
    """Tell whether a row's count is not known exactly, though something is known of it."""
    return data[t, 1] > RANGE or data[t, 1] == AT_LEAST


@inlined
def ends_of(data: Ints, t: int) -> tuple[int, int]:
    """Return the lowest and the highest count that a row may have."""
    if data[t, 1] == AT_LEAST:
        return data[t, 0], UNBOUNDED
    width = max(data[t, 1] - RANGE, 0)
    return data[t, 0] - width // 2, data[t, 0] - width // 2 + width
