"""Counts as alarms and growth read them, and the negative binomial law that both use."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import betainc, gammaln

from ..._data.batch import SeriesBatch
from ..._fits.protocol import FittedBatch
from ..._kernels.layout import Floats

LEAST_DISPERSION = 1e-8


class Cells(NamedTuple):
    """What is known of each (time, series)."""

    counts: Floats  # NaN at a gap, and where it was closed
    exposure: Floats  # times the share of the count that has been reported
    noise: Floats  # the variance of that share's log
    index: pd.Index
    names: list[str]

    @classmethod
    def of(cls, batch: SeriesBatch, exposure: Floats) -> "Cells":
        """Take a batch's counts, with what is known so far in place of any nowcast."""
        counts, exposure = batch.counts.values.copy(), exposure.copy()
        noise = np.zeros(counts.shape)
        for j, own in zip(
            batch.positions(list(batch.provisional)), batch.provisional.values(), strict=True
        ):
            last = np.s_[-len(own.known) :, j]
            counts[last], noise[last] = own.known, own.noise
            exposure[last] *= own.shares
        counts[~(exposure > 0)] = np.nan
        return cls(counts, np.where(exposure > 0, exposure, 1.0), noise, batch.index, batch.names)

    @classmethod
    def of_fit(cls, fitted: FittedBatch) -> "Cells":
        """Take a fit's counts, as gaps where it was closed. No other exposure counts."""
        is_open = fitted.batch.exposure(fitted.model.calendar) > 0
        if len(fitted.batch.names) == 1 and (own := fitted.explaining(fitted.batch.names[0])):
            is_open &= ~own.problem.closed[:, None]
        return cls.of(fitted.batch, is_open.astype(float))

    def tail(self, n: int) -> "Cells":
        """Return the last n rows."""
        return Cells(
            self.counts[-n:], self.exposure[-n:], self.noise[-n:], self.index[-n:], self.names
        )


def log_pmf(y: Floats, mean: Floats, dispersion: Floats) -> Floats:
    """Return log P(y), but for the term in y alone. The variance is mean + dispersion · mean²."""
    size = 1 / np.maximum(dispersion, LEAST_DISPERSION)
    return (
        gammaln(y + size) - gammaln(size) - size * np.log1p(mean / size) - y * np.log1p(size / mean)
    )


def at_least(y: Floats, mean: Floats, dispersion: Floats) -> Floats:
    """Return the probability of y or more."""
    size = 1 / np.maximum(dispersion, LEAST_DISPERSION)
    return np.where(y > 0, betainc(np.maximum(y, 1), size, mean / (mean + size)), 1.0)
