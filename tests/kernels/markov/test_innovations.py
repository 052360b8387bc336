"""The COM-Poisson innovation and the free one."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayes_inar as bi
from tests import direct
from tests.support import quick_fit, quietly


def directly(y, alpha, pmf, thinning="binomial"):
    p = len(alpha)
    return [
        direct.with_arrivals(y[t], y[t - p : t][::-1], alpha, pmf, thinning)
        for t in range(p, len(y))
    ]


@given(
    st.floats(0.05, 150),
    st.floats(0.1, 6),
    st.sampled_from([[0.4], [0.3, 0.2]]),
    st.sampled_from(["binomial", "negbin", "poisson"]),
)
def test_compoisson_matches_direct_summation(lam, dispersion, alpha, thinning):
    model = bi.INAR(len(alpha), "compoisson", thinning)
    params = {"alpha": alpha, "lam": lam, "dispersion": dispersion}
    y = model.simulate(params, 6, random_seed=1)
    expected = directly(y, alpha, direct.compoisson_pmf(lam, dispersion, 1200), thinning)
    np.testing.assert_allclose(model.loglik(y, params), expected, atol=1e-9)


@pytest.mark.parametrize("alpha", [[0.4], [0.3, 0.2]])
@pytest.mark.parametrize("thinning", ["binomial", "negbin", "poisson"])
def test_a_free_innovation_matches_direct_summation(alpha, thinning):
    model, pmf = bi.INAR(len(alpha), "free", thinning), np.array([0.2, 0.1, 0.0, 0.45, 0.25])
    params = {"alpha": alpha, "probability": pmf[1:]}
    y = model.simulate(params, 30, random_seed=1)
    np.testing.assert_allclose(
        model.loglik(y, params), directly(y, alpha, pmf, thinning), atol=1e-9
    )


def test_the_free_estimate_is_the_one_that_em_finds():
    y = bi.datasets.load("discoveries").to_numpy()
    with quietly():
        found = bi.INAR(innovation="free").estimate(y)
    counts = np.arange(y.max() + 1)
    alpha, pmf = 0.3, np.full(len(counts), 1 / len(counts))
    survivors = y[1:, None] - counts
    for _ in range(1500):
        shares = direct.stats.binom.pmf(survivors, y[:-1, None], alpha) * pmf
        loglik = np.log(shares.sum(axis=1)).sum()
        shares /= shares.sum(axis=1, keepdims=True)
        alpha, pmf = (shares * survivors).sum() / y[:-1].sum(), shares.mean(axis=0)
    assert found.loglik == pytest.approx(loglik, abs=1e-3)
    assert found.params["alpha"] == pytest.approx(alpha, abs=1e-3)


@pytest.mark.slow
def test_a_free_fit_forecasts_arrivals_that_come_in_threes():
    model = bi.INAR(innovation="free")
    y = model.simulate({"alpha": 0.2, "probability": [0, 0, 0.5]}, 400, random_seed=1)
    fit = quick_fit(model, np.r_[y, 0])
    np.testing.assert_allclose(fit.forecast(1).pmf[0, :4], [0.5, 0, 0, 0.5], atol=0.06)


def test_steady_counts_give_a_dispersion_below_one():
    y = np.random.default_rng(1).binomial(12, 0.7, 300)
    with quietly():
        assert bi.INAR(0, "compoisson").estimate(y).params["dispersion"] < 0.4


def test_a_free_innovation_says_where_it_cannot_go():
    with pytest.raises(ValueError, match=r"bi\.INAR alone"):
        bi.INMA(innovation="free")
    with pytest.raises(ValueError, match="limit of 100"):
        bi.INAR(innovation="free").estimate(np.arange(200))
