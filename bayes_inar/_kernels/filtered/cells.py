"""A state that holds only the combinations of hidden counts which can occur.

Each has a slot on the tape, and beside it a key whose digits are the counts. A hash table finds a
key's slot while a state is being filled. Nothing else may be put on the tape meanwhile.
"""

from typing import NamedTuple

import numpy as np

from ..jit import inlined
from .hidden_states import State
from .tape import USED, Tape, add_one_product, allocate

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # Knuth's multiplier: 2**64 over the golden ratio


class Cells(NamedTuple):
    """A state that is being filled."""

    start: int
    bits: int  # of the hash table's size


@inlined
def new_cells(tape: Tape, most: int) -> Cells:
    """Begin a state of at most so many cells."""
    bits = 4
    while 1 << bits < most + most // 2:
        bits += 1
    if 1 << bits > tape.slots.size:
        raise MemoryError
    used = tape.slots[: 1 << bits]
    for j in range(used.size):
        used[j] = 0
    return Cells(tape.register[USED], bits)


@inlined
def place_of(tape: Tape, cells: Cells, key: int) -> int:
    """Return where in the hash table a key's slot is, or the empty place that it would get."""
    j = np.int64(np.uint64(key) * _GOLDEN >> np.uint64(64 - cells.bits))
    while tape.slots[j] and tape.keys[tape.slots[j]] != key:
        j = (j + 1) & ((1 << cells.bits) - 1)
    return j  # type: ignore[return-value]


@inlined
def add_to_cell(tape: Tape, cells: Cells, key: int, a: int, b: int) -> None:
    """Add slot a times slot b to a key's cell."""
    j = place_of(tape, cells, key)
    if not tape.slots[j]:
        tape.slots[j] = allocate(tape, 1)
        tape.keys[tape.slots[j]] = key
    add_one_product(tape, tape.slots[j], a, b)


@inlined
def as_state(tape: Tape, cells: Cells) -> State:
    """Return the cells so far as one row."""
    return State(cells.start, 1, tape.register[USED] - cells.start, 0, 0)
