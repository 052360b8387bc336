"""Gradients where every individual survives, or nothing arrives.

The kernels' scores are expectations over the hidden counts, which say nothing there. So the
one-sided limit is taken from a pass just inside. Each function here counts the entries of
theta that are on such a boundary, and adds ``step`` to their distance from it.
"""

from . import layout as at
from .jit import inner
from .layout import Floats, Ints, block_width, capacity

STEP_INSIDE = 1e-8


@inner
def markov_edges(spec: Ints, theta: Floats, step: float) -> int:
    """Count, and move, the entries of the Markov kernel's theta."""
    found, width = 0, block_width(spec)
    for row in range(len(theta)):
        shock = theta[row, -1] if spec[at.COUPLING] == at.SHARED_SHOCK else 0.0
        for i in range(spec[at.N_SERIES]):
            for j in range(i * width, i * width + spec[at.N_SOURCES]):
                if theta[row, j] == 1.0 and spec[at.HEADER + i] == at.BINOMIAL_THINNING:
                    theta[row, j], found = 1.0 - step, found + 1
            if theta[row, (i + 1) * width - 2] == shock and not capacity(spec, i):
                theta[row, (i + 1) * width - 2], found = shock + step, found + 1
    return found


@inner
def filter_edges(spec: Ints, theta: Floats, step: float) -> int:
    """Count, and move, the entries of the filter's theta."""
    found, last_mean = 0, 3 * spec[at.FILTER_COMPONENTS] - 1
    binomial = spec[at.PROCESS] == at.CHAIN and spec[at.FILTER_THINNING] == at.BINOMIAL_THINNING
    for row in range(len(theta)):
        if binomial and theta[row, 0] == 1.0:
            theta[row, 0], found = 1.0 - step, found + 1
        if theta[row, last_mean] == 0.0:
            theta[row, last_mean], found = step, found + 1
    return found
