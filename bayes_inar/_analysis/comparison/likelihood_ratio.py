"""The likelihood-ratio test of one model against another that contains it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares
from scipy.special import chdtrc, comb

from ..._inference.likelihood.cml import FreeLikelihood
from ..._inference.posterior import Posterior
from ..._kernels.layout import Floats
from .ranking import common_times, require_same_data

_SAME = 1e-3  # the most by which a row's log-probability may differ under two equal laws
_AT_END = 1e-4  # of a coordinate
_IMPOSSIBLE = -1e6  # stands for a log-probability of minus infinity in a search


@dataclass(frozen=True)
class LikelihoodRatioTest:
    """A test of the smaller of two nested models. A small ``pvalue`` speaks for the larger.

    Attributes
    ----------
    statistic, pvalue : float
    restrictions : int
        How many more parameters the larger model has.
    on_boundary : int
        How many of them the smaller model holds at an end of their range. One such halves the
        p-value; for more, the chi-squared laws are mixed as if the parameters were unrelated.
    nobs : int
        The rows that both models score, on which each is estimated anew.
    """

    statistic: float
    pvalue: float
    restrictions: int
    on_boundary: int
    nobs: int


def _imitation(larger: FreeLikelihood, start: Floats, logliks: Floats) -> Floats | None:
    """Return the point at which a model gives each row some log-probability, if there is one."""

    def mismatch(point: Floats) -> Floats:
        return np.maximum(larger.row_logliks(point[None])[0], _IMPOSSIBLE) - logliks

    low, high = np.transpose(larger.bounds)
    for point in (start, *larger.starts):
        found = least_squares(
            mismatch, point.clip(low, high), larger.row_scores, (low, high), "dogbox", max_nfev=100
        )
        if np.abs(found.fun).max() < _SAME:
            return found.x
    return None


def _pvalue(statistic: float, restrictions: int, on_boundary: int) -> float:
    """Let each parameter on a boundary leave it with probability one half."""
    stuck = np.arange(on_boundary + 1)
    freedom, weights = restrictions - stuck, comb(on_boundary, stuck) / 2**on_boundary
    tails = np.where(freedom > 0, chdtrc(np.maximum(freedom, 1), statistic), statistic < _SAME)
    return float(weights @ tails)


def likelihood_ratio(first: Posterior, second: Posterior) -> LikelihoodRatioTest:
    """Test the model with fewer parameters, if the other can give each row the same probability."""
    both = {"the first fit": [first], "the second": [second]}
    require_same_data(both)
    times = common_times(both)
    small, large = sorted((first.problem, second.problem), key=lambda problem: len(problem.labels))
    restrictions = len(large.labels) - len(small.labels)
    smaller, larger = (FreeLikelihood(replace(problem, only=times)) for problem in (small, large))
    null, peak = smaller.peak(), larger.peak()
    logliks = smaller.row_logliks(null[None])[0]
    imitation = _imitation(larger, peak, logliks) if restrictions else None
    if imitation is None:
        raise ValueError(
            f"{small.title} is not a special case of {large.title}, so their likelihood ratio has "
            "no known law. Use compare."
        )
    best = max(larger.row_logliks(np.array([peak, larger.peak_from(imitation)])).sum(axis=1))
    statistic = max(2 * float(best - logliks.sum()), 0.0)
    at_ends = np.sum(larger.at_ends(imitation, _AT_END)) - np.sum(smaller.at_ends(null, _AT_END))
    on_boundary = int(np.clip(at_ends, 0, restrictions))
    pvalue = _pvalue(statistic, restrictions, on_boundary)
    return LikelihoodRatioTest(statistic, pvalue, restrictions, on_boundary, len(times))
