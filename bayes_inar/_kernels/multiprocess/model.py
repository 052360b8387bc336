"""The equations of the multi-process model, which its filter and its paths share.

The log mean is the log of a row's scale, plus a transient part and a lasting base. The transient
part has a growth. Each row is in one regime, which adds to the noises or suspends the counts.
"""

import numpy as np

from ..jit import inlined
from ..layout import Floats

# The columns of theta. CENTRE is mu times the row's scale, and so 0 where the row is closed.
CENTRE, NOISE, GROWTH_NOISE, BASE_NOISE, RHO, PHI, VARIANCE_RATIO, DISPERSION = range(8)
OUTLIER, SHIFT, SURGE, PAUSE, STAY, N_THETA = range(8, 14)

# The regimes. A pause is a new one, or one that goes on.
IS_ORDINARY, IS_OUTLIER, IS_SHIFT, IS_SURGE, IS_NEW_PAUSE, IS_OLD_PAUSE, N_REGIMES = range(7)

# The ways in which a row that is no pause may move the log mean. Each has a regime, its share of
# that regime's chance, and the standard deviations of what it adds: to this row alone, to the
# transient part, to its growth and to the base.
REGIME, SHARE, ON_ROW, ON_TRANSIENT, ON_GROWTH, ON_BASE = range(6)
JUMPS = np.array(
    [
        [IS_ORDINARY, 1.0, 0.0, 0.0, 0.0, 0.0],
        [IS_OUTLIER, 1.0, 1.5, 0.0, 0.0, 0.0],
        [IS_SHIFT, 0.85, 0.0, 0.0, 0.0, 0.8],
        [IS_SHIFT, 0.15, 0.0, 0.0, 0.0, 2.0],
        [IS_SURGE, 1.0, 0.0, 1.1, 0.35, 0.0],
    ]
)
OUTLIER_VARIANCE = float(JUMPS[IS_OUTLIER, ON_ROW] ** 2)

FIRST_BASE_VARIANCE = 1.0
FIRST_PAUSE = 0.2  # the chance that a series has not been launched at its first row
_ROWS_OF_A_HABIT = 50
_SETTLING_ROWS = 10  # of ordinary noise, before the first
_STRAY, _FIRST_TRICKLE, _LARGEST_TRICKLE = 0.02, 0.003, 0.1  # the last two of the usual mean
_TRICKLE_ROWS, _FADING = 4, 0.6  # The first trickle falls to this share with each row of a pause.

# A component of the filter: its weight, the means and covariances of the state, how many rows it
# has been paused for, and the recent mean count in that pause.
WEIGHT, TRANSIENT, GROWTH, BASE, TT, TG, TB, GG, GB, BB, AGE, TRICKLE, WIDTH = range(13)
MOST_COMPONENTS = 5  # Those in use come first, and one at most is paused.

# What is told of a row's law: a pause's chance and mean; then the mean and the variance of the log
# mean, first with their chance if the row is a surprise or follows a less likely one.
PAUSE_CHANCE, PAUSE_MEAN, OTHER_CHANCE, OTHER_CENTRE, OTHER_VARIANCE = range(5)
USUAL_CENTRE, USUAL_VARIANCE, N_TOLD = range(5, 8)


@inlined
def jump_chance(theta: Floats, jump: int) -> float:
    """Return the chance of one of the `JUMPS`, in a row that is no pause."""
    regime, left = int(JUMPS[jump, REGIME]), 1.0
    for earlier in range(IS_OUTLIER, IS_SURGE + 1):
        own = theta[OUTLIER + earlier - IS_OUTLIER]
        if earlier == regime:
            return left * own * JUMPS[jump, SHARE]
        left *= 1.0 - own
    return left


@inlined
def pause_chance(theta: Floats, age: float) -> float:
    """Return the chance that a row is a pause. One that has lasted long is less likely to end.

    That holds less as pauses are more frequent: the gaps between lumpy orders have no memory.
    """
    rows = 2.0 + _ROWS_OF_A_HABIT * theta[PAUSE]
    return 1.0 - (1.0 - theta[STAY]) * (rows + 1.0) / (rows + age) if age > 0.0 else theta[PAUSE]


@inlined
def pause_mean(age: float, trickle: float, usual: float) -> float:
    """Return the mean of a paused row's geometric count, which follows those before it."""
    first = _FIRST_TRICKLE * _FADING**age if age > 0.0 else _FIRST_TRICKLE
    return _STRAY + first * usual + min(trickle, _LARGEST_TRICKLE * usual)


@inlined
def trickle_after(age: float, trickle: float, count: float) -> float:
    """Return the recent mean count of a pause, after one more row."""
    return trickle + (count - trickle) / min(age + 1.0, _TRICKLE_ROWS)


@inlined
def variance_ratio(theta: Floats, mean: float) -> float:
    """Return a count's variance over its mean."""
    return theta[VARIANCE_RATIO] + theta[DISPERSION] * mean


@inlined
def predict(theta: Floats, c: Floats) -> None:
    """Move a component on by an ordinary row, as a Kalman filter does."""
    rho, phi = theta[RHO], theta[PHI]
    c[GROWTH], c[TG], c[GB] = phi * c[GROWTH], phi * c[TG], phi * c[GB]
    c[GG] = phi * phi * c[GG] + theta[GROWTH_NOISE] ** 2
    c[TRANSIENT] = rho * c[TRANSIENT] + c[GROWTH]
    c[TT] = rho * (rho * c[TT] + 2.0 * c[TG]) + c[GG] + theta[NOISE] ** 2
    c[TG], c[TB] = rho * c[TG] + c[GG], rho * c[TB] + c[GB]
    c[BB] += theta[BASE_NOISE] ** 2


@inlined
def begin(theta: Floats, c: Floats) -> None:
    """Write the component that stands before the first count."""
    for j in range(WIDTH):
        c[j] = 0.0
    for _ in range(_SETTLING_ROWS):
        predict(theta, c)
    c[WEIGHT], c[BB] = 1.0, FIRST_BASE_VARIANCE


@inlined
def components_in_use(components: Floats) -> int:
    """Count the components that have weight."""
    n = 0
    while n < MOST_COMPONENTS and components[n, WEIGHT] > 0.0:
        n += 1
    return n
