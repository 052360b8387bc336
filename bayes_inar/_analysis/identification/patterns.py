"""Correlation matrices whose pattern of zeros shows an order, in + − · notation."""

import numpy as np
import pandas as pd

from ..._kernels.layout import Floats
from ..correlation import autocovariances, correlations, n_effective
from .autoregression import regress


def signs(values: Floats, errors: Floats | float) -> np.ndarray:
    """Mark values beyond two standard errors with their sign, and the others with a dot."""
    return np.where(values > 2 * errors, "+", np.where(values < -2 * errors, "−", "·"))


def by_lag(matrices: np.ndarray, names: tuple[str, ...], first: int) -> pd.DataFrame:
    """Lay matrices (lag, series, source) side by side."""
    lags = range(first, first + len(matrices))
    columns = pd.MultiIndex.from_product([lags, names], names=["lag", "source"])
    return pd.DataFrame(np.hstack(list(matrices)), pd.Index(names, name="series"), columns)


def by_orders(matrices: np.ndarray, names: tuple[str, ...], first_ar: int) -> pd.DataFrame:
    """Lay out matrices (ar, ma, series, source) with the autoregressive order down the rows."""
    blocks = {first_ar + p: by_lag(row, names, 0) for p, row in enumerate(matrices)}
    return pd.concat(blocks, names=["ar"]).rename_axis(columns=["ma", "source"])


def conditioned_partials(values: Floats, max_ar: int, max_ma: int) -> tuple[Floats, Floats]:
    """Return Jenkins and Alavi's q-conditioned partial correlations, with standard errors.

    Each is the last matrix of a VAR(k) that solves the Yule-Walker equations from
    lag q + 1 on. For ARMA(p, q) it vanishes at every k above p.
    """
    n, r = n_effective(values), values.shape[1]
    rho = correlations(values, max_ar + max_ma)

    def block(rows: np.ndarray, columns: np.ndarray) -> Floats:
        """Return the correlations of the series at some lags with the series at others."""
        return np.block([[rho[b - a] if b >= a else rho[a - b].T for b in columns] for a in rows])

    partials, errors = np.zeros((2, max_ar, max_ma + 1, r, r))
    for k, q in np.ndindex(max_ar, max_ma + 1):
        lags = np.arange(1, k + 2)
        inverse = np.linalg.pinv(block(lags, lags + q))
        slopes = block(np.array([0]), lags + q) @ inverse
        filtered, span = np.hstack([np.eye(r), -slopes]), np.r_[0, lags]
        for i in range(r):
            # The residual is a moving average of order q, uncorrelated with the instruments.
            middle = sum(
                (filtered[i] @ block(span, span + h) @ filtered[i]) * block(lags, lags + h)
                for h in range(-q, q + 1)
            )
            errors[k, q, i] = np.sqrt(np.abs((inverse.T @ middle @ inverse).diagonal()[-r:]) / n)
        partials[k, q] = slopes[:, -r:]
    return partials, errors


def _delayed(values: Floats, lag: int) -> Floats:
    return np.vstack([np.full((lag, values.shape[1]), np.nan), values[: len(values) - lag]])


def extended_correlations(values: Floats, max_ar: int, max_ma: int) -> tuple[Floats, Floats]:
    """Return Tiao and Tsay's extended cross-correlations (ar, ma, series, source), with errors.

    ARMA(p, q) leaves a triangle of zeros with its corner at (p, q).
    """
    n, r = n_effective(values), values.shape[1]
    table, errors = np.zeros((2, max_ar + 1, max_ma + 1, r, r))
    for p in range(max_ar + 1):
        lagged, history = [_delayed(values, lag) for lag in range(1, p + 1)], list[Floats]()
        for j in range(max_ma + 2):
            # The j-th iterated regression adds the lagged residuals of the earlier ones.
            columns = lagged + [_delayed(history[j - i], i) for i in range(1, j + 1) if p]
            rows = ~np.isnan(np.hstack([values, *columns])).any(axis=1)
            if rows.sum() <= len(columns) * r + 2:
                break
            fit = regress(values[rows], *(column[rows] for column in columns))
            history.append(np.full(values.shape, np.nan))
            history[-1][rows] = fit.residuals
            if j:
                filtered = values - (
                    np.hstack(lagged) @ fit.coefficients[1 : 1 + p * r] if p else 0.0
                )
                rho = correlations(filtered, j)
                own = np.diagonal(rho[1:j], axis1=1, axis2=2)
                table[p, j - 1] = rho[j]
                errors[p, j - 1] = np.sqrt(np.abs(1 + 2 * own.T @ own) / (n - p - j))
    return table, errors


def correlogram(values: Floats, names: tuple[str, ...], n_lags: int) -> pd.DataFrame:
    """Return each series' autocorrelations and partial autocorrelations."""
    from statsmodels.tsa.stattools import levinson_durbin

    gamma, frames = autocovariances(values, n_lags), {}
    for i, name in enumerate(names):
        own = gamma[:, i, i]
        columns = {
            "acf": own[1:] / own[0],
            "pacf": levinson_durbin(own, n_lags, isacov=True)[2][1:],
        }
        frames[name] = pd.DataFrame(columns, pd.RangeIndex(1, n_lags + 1, name="lag"))
    return pd.concat(frames, names=["series"])
