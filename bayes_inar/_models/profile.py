"""The features of a data set that decide which models are worth trying."""

from typing import NamedTuple

import numpy as np
from scipy.special import ive

from .._data.counts import Counts
from .._kernels.layout import Floats
from .sample_moments import CLEAR, correlation

_WIDE = 1.25  # variance over mean
_STRONGEST = 0.99  # autocorrelation, so that a standard error stays finite
_MOSTLY = 0.6  # of the autocorrelation, all of which is due to repeats in DAR and DARMA


def _autocorrelation(y: Floats) -> float:
    return float(np.clip(correlation(y[1:], y[:-1])[0], -_STRONGEST, _STRONGEST))


def _repeats(y: Floats) -> bool:
    """Tell whether counts come again far more often than by chance or by thinning."""
    changes = np.diff(y)
    changes = changes[~np.isnan(changes)]
    shares = np.unique_counts(y[~np.isnan(y)]).counts / np.isfinite(y).sum()
    by_chance = shares @ shares
    if not len(changes) or by_chance == 1:
        return False
    share, rho = np.mean(changes == 0), _autocorrelation(y)
    by_thinning = ive(0, 2 * abs(np.nanmean(y)) * (1 - rho))  # Poisson INAR's changes are Skellam.
    error = np.sqrt(share * (1 - share) / len(changes))
    clear = share - max(by_chance, by_thinning) > CLEAR * error
    return bool(clear and share - by_chance > _MOSTLY * rho * (1 - by_chance))


def _places(y: Floats) -> int | None:
    """Return the n of a binomial with the counts' spread, if that is clearly below a Poisson's."""
    mean, rho = np.nanmean(y), _autocorrelation(y)
    if not mean > 0 or np.nanvar(y) == 0:
        return None
    index = np.nanvar(y) / mean
    error = np.sqrt(2 * (1 + rho**2) / (1 - rho**2) / np.isfinite(y).sum())
    if np.log(index) > -CLEAR * error:
        return None
    return int(max(np.nanmax(y), round(mean / (1 - index))))


class Profile(NamedTuple):
    """What a data set looks like. The last two features are of its first series."""

    n_series: int
    largest: float
    has_zeros: bool
    has_negatives: bool
    is_wide: bool  # some series varies well beyond a Poisson's
    repeats: bool
    places: int | None  # the n that the counts seem to be out of

    @classmethod
    def of(cls, counts: Counts) -> "Profile":
        """Look at the counts."""
        values = counts.values
        return cls(
            n_series=len(counts.names),
            largest=float(np.nanmax(values)),
            has_zeros=bool((values == 0).any()),
            has_negatives=bool((values < 0).any()),
            is_wide=bool((np.nanvar(values, axis=0) > _WIDE * np.nanmean(values, axis=0)).any()),
            repeats=_repeats(values[:, 0]),
            places=_places(values[:, 0]),
        )

    def is_counts_of(self, n_series: int) -> bool:
        """Tell whether these are so many series, none of them ever negative."""
        return self.n_series == n_series and not self.has_negatives
