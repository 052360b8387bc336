"""Probabilities by direct summation with SciPy, sharing no code with the package."""

from collections import defaultdict
from functools import cache
from itertools import product

import numpy as np
from scipy import optimize, signal, special, stats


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


def reappearances(beta, rule):
    """Return the chance of each way for one individual to be present at the next steps."""
    b, ways = np.abs(beta), list(product((0, 1), repeat=len(beta)))

    def at_least(way):
        steps = np.flatnonzero(way) + 1
        if rule == "renewal":
            return b[np.diff(steps, prepend=0) - 1].prod()
        return b[steps - 1].prod() if rule == "independent" else b[steps[-1:] - 1].prod()

    chances = {  # by inclusion and exclusion
        way: sum(
            (-1) ** (sum(more) - sum(way)) * at_least(more)
            for more in ways
            if np.all(np.greater_equal(more, way))
        )
        for way in ways
    }
    return {way: chance for way, chance in chances.items() if chance > 1e-15}


def _cohort(size, beta, rule):
    """Return the law of how many of a cohort show at each of the next steps."""
    patterns = reappearances(beta, rule)
    law = {(0,) * len(beta): 1.0}
    for _ in range(size):
        grown = defaultdict(float)
        for (counts, p), (pattern, q) in product(law.items(), patterns.items()):
            grown[tuple(np.add(counts, pattern).tolist())] += p * q
        law = grown
    return law


def moving_average(series, beta, arrivals, alpha=None, start=None, rule="renewal"):
    """Return log P(series) by enumerating what each cohort adds to each count. NaN is a gap.

    ``arrivals`` maps each innovation to its probability. With ``alpha`` the model
    is INARMA, and ``start`` is the stationary law of Z.
    """
    q, signs = len(beta), np.sign(beta).astype(int).tolist()
    cohorts = {e: _cohort(abs(e), beta, rule) for e in arrivals}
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


def geometric_average(series, beta, mu, size=150):
    """Return log P(series) by summing over every draw. NaN is a gap."""
    w = np.arange(size)
    draws = stats.geom.pmf(w + 1, 1 / (1 + mu))
    state = draws
    for x in series:
        if np.isnan(x):
            state = state.sum() * draws
            continue
        joined = state @ stats.binom.pmf(x - w[:, None], w, beta)
        state = draws * (beta * state.sum() * stats.binom.pmf(x, w, beta) + (1 - beta) * joined)
    return np.log(state.sum())


def iterated(y, lagged, alpha, brood, innovation="poisson", **parameters):
    """Score a count by adding what each case leaves, one case at a time."""
    k = np.arange(y + 1)
    law = np.exp(log_innovation(innovation, k, **parameters))
    for x, a in zip(lagged, alpha, strict=True):
        one = np.where(k == 0, 1 - a / brood, a / brood * stats.geom.pmf(k, 1 / brood))
        for _ in range(x):
            law = np.convolve(law, one)[: y + 1]
    return np.log(law[y])


def hypergeometric(y, x, n, alpha, p):
    """Score a count out of n, with the number of places kept rounded at random."""
    k, fewer = np.arange(y + 1), int(n * alpha)
    terms = [
        np.log(chance) + stats.hypergeom.logpmf(k, n, x, m) + stats.binom.logpmf(y - k, n - m, p)
        for m, chance in ((fewer, fewer + 1 - n * alpha), (fewer + 1, n * alpha - fewer))
        if chance
    ]
    return special.logsumexp(terms)


def _bivariate_binomial(x, chances, phi):
    """Return the law of the second kind, from the multinomial counts of the pairs."""
    (a, b), pairs, law = chances, min(x), np.zeros(np.add(x, 1))
    both = a * b + phi * np.sqrt(a * (1 - a) * b * (1 - b))
    singles = np.outer(
        *(stats.binom.pmf(range(x[i] - pairs + 1), x[i] - pairs, chances[i]) for i in (0, 1))
    )
    for two, first, second in product(range(pairs + 1), repeat=3):
        if (none := pairs - two - first - second) >= 0:
            ways = special.factorial(pairs) / special.factorial([two, first, second, none]).prod()
            cells = np.power(
                [both, a - both, b - both, 1 - a - b + both], [two, first, second, none]
            )
            law[two + first :, two + second :][: len(singles), : singles.shape[1]] += (
                ways * cells.prod() * singles
            )
    return law


def paired_places(x, n, alpha, beta, phi_alpha, phi_beta):
    """Return the whole law of BVBAR's next row."""
    vacant = _bivariate_binomial(np.subtract(n, x), beta, phi_beta)
    return signal.convolve2d(_bivariate_binomial(x, alpha, phi_alpha), vacant)


def compoisson_pmf(mean, dispersion, size=600):
    k = np.arange(size)

    def pmf(log_rate):
        return special.softmax(k * log_rate - special.gammaln(k + 1) / dispersion)

    return pmf(optimize.brentq(lambda x: pmf(x) @ k - mean, -50, 200, xtol=1e-15))


def with_arrivals(y, lagged, alpha, pmf, thinning="binomial"):
    """Return log P(y) for survivors plus arrivals of any law."""
    arrivals = np.pad(pmf, (0, y + 1))[y::-1]
    return np.log(np.exp(log_survivors(lagged, alpha, y, thinning)) @ arrivals)


def copying(series, pmf, start, moves, burn_in=0):
    """Filter over the values of every remembered count. NaN is a gap.

    ``moves(state, draw)`` lists the chance, the count and the next state of each choice. Values
    that the series lacks are lumped together, since no count can tell them apart.
    """
    seen = sorted({int(x) for x in series if not np.isnan(x)})
    law = {x: pmf[x] for x in seen} | {-1: 1 - pmf[seen].sum()}
    states = {own: np.prod([law[x] for x in own]) for own in product(law, repeat=start)}
    found = []
    for x in [np.nan] * burn_in + list(series):
        after = defaultdict(float)
        for (state, weight), (draw, p) in product(states.items(), law.items()):
            for chance, count, following in moves(state, draw):
                if np.isnan(x) or count == x:
                    after[following] += weight * p * chance
        found.append(np.log(total := sum(after.values())))
        states = {state: weight / total for state, weight in after.items()}
    return np.array(found[burn_in:])
