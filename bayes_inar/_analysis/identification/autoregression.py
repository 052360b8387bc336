"""Vector autoregressions by least squares, and the order tests that rest on them."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

import numpy as np
import pandas as pd
from scipy.linalg import eigh
from scipy.special import chdtrc

from ..._kernels.layout import Floats, Ints
from ..._models.terms import complete_times, lag_matrix


@dataclass(frozen=True)
class Regression:
    """A least-squares fit, with the intercept first."""

    coefficients: Floats  # (regressor, series)
    residuals: Floats
    regressors: Floats

    @property
    def noise(self) -> Floats:
        """The residuals' covariance."""
        return self.residuals.T @ self.residuals / len(self.residuals)

    @cached_property
    def _influence(self) -> Floats:
        """How a residual moves each coefficient, inflated by its leverage (HC3)."""
        solver = np.linalg.pinv(self.regressors)
        leverage = np.einsum("tk,kt->t", self.regressors, solver)
        return solver / np.maximum(1 - leverage, 0.05)

    def stderr(self, i: int) -> Floats:
        """Return the errors of series i's coefficients, allowing for a variance that moves."""
        return np.linalg.norm(self._influence * self.residuals[:, i], axis=1)

    def inflation(self, n_last: int) -> float:
        """Return the factor by which a moving variance raises that of the last coefficients."""
        weights = np.linalg.pinv(self.regressors)[-n_last:] ** 2
        squares = self.residuals**2
        moving, steady = weights @ squares, np.outer(weights.sum(axis=1), squares.mean(axis=0))
        return float(np.mean((moving + 1e-300) / (steady + 1e-300)))

    def wald(self, i: int, columns: np.ndarray) -> tuple[float, float]:
        """Test that some of series i's coefficients are zero."""
        b, scores = self.coefficients[columns, i], self._influence[columns] * self.residuals[:, i]
        statistic = float(b @ np.linalg.pinv(scores @ scores.T) @ b)
        return statistic, float(chdtrc(len(columns), statistic))


def regress(outcomes: Floats, *regressors: Floats) -> Regression:
    """Regress on a constant and the given blocks of columns."""
    x = np.column_stack([np.ones(len(outcomes)), *regressors])
    coefficients = np.linalg.lstsq(x, outcomes)[0]
    return Regression(coefficients, outcomes - x @ coefficients, x)


def usable_times(values: Floats, order: int) -> Ints:
    """Return the rows that have all their lags up to an order."""
    return complete_times(values, tuple(range(min(order, 1), order + 1)))


def autoregress(values: Floats, order: int, times: Ints, *more: Floats) -> Regression:
    """Fit a VAR at the given rows."""
    return regress(
        values[times], *(lag_matrix(values, (lag,), times) for lag in range(1, order + 1)), *more
    )


def _log_determinant(matrix: Floats) -> float:
    return float(np.log(np.maximum(np.linalg.eigvalsh(matrix), 1e-12)).sum())


def order_criteria(values: Floats, max_order: int) -> pd.DataFrame:
    """Score all orders on one sample. ``lr`` is Tiao and Box's test against the order below.

    Its p-value allows for a variance that moves with the counts.
    """
    times, r = usable_times(values, max_order), values.shape[1]
    n, orders = len(times), np.arange(max_order + 1)
    fits = [autoregress(values, p, times) for p in orders.tolist()]
    size = np.array([_log_determinant(fit.noise) for fit in fits])
    inflation = np.array([fit.inflation(r) for fit in fits])
    k = orders * r * r
    lr = np.r_[np.nan, -np.diff(size)] * (n - 1.5 - orders * r)
    columns = {
        "lr": lr,
        "lr_pvalue": chdtrc(r * r, lr / inflation),
        "fpe": np.exp(size) * ((n + orders * r + 1) / (n - orders * r - 1)) ** r,
        "aic": size + 2 * k / n,
        "bic": size + k * np.log(n) / n,
        "hq": size + 2 * k * np.log(np.log(n)) / n,
    }
    return pd.DataFrame(columns, pd.Index(orders, name="order"))


def partial_autoregressions(values: Floats, max_order: int) -> tuple[Floats, Floats]:
    """Return the last coefficient matrix of each order's VAR, and its standard errors."""
    times, r = usable_times(values, max_order), values.shape[1]
    fits = [autoregress(values, order, times) for order in range(1, max_order + 1)]
    errors = [[fit.stderr(i)[-r:] for i in range(r)] for fit in fits]
    return np.array([fit.coefficients[-r:].T for fit in fits]), np.array(errors)


def granger_causality(values: Floats, names: tuple[str, ...], order: int) -> pd.DataFrame:
    """Test whether each series' past helps to predict each other series."""
    fit, r = autoregress(values, order, usable_times(values, order)), len(names)
    rows = [
        (names[j], names[i], *fit.wald(i, 1 + j + r * np.arange(order)))
        for j, i in permutations(range(r), 2)
    ]
    return pd.DataFrame(rows, columns=["cause", "effect", "statistic", "pvalue"]).set_index(
        ["cause", "effect"]
    )


def canonical_analysis(values: Floats, names: tuple[str, ...], order: int) -> pd.DataFrame:
    """Return Box and Tiao's combinations of the series, from least to most predictable."""
    times = usable_times(values, order)
    total = regress(values[times]).noise
    total += 1e-12 * np.trace(total) * np.eye(len(total))
    shares, vectors = eigh(total - autoregress(values, order, times).noise, total)
    vectors /= vectors[np.abs(vectors).argmax(axis=0), range(len(names))]
    table = pd.DataFrame(vectors.T, pd.RangeIndex(1, len(names) + 1, name="component"), list(names))
    table.insert(0, "predictability", shares.clip(0, 1), allow_duplicates=True)
    return table


def arma_criteria(y: Floats, orders: list[tuple[int, int]]) -> pd.DataFrame:
    """Return AIC and BIC of Gaussian ARMA models, whose correlograms the count models share."""
    from statsmodels.tsa.arima.model import ARIMA

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        z = (y - np.nanmean(y)) / np.nanstd(y)
        fits = [
            ARIMA(z, order=(p, 0, q), trend="n", concentrate_scale=p + q > 0).fit(cov_type="none")
            for p, q in orders
        ]
    index = pd.MultiIndex.from_tuples(orders, names=["ar", "ma"])
    return pd.DataFrame({"aic": [fit.aic for fit in fits], "bic": [fit.bic for fit in fits]}, index)
