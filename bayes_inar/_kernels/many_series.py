"""Scoring many series in one call, each at its own parameters, through any likelihood kernel."""

import math
from typing import Any, NamedTuple

import numpy as np

from .calling import score_through
from .jit import entry
from .layout import Floats, Ints


class Segments(NamedTuple):
    """The terms of many series, one below the other."""

    data: Ints
    weights: Floats
    design: Floats  # covariates and then the exposure, or no columns
    starts: Ints  # where each segment begins, and last the number of rows
    owners: Ints  # the series of each segment


class Scores(NamedTuple):
    """For each series, its log-likelihood and the sum of its rows' factors, with their slopes."""

    loglik: Floats
    by_base: Floats
    by_coef: Floats
    factors: Floats
    factors_by_coef: Floats


@entry
def score_segments(
    kernel: Any, spec: Ints, rows: Segments, base: Floats, scaled: Ints, coef: Floats, out: Scores
) -> None:
    """Add each segment's score to its series'.

    A row of theta is its series' ``base``, with the entries that ``scaled`` lists multiplied
    by its factor, exposure * exp(coef · covariates). A series whose base is NaN is passed over.
    """
    longest, width = np.diff(rows.starts).max(), base.shape[1]
    theta, gradient = np.empty((longest, width)), np.empty((longest, width))
    factor, logp, varies = np.ones(longest), np.empty(longest), rows.design.shape[1] > 0
    for s, i in enumerate(rows.owners):
        if math.isnan(base[i, 0]):
            out.loglik[i] = -math.inf
            continue
        start, n = rows.starts[s], rows.starts[s + 1] - rows.starts[s]
        n_theta, design = n if varies else 1, rows.design[start : start + n]
        for t in range(n_theta):
            if varies:
                effect = 0.0
                for k in range(coef.shape[1]):
                    effect += coef[i, k] * design[t, k]
                factor[t] = design[t, -1] * math.exp(effect)
            for j in range(width):
                theta[t, j], gradient[t, j] = base[i, j], 0.0
            for j in scaled:
                theta[t, j] *= factor[t]
        data, weights = rows.data[start : start + n], rows.weights[start : start + n]
        out.loglik[i] += score_through(kernel, spec, data, theta[:n_theta], weights, logp, gradient)
        for t in range(n_theta):
            by_effect = 0.0
            for j in scaled:
                by_effect += gradient[t, j] * theta[t, j]
                gradient[t, j] *= factor[t]
            for j in range(width):
                out.by_base[i, j] += gradient[t, j]
            weighed = weights[t] * factor[t] if varies else weights.sum()
            out.factors[i] += weighed
            for k in range(coef.shape[1]):
                out.by_coef[i, k] += by_effect * design[t, k]
                out.factors_by_coef[i, k] += weighed * design[t, k]
