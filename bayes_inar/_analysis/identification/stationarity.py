"""Whether a series settles around a level: KPSS, and Dickey-Fuller for counts."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._data.counts import as_counts
from ..._kernels.layout import Floats
from ..._support.errors import choice, whole_number
from ..._support.seeds import Seed, generator


@dataclass(frozen=True)
class UnitRootTest:
    """A test of alpha = 1 in INAR(1). A small ``pvalue`` speaks for a stationary series.

    Attributes
    ----------
    statistic, pvalue : float
    method : {"table", "simulated"}
    alpha : float
        The least-squares slope, beside a constant and a trend.
    nobs : int
    falls : int
        How often the count fell, which it never does at alpha = 1.
    """

    statistic: float
    pvalue: float
    method: str
    alpha: float
    nobs: int
    falls: int


def _dickey_fuller(series: np.ndarray, times: np.ndarray) -> tuple[Floats, Floats]:
    """Regress each row's changes on its level, a constant and a trend; return t and the slope."""
    basis = np.linalg.qr(np.column_stack([np.ones(len(times)), times]))[0]
    level, change = series[:, times - 1], series[:, times] - series[:, times - 1]
    level, change = (x - x @ basis @ basis.T for x in (level, change))
    spread = (level**2).sum(axis=1)
    with np.errstate(all="ignore"):
        slope = np.where(spread > 1e-9, (level * change).sum(axis=1) / spread, np.nan)
        variance = ((change - slope[:, None] * level) ** 2).sum(axis=1) / (len(times) - 3)
        return slope / np.sqrt(variance / spread), slope


def unit_root_test(
    y: Any, method: str = "table", *, replications: int = 2000, random_seed: Seed = None
) -> UnitRootTest:
    """Test one series for a unit root, by the Dickey-Fuller test for counts.

    At alpha = 1 an INAR(1) drifts up by ``lam`` a step, so the regression has a
    constant and a trend.

    Parameters
    ----------
    y : list, array or Series
    method : {"table", "simulated"}
        Take the p-value from MacKinnon's tables, or from Poisson INAR(1) series
        with alpha = 1, which is the safer for rare arrivals.
    replications : int
        How many such series.
    random_seed : int, optional

    References
    ----------
    Barcelos, B. I. (2008). Teste de raiz unitária (Dickey-Fuller) no modelo INAR(1). MSc
    dissertation, Federal University of Espírito Santo.

    Examples
    --------
    >>> bi.unit_root_test(bi.datasets.load("strikes")).pvalue
    """
    from statsmodels.tsa.adfvalues import mackinnonp

    method, values = choice("method", method, ("table", "simulated")), as_counts(y).values
    if values.shape[1] != 1:
        raise ValueError(
            f"unit_root_test takes one series; the data have {values.shape[1]} columns."
        )
    changes = np.diff(values[:, 0])
    times = np.flatnonzero(~np.isnan(changes)) + 1
    if len(times) < 10:
        raise ValueError(
            f"Too few rows: the test needs 10 pairs of neighbouring counts; got {len(times)}."
        )
    (statistic,), (slope,) = _dickey_fuller(values.T, times)
    if not np.isfinite(statistic):
        raise ValueError("The series is constant or a straight line, so there is nothing to test.")
    if method == "table":
        pvalue = mackinnonp(statistic, regression="ct")
    else:
        # Under the null the changes are Poisson. Their variance gives lam even if they sum to zero.
        rng = generator(random_seed)
        lam = np.nanvar(changes)
        n = whole_number("replications", replications, 19)
        batches = np.array_split(np.arange(n), 1 + n * len(values) // 2_000_000)
        null = np.concatenate(
            [
                _dickey_fuller(rng.poisson(lam, (len(b), len(values))).cumsum(axis=1), times)[0]
                for b in batches
            ]
        )
        pvalue = (np.sum(null <= statistic) + 1) / (np.isfinite(null).sum() + 1)
    return UnitRootTest(
        float(statistic),
        float(pvalue),
        method,
        float(1 + slope),
        len(times),
        int(np.sum(changes < 0)),
    )


def kpss_test(y: Floats) -> dict[str, float]:
    """Test that a series has one level. The tabulated p-value stops at 0.01 and at 0.1."""
    from statsmodels.tsa.stattools import kpss

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        statistic, pvalue, *_ = kpss(
            y[~np.isnan(y)], nlags=min(int(12 * (len(y) / 100) ** 0.25), np.isfinite(y).sum() // 2)
        )
    return {"statistic": statistic, "pvalue": pvalue}
