"""The same models and priors without this package: every sum padded to the largest count.

Terms that do not depend on the parameters are computed beforehand, as a careful user would.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import special
from scipy.optimize import minimize

_PADDING = -1e30


def _fixed(valid: np.ndarray, *factorials: tuple[int, np.ndarray]) -> np.ndarray:
    """Return a signed sum of log-factorials, or a term of no weight where it is not valid."""
    total = sum(sign * special.gammaln(np.maximum(n, 0) + 1) for sign, n in factorials)
    return np.where(valid, total, _PADDING)


def _binomial(x: np.ndarray, k: np.ndarray, alpha: Any, log: Any = pt.log) -> Any:
    return _fixed(k <= x, (1, x), (-1, k), (-1, x - k)) + k * log(alpha) + (x - k) * log(1 - alpha)


def _poisson(k: np.ndarray, mean: Any, log: Any = pt.log) -> Any:
    return _fixed(k >= 0, (-1, k)) + k * log(mean) - mean


def inar1(y: np.ndarray) -> pm.Model:
    """Return Poisson INAR(1)."""
    x, now = y[:-1, None], y[1:, None]
    k = np.arange(np.minimum(x, now).max() + 1)
    with pm.Model() as model:
        alpha, lam = pm.Uniform("alpha"), pm.LogNormal("lam", 1, 4)
        pm.Potential(
            "y", pt.logsumexp(_binomial(x, k, alpha) + _poisson(now - k, lam), axis=1).sum()
        )
    return model


def inar2(y: np.ndarray) -> pm.Model:
    """Return Poisson INAR(2)."""
    first, second, now = (part[:, None, None] for part in (y[1:-1], y[:-2], y[2:]))
    j, k = np.ix_(*(np.arange(np.minimum(x, now).max() + 1) for x in (first, second)))
    with pm.Model() as model:
        alpha = pm.Deterministic("alpha", pm.Dirichlet("shares", np.ones(3))[:2])
        terms = _binomial(first, j, alpha[0]) + _binomial(second, k, alpha[1])
        terms += _poisson(now - j - k, pm.LogNormal("lam", 1, 4))
        pm.Potential("y", pt.logsumexp(terms, axis=(1, 2)).sum())
    return model


def bvnginar(y: np.ndarray) -> pm.Model:
    """Return BVNGINAR."""
    with pm.Model() as model:
        mu = pm.LogNormal("mu", 1, 4)
        for now, slope, weight in zip(y[1:].T[:, :, None], ("alpha", "beta"), "pq", strict=True):
            a, w = pm.Uniform(slope, 0, mu / (1 + mu)), pm.Uniform(weight)
            k, small = np.arange(now.max() + 1), a * mu / (mu - a)
            parts = (
                pt.log(c) + (now - k) * pt.log(m / (1 + m)) - pt.log1p(m)
                for c, m in ((small, a), (1 - small, mu))
            )
            arrivals, sources = pt.logaddexp(*parts), []
            for x, chance in zip(y[:-1].T[:, :, None], (w, 1 - w), strict=True):
                ways = _fixed(
                    (k <= now) & ((x > 0) | (k == 0)), (1, x + k - 1), (-1, k), (-1, x - 1)
                )
                terms = ways + k * pt.log(a) - (x + k) * pt.log1p(a) + arrivals
                sources.append(pt.log(chance) + pt.logsumexp(terms, axis=1))
            pm.Potential(f"y_{slope}", pt.logaddexp(*sources).sum())
    return model


def _bvdpinar_loglik(
    y: np.ndarray, alpha: Any, p: Any, lam: Any, phi: Any, xp: Any, logsumexp: Any
) -> Any:
    """Sum once over the shared shock, and within it over each series' survivors."""
    shock = np.arange(y[1:].min(axis=1).max() + 1)
    total = _poisson(shock, phi, xp.log)
    for i in (0, 1):
        x, rest = y[:-1, i, None, None], y[1:, i, None] - shock
        k = np.arange(np.minimum(y[:-1, i], y[1:, i]).max() + 1)
        terms = _binomial(x, k, alpha[i], xp.log) + _poisson(
            rest[..., None] - k, lam[i] - phi, xp.log
        )
        none = xp.log(1 - p[i]) + _poisson(rest, lam[i] - phi, xp.log)
        total = total + xp.logaddexp(xp.log(p[i]) + logsumexp(terms, axis=2), none)
    return logsumexp(total, axis=1).sum()


def bvdpinar(y: np.ndarray) -> pm.Model:
    """Return BVDPINAR."""
    with pm.Model() as model:
        alpha = pm.Uniform("alpha", shape=2)
        p = pm.Uniform("p", shape=2)
        lam = pm.LogNormal("lam", 1, 4, shape=2)
        pm.Potential(
            "y",
            _bvdpinar_loglik(y, alpha, p, lam, pm.Uniform("phi", 0, lam.min()), pt, pt.logsumexp),
        )
    return model


def bvdpinar_cml(y: np.ndarray) -> float:
    """Return the largest log-likelihood that SciPy finds with NumPy, from one start."""

    def loss(x: np.ndarray) -> float:
        return -_bvdpinar_loglik(
            y, x[:2], x[2:4], x[4:6], x[6] * x[4:6].min(), np, special.logsumexp
        )

    unit, start = (1e-6, 1 - 1e-6), np.r_[[0.4] * 4, 0.84 * y.mean(axis=0), 0.4]
    return -minimize(
        loss, start, method="L-BFGS-B", bounds=[unit] * 4 + [(1e-6, None)] * 2 + [unit]
    ).fun
