"""The last rows of a series whose reports are not all in."""

from typing import NamedTuple

import numpy as np


class Provisional(NamedTuple):
    """What is known of those rows, and what a nowcast expects. The counts hold estimates."""

    known: np.ndarray
    shares: np.ndarray  # of the final count, that are expected to be known
    noise: np.ndarray  # the variance of their logs
    draws: np.ndarray  # (draw, row) of the final counts, joint with the other series'

    @classmethod
    def total(cls, parts: "list[Provisional]") -> "Provisional | None":
        """Add up some series'. The shares are the first one's."""
        if not parts:
            return None
        known, draws = np.nansum([p.known for p in parts], 0), np.sum([p.draws for p in parts], 0)
        return parts[0]._replace(known=known, draws=draws)
