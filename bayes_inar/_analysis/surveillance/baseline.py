"""What is usual for each series: a negative binomial regression that outbreaks do not raise.

The log of the mean has a trend and the calendar's cycles. Each row is either ordinary or part of
an outbreak, which adds a heavy-tailed excess and tends to go on. This hidden Markov model is fitted
by EM, with more weight on recent rows. The variance is mean · (1 + clustering + dispersion · mean).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from ..._kernels.layout import Floats
from ..._kernels.two_states import filter_odds
from .cells import log_pmf

_HALF_LIFE, _FEWEST_ROWS_A_HALF_LIFE, _HALF_LIVES_KEPT = 4, 150, 4  # the first in cycles
_HARMONICS, _SHORT_CYCLE = 4, 24  # of a long cycle; a short one has all of its own
_LEVEL_SD, _TREND_SD = 5.0, 0.5  # the second over a half-life
_ROUNDS, _PLAIN_ROUNDS = 12, 7
_OUTBREAK_SHARE, _SHARE_ROWS = 0.02, 30  # the prior, and the rows that it is worth
_EXCESS = 2.5  # the scale of an outbreak's, in standard deviations
_GOES_ON, _LOOKS_ORDINARY = 0.75, 0.1  # the chances of an outbreak, and of a row in one
_VARIANCE_ROWS, _USUAL_CLUSTERING = 3.0, 0.3  # the same for the variance


class Baseline(NamedTuple):
    """The law of an ordinary count at some times, each as (time, series)."""

    mean: Floats
    dispersion: Floats
    mean_error: Floats  # the variance of the mean's log
    variance_error: Floats  # that of the variance's log, by series
    autocorrelation: Floats  # of the ordinary rows' residuals, by series


def _terms(times: Floats, periods: Sequence[float], half_life: float) -> tuple[Floats, Floats]:
    """Return the columns at times that count from the last row fitted, and their prior sds."""
    columns, sds = [np.ones(len(times)), times / half_life], [_LEVEL_SD, _TREND_SD]
    for period in periods:
        most = int(period // 2) if period <= _SHORT_CYCLE else _HARMONICS
        for k in range(1, most + 1):
            angles = 2 * np.pi * k * times / period
            columns += [np.sin(angles), np.cos(angles)]
            sds += [0.4 / k ** (0.5 if period < 12 else 2)] * 2
    return np.column_stack(columns), np.array(sds)


def _log_outbreak(y: Floats, mean: Floats, sd: Floats) -> Floats:
    """Return the log-probability of a count in an outbreak, on the scale of `log_pmf`.

    Its excess over the mean has a Burr law, whose tail has no mean.
    """
    scale = _EXCESS * sd + 1
    x = ((y - mean) / scale).clip(min=1e-6)
    return np.log(0.75 * x**2 / scale) - 1.25 * np.log1p(x**3) + gammaln(y + 1)


def _smoothed(log_ratios: Floats, share: Floats) -> tuple[Floats, Floats]:
    """Return each row's chance of being ordinary, and what outbreaks add to its log-likelihood.

    The ratios say how much likelier each count is with an outbreak's excess.
    """
    ratios = _LOOKS_ORDINARY + (1 - _LOOKS_ORDINARY) * np.exp(log_ratios.clip(max=50))
    begins = (1 - _GOES_ON) * share / (1 - share)
    # The chain is reversible, so one pass gives the odds from the earlier rows and from the later.
    both = np.ascontiguousarray(np.hstack([ratios, ratios[::-1]]))
    odds = np.tile(share / (1 - share), (len(ratios), 2))
    filter_odds(odds, both, np.tile(begins, 2), _GOES_ON)
    odds = odds.reshape(len(ratios), 2, -1)
    prior = odds[:, 0] * odds[::-1, 1] * (1 - share) / share
    gains = np.log((1 + odds[:, 0] * ratios) / (1 + odds[:, 0])) + (log_ratios - 50).clip(min=0)
    return (1 + prior * _LOOKS_ORDINARY) / (1 + prior * ratios), gains


def _variance_terms(excess: Floats, mean: Floats, weights: Floats, ratio: Floats) -> Floats:
    """Regress the variance over the mean, less 1, on the mean. Neither term may be negative."""
    usual = (weights * mean).sum(axis=0) / weights.sum(axis=0).clip(min=1e-9) + 1e-9
    weights = weights / (ratio**2 * (1 + (3 * ratio - 2) / (2 * mean)))
    prior = _VARIANCE_ROWS * weights.mean(axis=0) + 1e-12
    x = mean / usual
    n, sx, sxx = ((weights * x**power).sum(axis=0) + prior for power in range(3))
    sy, sxy = (
        (weights * excess * x**power).sum(axis=0) + prior * _USUAL_CLUSTERING for power in range(2)
    )
    flat = (sy / n).clip(min=0)
    # The slope's prior is that half of the excess grows with the mean.
    slope = (sxy - sx * sy / n + prior * flat / 2) / (sxx - sx**2 / n + prior)
    slope = slope.clip(0, (sxy / sxx).clip(min=0))
    return np.array([((sy - slope * sx) / n).clip(min=0), slope / usual])


def baseline(
    counts: Floats, exposure: Floats, periods: Sequence[float], times: np.ndarray
) -> Baseline:
    """Fit some first rows (time, series), and return the law at other times, per unit exposure.

    High spells may be outbreaks or a season. EM starts from each reading, and the likelier is kept.
    """
    r = counts.shape[1]
    both, evidence = _fitted(
        np.tile(counts, 2), np.tile(exposure, 2), periods, times, np.arange(2 * r) >= r
    )
    kept = np.arange(r) + r * (evidence[r:] > evidence[:r])
    return Baseline(*(x[..., kept] for x in both))


def _fitted(
    counts: Floats,
    exposure: Floats,
    periods: Sequence[float],
    times: np.ndarray,
    starts_plain: np.ndarray,
) -> tuple[Baseline, Floats]:
    """Also return the log evidence. A plain start has no outbreaks in its first rounds."""
    half_life = max([_FEWEST_ROWS_A_HALF_LIFE, *(_HALF_LIFE * period for period in periods)])
    n, kept = len(counts), min(len(counts), round(_HALF_LIVES_KEPT * half_life))
    ages, seen = np.arange(kept)[::-1], np.isfinite(counts[-kept:])
    y, exposure = np.nan_to_num(counts[-kept:]), exposure[-kept:]
    X, sds = _terms(-ages.astype(float), periods, half_life)
    products = (X[:, :, None] * X[:, None]).reshape(kept, -1)
    recent = 0.5 ** (ages / half_life)[:, None] * seen

    def information(weights: Floats) -> Floats:
        return (weights.T @ products).reshape(-1, *sds.shape * 2)

    usual = np.log1p(y) * recent
    first = np.log(np.expm1(usual.sum(axis=0) / recent.sum(axis=0).clip(min=1e-9)) + 0.5 / kept)
    offset = np.log(exposure) + (start := first - np.log(exposure).mean(axis=0))
    coef, variances = np.zeros((y.shape[1], len(sds))), np.tile(sds**2, (y.shape[1], 1))
    spread, share = np.outer([1, 0.3], np.ones(y.shape[1])), np.full(y.shape[1], _OUTBREAK_SHARE)
    for k in range(_ROUNDS):
        mean = np.exp((offset + X @ coef.T).clip(-20, 40))
        ratio = 1 + spread[0] + spread[1] * mean
        ordinary = log_pmf(y, mean, (ratio - 1) / mean)
        odds = _log_outbreak(y, mean, np.sqrt(ratio * mean)) - ordinary
        chances, gains = _smoothed(odds * seen, share)
        weights = recent * np.where(starts_plain & (k < _PLAIN_ROUNDS), 1, chances)
        unusual = (recent - weights).sum(axis=0) + _SHARE_ROWS * _OUTBREAK_SHARE
        share = (unusual / (recent.sum(axis=0) + _SHARE_ROWS)).clip(max=0.5)
        precision = information(weights * mean / ratio) + np.eye(len(sds)) / variances[:, None]
        covariance = np.linalg.inv(precision)
        slopes = (weights * (y - mean) / ratio).T @ X - coef / variances
        step = np.einsum("sij,sj->si", covariance, slopes)
        coef += step / np.abs(X @ step.T).max(axis=0).clip(min=1.5)[:, None] * 1.5
        # Each harmonic's prior variance is learnt, so that a series without a season pays little.
        doubts = np.einsum("sii->si", covariance)
        squares = (coef**2 + doubts)[:, 2:].reshape(len(coef), -1, 2).sum(axis=2).repeat(2, axis=1)
        variances[:, 2:] = (squares + 0.1 * sds[2:] ** 2) / 2.5
        rows, used = weights.sum(axis=0) + 1e-9, (1 - doubts / variances).clip(0, 1).sum(axis=1)
        residuals = (y - mean) ** 2 * (rows / (rows - used).clip(min=rows / 2))
        spread = _variance_terms((residuals - y) / mean, mean, weights, ratio)

    z = (y - mean) * np.sqrt(weights / (mean * ratio))
    memory = ((z[1:] * z[:-1]).sum(axis=0) / ((z**2).sum(axis=0) + 10)).clip(0, 0.95)
    ahead, inflation = _terms(times - n + 1.0, periods, half_life)[0], (1 + memory) / (1 - memory)
    # The rows count in full for these errors, though their weights are less.
    scale = (recent**2).sum(axis=0) / recent.sum(axis=0).clip(min=1e-9) * inflation
    errors = (np.einsum("ti,sij,tj->ts", ahead, covariance, ahead) * scale).clip(max=1)
    later = np.exp((start + ahead @ coef.T).clip(-20, 40))
    fourth = (z**4 / weights.clip(min=1e-9)).sum(axis=0) / rows
    typical = np.exp(np.log(exposure).mean(axis=0))
    evidence = (recent * (ordinary + gains)).sum(axis=0) + _SHARE_ROWS * np.log1p(-share)
    evidence -= (
        (coef**2 / variances + np.log(variances)).sum(axis=1) + np.linalg.slogdet(precision)[1]
    ) / 2
    return Baseline(
        later,
        spread[0] / (later * typical) + spread[1],
        errors,
        ((fourth - 1).clip(2, 10) * scale / rows).clip(max=1),
        memory,
    ), evidence
