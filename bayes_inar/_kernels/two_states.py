"""The forward filter of a hidden Markov chain with two states, on the scale of odds."""

from .jit import entry
from .layout import Floats


@entry
def filter_odds(odds: Floats, ratios: Floats, begins: Floats, goes_on: float) -> None:
    """Write each row's odds (time, chain) of the second state, given the rows before it.

    The first row's are given. ``ratios`` are of the likelihoods in the second state and the first.
    """
    for t in range(1, odds.shape[0]):
        for j in range(odds.shape[1]):
            after = odds[t - 1, j] * ratios[t - 1, j]
            odds[t, j] = (begins[j] + goes_on * after) / (1 - begins[j] + (1 - goes_on) * after)
