"""Quick correlations of counts with gaps, and how far to trust them."""

import numpy as np

CLEAR = 2.5  # standard errors
_ALMOST_ONE = 1.001  # keeps a variance finite for a series that never forgets


def correlation(a: np.ndarray, b: np.ndarray) -> tuple[float, float]:
    """Return the correlation over complete pairs, and its standard error under independence."""
    both = ~np.isnan(a + b)
    if both.sum() < 4 or not np.ptp(a[both]) or not np.ptp(b[both]):
        return 0.0, 1.0
    return float(np.corrcoef(a[both], b[both])[0, 1]), both.sum() ** -0.5


def memories(values: np.ndarray) -> np.ndarray:
    """Return each series' autocorrelation at lag 1, or 0 if that is negative."""
    return np.array([max(correlation(y[1:], y[:-1])[0], 0.0) for y in values.T])


def inflation(memory: np.ndarray) -> np.ndarray:
    """Return the factor by which an autocorrelation raises the variance of a mean."""
    return (1 + memory) / (_ALMOST_ONE - memory)


def variances_of_means(values: np.ndarray) -> np.ndarray:
    """Return the variance of each series' sample mean."""
    return np.nanvar(values, axis=0) * inflation(memories(values)) / len(values)
