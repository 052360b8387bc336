"""BAR, NBINAR, DAR, DARMA and AAINAR against sums written out in full, and their margins."""

from collections import defaultdict
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import bayes_inar as bi
from tests import direct
from tests.support import ONE, first_case

CHANCES = st.one_of(st.floats(0.01, 0.99), st.sampled_from([1e-7, 1 - 1e-6]))
SEEDS = st.integers(0, 2**32)


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("n", [1, 12, 150, 3000])
@given(st.data(), CHANCES, CHANCES)
def test_bar_by_direct_summation(n, data, alpha, beta):
    x, y = (data.draw(st.integers(0, n)) for _ in range(2))
    k = np.arange(y + 1)
    terms = stats.binom.logpmf(k, x, alpha) + stats.binom.logpmf(y - k, n - x, beta)
    (found,) = bi.BAR(n).loglik([x, y], {"alpha": alpha, "beta": beta})
    assert found == close(special.logsumexp(terms))


@pytest.mark.parametrize("largest", [15, 3000])
@given(st.data(), st.floats(1e-4, 0.999), st.floats(-2, 8), st.floats(-7, 4))
def test_nbinar_by_direct_summation(largest, data, alpha, log_mu, log_dispersion):
    x, y = (data.draw(st.integers(0, largest)) for _ in range(2))
    k, mu, size = np.arange(min(x, y) + 1), np.exp(log_mu), np.exp(-log_dispersion)
    terms = stats.betabinom.logpmf(k, x, alpha * size, (1 - alpha) * size)
    terms += stats.nbinom.logpmf(y - k, (1 - alpha) * size, size / (size + mu))
    (found,) = bi.NBINAR().loglik([x, y], {"alpha": alpha, "mu": mu, "dispersion": 1 / size})
    assert found == close(special.logsumexp(terms))


def with_gaps_and_an_outlier(model, params, rng, outlier):
    y = model.simulate(params, 9, rng).astype(float)
    y[rng.choice(9, rng.integers(3))] = rng.choice([1, outlier])
    y[2 + rng.choice(6, rng.integers(3))] = np.nan
    return y


@settings(max_examples=40)
@given(SEEDS)
def test_darma_by_a_filter_in_logarithms(seed):
    rng = np.random.default_rng(seed)
    (a, b), lam = rng.uniform(0.02, 0.98, 2), rng.uniform(0.3, 8)
    params = {"alpha": a, "beta": b, "lam": lam}
    y = with_gaps_and_an_outlier(bi.DARMA(), params, rng, 300)
    state = draws = stats.poisson.logpmf(np.arange(301), lam)
    expected = []
    for x in y:
        if np.isnan(x):
            state = np.logaddexp(np.log(a) + state, np.log1p(-a) + draws)
            expected.append(0.0)
            continue
        at_x = np.where(np.arange(301) == x, 0.0, -np.inf)
        fresh, held = np.log(b) + draws[int(x)], np.log1p(-b) + state[int(x)]
        stays = np.log(a) + np.logaddexp(fresh + state, held + at_x)
        replaced = np.log1p(-a) + np.logaddexp(fresh + at_x, held + draws)
        expected.append(np.logaddexp(fresh, held))
        state = np.logaddexp(stays, replaced) - expected[-1]
    np.testing.assert_allclose(bi.DARMA().loglik(y, params), expected[1:], rtol=0, atol=1e-9)


@settings(max_examples=10)
@given(SEEDS)
@pytest.mark.slow
def test_aainar_by_splitting_each_count_three_ways(seed):
    rng = np.random.default_rng(seed)
    (a1, a2, _), mean = rng.dirichlet([3, 3, 3]), rng.uniform(0.2, 0.8)
    params = {"alpha": [a1, a2], "lam": mean * (1 - a1 - a2)}
    y, counts = with_gaps_and_an_outlier(bi.AAINAR(), params, rng, 6), np.arange(20)
    arrivals = stats.poisson.pmf(counts, params["lam"])
    states = {(int(y[0]), due): p for due, p in enumerate(stats.poisson.pmf(counts, a2 * mean))}
    expected = []
    for x in y[1:]:
        after = defaultdict(float)
        for (last, due), p in states.items():
            for soon, late in product(range(last + 1), repeat=2):
                if (gone := last - soon - late) < 0 or p < 1e-22:
                    continue
                ways = special.comb(last, soon, exact=True) * special.comb(
                    last - soon, late, exact=True
                )
                split = p * ways * a1**soon * a2**late * (1 - a1 - a2) ** gone
                for count in range(soon + due, 20):
                    if np.isnan(x) or count == x:
                        after[count, late] += split * arrivals[count - soon - due]
        expected.append(np.log(sum(after.values())))
        states = {state: p / np.exp(expected[-1]) for state, p in after.items()}
    np.testing.assert_allclose(bi.AAINAR().loglik(y, params), expected[1:], rtol=0, atol=1e-9)


MARGINS = {
    "BAR": (bi.BAR(9), {"alpha": 0.2, "beta": 0.6}, stats.binom(9, 0.6 / 1.4), -0.4),
    "NBINAR": (
        bi.NBINAR(),
        {"alpha": 0.45, "mu": 3.0, "dispersion": 0.5},
        stats.nbinom(2, 0.4),
        0.45,
    ),
    "DAR": (bi.DAR(1, "geometric"), {"alpha": 0.3, "lam": 1.0}, stats.nbinom(1, 0.5), 0.3),
}


@pytest.mark.parametrize(("model", "params", "margin", "rho"), MARGINS.values(), ids=MARGINS)
def test_a_chain_keeps_its_margin_and_forgets_geometrically(model, params, margin, rho):
    size = int(min(margin.support()[1], 79)) + 1
    pairs = np.indices((size, size)).reshape(2, -1).T.ravel()
    step, law = (
        np.exp(model.loglik(pairs, params)[::2]).reshape(size, size),
        margin.pmf(range(size)),
    )
    np.testing.assert_allclose(law @ step, law, atol=1e-12)
    mean, gamma = model.moments(params, lags=4)
    np.testing.assert_allclose([mean, *gamma], [margin.mean(), *margin.var() * rho ** np.arange(5)])


@pytest.mark.parametrize(("name", "mean"), [("DARMA", 3.0), ("AAINAR", 1.3 / 0.4)])
def test_the_filtered_ones_have_a_poisson_margin(name, mean):
    model, params, *_ = first_case(name)
    y = model.simulate(params, 200_000, random_seed=1)
    np.testing.assert_allclose(
        np.bincount(y)[:9] / len(y), stats.poisson.pmf(range(9), mean), atol=0.004
    )


@pytest.mark.parametrize(
    ("model", "params"),
    [
        (bi.RCINAR(), {"alpha": 0.4, "p": 1.0, "lam": 2.0}),
        (bi.NBINAR(), {"alpha": 0.4, "mu": 2 / 0.6, "dispersion": 0.0}),
        (bi.AAINAR(), {"alpha": [0.4, 0.0], "lam": 2.0}),
    ],
    ids=["RCINAR", "NBINAR", "AAINAR"],
)
def test_special_cases_are_inar(model, params):
    expected = [direct.inar(y, [x], [0.4], lam=2.0) for x, y in pairwise(ONE[1:])]
    np.testing.assert_allclose(model.loglik(ONE, params)[-len(expected) :], expected, rtol=1e-10)


def test_bar_refuses_a_count_above_n_and_a_missing_n():
    with pytest.raises(ValueError, match=r"BAR\(n=8\) has a limit of 8 on counts; got 9 at row 9"):
        bi.BAR(8).fit(ONE)
    for use in (lambda m: m.fit(ONE), lambda m: m.simulate({"alpha": 0.5, "beta": 0.5}, 5)):
        with pytest.raises(ValueError, match="BAR needs n"):
            use(bi.get_model("BAR"))
    with pytest.raises(ValueError, match="n must be"):
        bi.BAR(2.5)
