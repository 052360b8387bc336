"""Pareto-smoothed importance weights."""

import numpy as np
from scipy.special import logsumexp

from .._kernels.layout import Floats


def smoothed_weights(log_ratios: Floats, efficiency: float = 1.0) -> tuple[Floats, float]:
    """Return normalised log importance weights, Pareto-smoothed, and their k."""
    from arviz_stats.base import array_stats

    if np.ptp(log_ratios) < 1e-9:
        return np.full(len(log_ratios), -np.log(len(log_ratios))), 0.0
    try:
        with np.errstate(all="ignore"):
            weights, k = array_stats.psislw(-log_ratios, r_eff=efficiency)
    except ValueError:
        return log_ratios - logsumexp(log_ratios), np.inf
    if np.isnan(k) or np.isnan(weights).any():
        return log_ratios - logsumexp(log_ratios), np.inf
    return weights - logsumexp(weights), float(k)


def is_unreliable(k: float, n_draws: int) -> bool:
    """Tell whether Pareto k is undefined or above ArviZ's threshold, which falls with few draws."""
    return not k <= min(1 - 1 / np.log10(n_draws), 0.7)
