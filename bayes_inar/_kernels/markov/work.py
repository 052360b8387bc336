"""The scratch space in which rows of a Markov model are scored."""

from typing import NamedTuple

import numpy as np

from .. import layout as at
from ..counts.laws import LAW_SIZE
from ..jit import allocating
from ..layout import Floats, Ints, block_width
from .many_sources import SERVES, SPARE_ROWS
from .recurrence import Lanes, new_lanes
from .tilting import SCRATCH_ROWS


class Work(NamedTuple):
    """Scratch space for the row being scored. The first axis of most arrays is the series."""

    x: Ints  # the counts thinned
    laws: Floats  # prepared thinnings, then innovation components
    weights: Floats  # their mixture weights
    extras: Floats  # under iterated thinning, a brood's mean less 1; otherwise empty
    slopes: Floats  # the result: slopes in the layout of a block of theta
    parts: Floats  # the terms of a mixture
    lanes: Lanes  # for `by_recurrence`, and not by series
    scratch: Floats  # the same for `by_expansion` and `by_inversion`
    table: Floats  # for `many_sources`
    state: Floats
    picks: bool
    is_free: bool  # whether component c of the innovation is the count c


@allocating
def new_work(spec: Ints, largest: int) -> Work:
    """Return the space for counts up to the largest."""
    r, n_sources, n_components = spec[at.N_SERIES], spec[at.N_SOURCES], spec[at.N_COMPONENTS]
    picks = spec[at.PICKS] == 1
    adds = n_sources > 1 and not picks
    return Work(
        np.zeros((r, n_sources), np.int64),
        np.zeros((r, n_sources + n_components, LAW_SIZE)),
        np.zeros((r, n_sources + n_components)),
        np.zeros(r if spec[at.HEADER] == at.ITERATED_THINNING else 0),
        np.zeros((r, block_width(spec))),
        np.zeros((2, max(n_sources, n_components), 3 + n_sources + 3 * n_components)),
        new_lanes(n_sources),
        np.empty((SCRATCH_ROWS, n_sources + 1)),
        np.empty((r, n_sources + 1 + SPARE_ROWS, largest + 1 if adds else 1)),
        np.zeros((r, SERVES + 1)),
        picks,
        spec[at.FAMILY] == at.FREE,
    )
