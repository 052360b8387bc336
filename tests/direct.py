"""Probabilities by direct summation with SciPy, sharing no code with the package."""

from collections import defaultdict
from functools import cache
from itertools import product

import numpy as np
from scipy import special, stats


def log_thinning(kind, alpha, x, k):
    if x == 0 or alpha == 0:
        return np.where(k == 0, 0.0, -np.inf)
    if kind == "poisson":
        return stats.poisson.logpmf(k, alpha * x)
    return (
        stats.binom.logpmf(k, x, alpha)
        if kind == "binomial"
        else stats.nbinom.logpmf(k, x, 1 / (1 + alpha))
    )


def log_innovation(kind, k, lam, dispersion=0.0, zero=0.0):
    if kind == "genpoisson":
        rate = lam * (1 - dispersion)
        return (
            np.log(rate)
            + (k - 1) * np.log(rate + dispersion * k)
            - rate
            - dispersion * k
            - special.gammaln(k + 1)
        )
    d = 1.0 if kind == "geometric" else dispersion
    if d == 0:
        logp = stats.poisson.logpmf(k, lam)
    else:
        rising = np.r_[
            0.0, np.cumsum(np.log1p(d * np.arange(np.max(k), dtype=np.longdouble)))
        ].astype(float)
        logp = (
            rising[k] - special.gammaln(k + 1) + k * np.log(lam) - (k + 1 / d) * np.log1p(d * lam)
        )
    return (
        np.where(k == 0, np.logaddexp(np.log(zero), np.log1p(-zero) + logp), np.log1p(-zero) + logp)
        if zero
        else logp
    )


def log_convolve(a, b):
    return np.array([np.logaddexp.reduce(a[: n + 1] + b[n::-1]) for n in range(len(a))])


def log_survivors(lagged, alpha, y, thinning="binomial"):
    first, *others = (
        log_thinning(thinning, a, x, np.arange(y + 1)) for x, a in zip(lagged, alpha, strict=True)
    )
    for other in others:
        first = log_convolve(first, other)
    return first


def inar(y, lagged, alpha, innovation="poisson", thinning="binomial", **parameters):
    arrivals = log_innovation(innovation, np.arange(y + 1), **parameters)
    return special.logsumexp(log_survivors(lagged, alpha, y, thinning) + arrivals[::-1])


def joint_innovations(y, lam, phi=None, dispersion=None):
    """Return log P(e1, e2) on the grid up to y."""
    e1, e2 = np.ix_(np.arange(y[0] + 1), np.arange(y[1] + 1))
    if phi is not None:
        logp = stats.poisson.logpmf
        terms = [
            logp(w, phi) + logp(e1 - w, lam[0] - phi) + logp(e2 - w, lam[1] - phi)
            for w in range(min(y) + 1)
        ]
        return special.logsumexp(terms, axis=0)
    total = log_innovation("negbin", e1 + e2, sum(lam), dispersion)
    return total + stats.binom.logpmf(e1, e1 + e2, lam[0] / sum(lam))


def pair(y, x, alpha, lam, p=(1.0, 1.0), **shared):
    """Score a model with joint innovations; alpha is a matrix."""
    sides = []
    for i in (0, 1):
        some, none = (
            log_survivors(x, alpha[i], y[i]),
            log_thinning("binomial", 0, 0, np.arange(y[i] + 1)),
        )
        sides.append(
            np.logaddexp(some + np.log(p[i]), none + np.log1p(-p[i])) if p[i] < 1 else some
        )
    return special.logsumexp(
        sides[0][::-1, None] + sides[1][None, ::-1] + joint_innovations(y, lam, **shared)
    )


@cache
def _survivors(z, alpha):
    return list(enumerate(stats.binom.pmf(range(z + 1), z, alpha).tolist()))


def _cohort(size, beta):
    """Return the law of how many of a cohort show at each of the next steps."""
    b = np.abs(beta)
    patterns = {(1,): b[0], (0,): 1 - b[0]}
    if len(b) == 2:
        late = b[1] - b[0] ** 2
        patterns = {
            (1, 1): b[0] ** 2,
            (1, 0): b[0] * (1 - b[0]),
            (0, 1): late,
            (0, 0): 1 - b[0] - late,
        }
    law = {(0,) * len(b): 1.0}
    for _ in range(size):
        grown = defaultdict(float)
        for (counts, p), (pattern, q) in product(law.items(), patterns.items()):
            grown[tuple(np.add(counts, pattern).tolist())] += p * q
        law = grown
    return law


def moving_average(series, beta, arrivals, alpha=None, start=None):
    """Return log P(series) by enumerating what each cohort adds to each count. NaN is a gap.

    ``arrivals`` maps each innovation to its probability. With ``alpha`` the model
    is INARMA, and ``start`` is the stationary law of Z.
    """
    q, signs = len(beta), np.sign(beta).astype(int).tolist()
    cohorts = {e: _cohort(abs(e), beta) for e in arrivals}
    states = (
        {(0,) * q: 1.0}
        if alpha is None
        else {(0,) * (q - 1) + (z,): p for z, p in enumerate(start)}
    )
    for x in [np.nan] * q + list(series):
        after = defaultdict(float)
        for (due, *later), mass in states.items():
            carried = [(0, 1.0)] if alpha is None else _survivors([due, *later][-1], alpha)
            for e, p in arrivals.items():
                if mass * p < 1e-18 or (alpha is None and x == x and due + e != x):
                    continue
                for shown, chance in cohorts[e].items():
                    adds = (
                        [
                            e,
                            *(
                                s * n * (1 if e > 0 else -1)
                                for s, n in zip(signs, shown, strict=True)
                            ),
                        ]
                        if alpha is None
                        else [*shown, e]
                    )
                    if mass * p * chance < 1e-18 or (x == x and due + adds[0] != x):
                        continue
                    for kept, survival in carried:
                        state = tuple(a + b for a, b in zip([*later, kept], adds[1:], strict=True))
                        after[state] += mass * p * chance * survival
        states = after
    return np.log(sum(states.values()))


def ingarch_means(y, scale, lam, alpha, decay):
    """Return each row's mean from sums written out in full; NaN if it has none."""
    past, means = [], []
    for x, s in zip(y, scale, strict=True):
        means.append(np.nan)
        if s > 0 and past:
            counts, scales = decay ** np.arange(len(past))[::-1] @ np.array(past)
            means[-1] = s * (lam + alpha * counts / scales)
        if s > 0 and (past or not np.isnan(x)):
            past.append((means[-1] if np.isnan(x) else x, s))
    return np.array(means)


def negbin_of(mean, clustering, dispersion):
    """Return SciPy's law of an INGARCH count."""
    excess = clustering + dispersion * mean
    return stats.nbinom(mean / excess, 1 / (1 + excess))


def ets_parts(y, scale, p):
    """Return P(closure, usual, outlier and the count) of each row; NaN where it is not scored."""
    parts, level, growth, base, closed = np.full((len(y), 3), np.nan), None, 0, 0, 0
    for t, (x, s) in enumerate(zip(y, scale, strict=True)):
        seen = s > 0 and not np.isnan(x)
        if level is None:
            level = np.log((x + p["offset"]) / (p["mu"] * s + p["offset"])) if seen else None
            continue
        error, closed = 0, closed * p["stay"] + (1 - closed) * p["close"]
        if seen:
            mean = p["mu"] * s * np.exp(level + base)
            ratio = 1 + p["clustering"] + p["dispersion"] * mean
            usual, wide = (
                stats.nbinom.pmf(x, mean / (r - 1), 1 / r) for r in (ratio, p["width"] * ratio)
            )
            open_ = (1 - closed) * np.array([(1 - p["outlier"]) * usual, p["outlier"] * wide])
            parts[t] = closed * (x == 0), *open_
            closed, r1, r2 = parts[t] / parts[t].sum()
            error = (r1 + r2 / 2) * np.log((x + p["offset"]) / (mean + p["offset"]))
        growth = p["phi"] * growth + p["beta"] * error
        level = p["rho"] * (level + p["alpha"] * error) + growth
        base += p["gamma"] * error
    return parts
