"""The likelihood of counts whose mean follows their own smoothed level. See `layout`.

The level is a ratio of two discounted sums: of the counts, and of their scales. A count that is
known only to lie in a range adds what is expected within that range.
"""

import math

import numpy as np

from .. import layout as at
from ..counts.bins import bin_at, bins_of
from ..counts.negbin import negbin_score
from ..jit import body, entry, inlined, inner
from ..layout import Floats, Ints
from .ranges import ends_of, is_range

# What the forward pass keeps of each row. The last are the slopes of a range's expected count.
_COUNTS, _SCALES, _BY_MEAN, _COUNT_BY_MEAN, _COUNT_BY_DISPERSION, _N_KEPT = range(6)

type Slopes = tuple[float, float, float]  # a value, and its slopes in the mean and the dispersion


@inlined
def next_mean(theta: Floats, t: int, counts: float, scales: float) -> float:
    """Return a row's mean, given the two sums before it."""
    return theta[t, at.SCALE] * (theta[t, at.LAM] + theta[t, at.ALPHA] * counts / scales)


@inlined
def dispersion_at(theta: Floats, t: int, mean: float) -> float:
    """Return the negative binomial dispersion that both variance terms amount to."""
    return theta[t, at.CLUSTERING] / mean + theta[t, at.DISPERSION]


@inlined
def updated(theta: Floats, t: int, counts: float, scales: float, x: float) -> tuple[float, float]:
    """Return the two sums after a row whose count is x."""
    decay = theta[t, at.DECAY]
    return decay * counts + x, decay * scales + theta[t, at.SCALE]


@inner
def _score_range(low: int, high: int, mean: float, d: float) -> tuple[Slopes, Slopes]:
    """Return the log-probability of a range, and the count that is expected within it."""
    if low == high:
        return negbin_score(low, mean, d), (float(low), 0.0, 0.0)
    unit = negbin_score(min(max(int(mean), low), high), mean, d)[0]
    total = by_mean = by_d = count = count_by_mean = count_by_d = 0.0
    bins, start = bins_of(low, high, mean, 1.0 + d * mean, 1.0 + d * mean), low
    while start <= bins.high:
        x, width = bin_at(bins, start)
        logp, own_by_mean, own_by_d = negbin_score(x, mean, d)
        p, start = width * math.exp(logp - unit), start + width
        total, by_mean, by_d = total + p, by_mean + p * own_by_mean, by_d + p * own_by_d
        count += p * x
        count_by_mean += p * x * own_by_mean
        count_by_d += p * x * own_by_d
    count, by_mean, by_d = count / total, by_mean / total, by_d / total
    expected = count, count_by_mean / total - count * by_mean, count_by_d / total - count * by_d
    return (unit + math.log(total), by_mean, by_d), expected


@inlined
def _through_dispersion(theta: Floats, gradient: Floats, row: int, mean: float, by: float) -> float:
    """Undo `dispersion_at`: return the slope in the mean."""
    gradient[row, at.CLUSTERING] += by / mean
    gradient[row, at.DISPERSION] += by
    return -by * theta[row, at.CLUSTERING] / mean**2


@inner
def _is_usable(theta: Floats) -> bool:
    usable = True
    for t in range(theta.shape[0]):
        for j in range(theta.shape[1]):
            usable &= (theta[t, j] >= 0.0) & (theta[t, j] < 1e100)
    return usable


@inner
def _forward(
    data: Ints, theta: Floats, weights: Floats, logp: Floats, gradient: Floats, kept: Floats
) -> None:
    """Score each row, add the slopes in its own variance terms, and keep that in its mean."""
    counts = scales = 0.0
    for t in range(data.shape[0]):
        row, x, seen = min(t, theta.shape[0] - 1), data[t, 0], data[t, 1] != at.GAP
        kept[t, _COUNTS], kept[t, _SCALES], kept[t, _BY_MEAN] = counts, scales, 0.0
        logp[t] = 0.0
        if seen and (x < 0 or (x > 0 and theta[row, at.SCALE] == 0.0)):
            logp[t] = -math.inf
        elif theta[row, at.SCALE] == 0.0:
            continue
        elif not seen:
            if scales > 0.0:
                mean = next_mean(theta, row, counts, scales)
                counts, scales = updated(theta, row, counts, scales, mean)
        elif scales > 0.0:
            mean, (low, high) = next_mean(theta, row, counts, scales), ends_of(data, t)
            score, expected = _score_range(low, high, mean, dispersion_at(theta, row, mean))
            logp[t], by_mean, by_d = score
            through_d = _through_dispersion(theta, gradient, row, mean, weights[t] * by_d)
            kept[t, _BY_MEAN] = weights[t] * by_mean + through_d
            count, kept[t, _COUNT_BY_MEAN], kept[t, _COUNT_BY_DISPERSION] = expected
            counts, scales = updated(theta, row, counts, scales, count)
        else:
            counts, scales = updated(theta, row, counts, scales, float(x))


@inner
def _backward(data: Ints, theta: Floats, gradient: Floats, kept: Floats) -> None:
    """Pass the slopes in the means back through the two sums."""
    by_counts = by_scales = 0.0
    for t in range(data.shape[0] - 1, -1, -1):
        row, seen = min(t, theta.shape[0] - 1), data[t, 1] != at.GAP
        counts, scales, scale = kept[t, _COUNTS], kept[t, _SCALES], theta[row, at.SCALE]
        if scale == 0.0 or (scales == 0.0 and not seen):
            continue
        by_mean = kept[t, _BY_MEAN] if seen else by_counts
        if is_range(data, t) and scales > 0.0:
            mean = next_mean(theta, row, counts, scales)
            by_d = by_counts * kept[t, _COUNT_BY_DISPERSION]
            by_mean += by_counts * kept[t, _COUNT_BY_MEAN]
            by_mean += _through_dispersion(theta, gradient, row, mean, by_d)
        gradient[row, at.DECAY] += by_counts * counts + by_scales * scales
        gradient[row, at.SCALE] += by_scales
        by_counts, by_scales = by_counts * theta[row, at.DECAY], by_scales * theta[row, at.DECAY]
        if scales > 0.0:
            level, alpha = counts / scales, theta[row, at.ALPHA]
            gradient[row, at.SCALE] += by_mean * (theta[row, at.LAM] + alpha * level)
            gradient[row, at.LAM] += by_mean * scale
            gradient[row, at.ALPHA] += by_mean * scale * level
            pull = by_mean * scale * alpha / scales
            by_counts, by_scales = by_counts + pull, by_scales - pull * level


@body
def smoothed_kernel(
    data: Ints, theta: Floats, weights: Floats, logp: Floats, gradient: Floats
) -> None:
    """Write each row's log-probability, and add the gradient of their weighted sum in theta."""
    if not _is_usable(theta):
        for t in range(logp.size):
            logp[t] = -math.inf
        return
    kept = np.zeros((data.shape[0], _N_KEPT))
    _forward(data, theta, weights, logp, gradient, kept)
    _backward(data, theta, gradient, kept)


@entry
def one_step_means(data: Ints, theta: Floats, means: Floats, sums: Floats) -> None:
    """Write each row's mean (draw, row), and carry the two sums (draw, 2) through the rows.

    ``theta`` is (draw, row, entry). A row that has no mean keeps what ``means`` held.
    """
    for d in range(theta.shape[0]):
        own, counts, scales = theta[d], sums[d, 0], sums[d, 1]
        for t in range(data.shape[0]):
            row, seen = min(t, own.shape[0] - 1), data[t, 1] != at.GAP
            if own[row, at.SCALE] == 0.0 or (scales == 0.0 and not seen):
                continue
            if scales > 0.0:
                means[d, t] = next_mean(own, row, counts, scales)
            x = float(data[t, 0]) if seen else means[d, t]
            if is_range(data, t) and scales > 0.0:
                (low, high), mean = ends_of(data, t), means[d, t]
                x = _score_range(low, high, mean, dispersion_at(own, row, mean))[1][0]
            counts, scales = updated(own, row, counts, scales, x)
        sums[d, 0], sums[d, 1] = counts, scales
