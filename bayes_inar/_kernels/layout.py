"""The integer codes and array layouts that kernels share with their callers.

A likelihood kernel takes ``spec`` (integers: the model's structure), ``data``
(integers: a row per time point) and ``theta`` (floats: one row, or one per row of data).

Markov kernel
    ``spec`` is the header below, then each series' thinning, then for each series
    the lag columns that it draws on. ``data`` holds the counts, then the lags.
    ``theta`` holds a block per series, then the shared shock's mean. A block is an
    ``alpha`` per source, a weight per source if one source is picked, and
    ``(weight, mean, dispersion)`` per component of the innovation. Under iterated thinning an
    ``alpha`` is the chance of a brood, and the brood's mean less 1 stands before the components.
    PAIRED series have, in place of the shock, the chances that both places of a pair stay
    taken and that both fill.

Filter kernel
    ``spec`` is ``(process, order, components, family, thinning)``, and for a moving average
    the patterns in which an individual may reappear, with a bit for each step. ``data`` holds
    the value and its status. ``theta`` is ``alpha``, the components, and for a moving average
    each pattern's chance, and then for each step 1 if it keeps an arrival's sign and else 0.
    Order 1 has the patterns and steps of order 2. A signed average has a component for its
    positive arrivals and one for its negative ones.
    GINMA (GEOMETRIC_AVERAGE) has the chances that a count is alone and that it is joined, and
    those that a trial goes on and that it stops: see `geometric_step`.
    DARMA (DISCRETE) has there the chances that the count is fresh and the state stays,
    fresh and it is replaced, the state and it stays, and the state and it is replaced.
    AAINAR (RETURNING) has the chances that a case not back after one step stays away or
    comes at the second; then ``(mean, 0)`` of a count, and of its cases that will so come.
    COPYING has the layout that `filtered.copying` describes.

Smoothed kernel
    ``spec`` is empty, and ``data`` is as for the filter. ``theta`` has the columns below.

ETS kernel
    The same, with the columns that `smoothed.ets` lists.
"""

import numpy as np
from numpy.typing import NDArray

from .jit import inlined

type Floats = NDArray[np.float64]
type Ints = NDArray[np.int64]

# Count laws: the innovation families, then thinnings of each individual by itself.
POISSON, GEOMETRIC, NEGBIN, GENPOISSON = range(4)
BINOMIAL_THINNING, NEGBIN_THINNING, POISSON_THINNING = range(4, 7)
BETA_THINNING, REPETITION = range(7, 9)  # those that act on a count as a whole: see `shared_fate`
ITERATED_THINNING, HYPERGEOMETRIC = range(9, 11)  # see `broods` and `places`
COMPOISSON, FREE = range(11, 13)  # Component c of a FREE innovation is the count c itself.

# The Markov header.
N_SERIES, N_SOURCES, N_COMPONENTS, PICKS, COUPLING, FAMILY, HEADER = range(7)
INDEPENDENT, SHARED_SHOCK, SHARED_GAMMA, PAIRED = range(4)
NO_SOURCE = -1  # Below it, NO_SOURCE - n stands for what the first source leaves vacant of n.

# The filter's spec, processes and row statuses. A GIVEN row restarts a Markov chain.
PROCESS, ORDER, FILTER_COMPONENTS, FILTER_FAMILY, FILTER_THINNING, PATTERNS = range(6)
CHAIN, MOVING_AVERAGE, SIGNED_AVERAGE, MIXED_AVERAGE, GEOMETRIC_AVERAGE = range(5)
DISCRETE, RETURNING, COPYING = range(5, 8)
# The smoothed kernels also take RANGE plus a width, for a value that is the middle of a range.
# AT_LEAST marks a value that is a lower bound.
AT_LEAST, OBSERVED, GAP, GIVEN, RANGE = range(-1, 4)
SCORE, PREDICT, SMOOTH, REPLAY = range(4)  # its tasks: see `filter_kernel`

# The smoothed kernel's theta.
LAM, ALPHA, DECAY, CLUSTERING, DISPERSION, SCALE = range(6)


@inlined
def is_katz(family: int) -> bool:
    """Tell whether (k + 1) P(k + 1) / P(k) is linear in k, which the quickest sums rely on."""
    return family <= NEGBIN


@inlined
def block_width(spec: Ints) -> int:
    """Return how many entries of theta belong to each series."""
    brood = spec[HEADER] == ITERATED_THINNING
    return spec[N_SOURCES] * (1 + spec[PICKS]) + brood + 3 * spec[N_COMPONENTS]


@inlined
def capacity(spec: Ints, i: int) -> int:
    """Return the n that series i's counts are out of, or 0 if they have no bound."""
    last_column = spec[HEADER + spec[N_SERIES] + (i + 1) * spec[N_SOURCES] - 1]
    return max(NO_SOURCE - last_column, 0)


@inlined
def source_count(spec: Ints, lags: Ints, i: int, s: int) -> int:
    """Return the lagged count that source s of series i thins."""
    first = HEADER + spec[N_SERIES] + i * spec[N_SOURCES]
    column = spec[first + s]
    if column >= 0:
        return lags[column]
    return 0 if column == NO_SOURCE else NO_SOURCE - column - lags[spec[first]]


@inlined
def has_one_source(spec: Ints) -> bool:
    """Tell whether a Markov model is of one series that thins one lag, the last of its spec."""
    single = spec[N_SERIES] == spec[N_SOURCES] == 1
    return single and spec[COUPLING] == INDEPENDENT and spec[-1] >= 0


@inlined
def is_usable(theta: Floats) -> bool:
    """Tell whether every entry of a Markov model's row of theta is finite, and not below 0."""
    usable = True
    for value in theta:
        usable &= -1e-12 <= value < 1e100
    return usable


@inlined
def state_width(spec: Ints) -> int:
    """Return how many hidden counts stand for one state of a filtered process."""
    return max(spec[ORDER], 2)
