"""Iterated, hypergeometric and bivariate binomial thinning."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import bayes_inar as bi
from tests import direct
from tests.support import ONE, TWO, fit

SEEDS = st.integers(0, 2**32)
PAIRED = {"alpha": [0.7, 0.55], "beta": [0.2, 0.35], "phi_alpha": 0.5, "phi_beta": -0.3}


@given(SEEDS, st.integers(1, 3), st.sampled_from([2, 15, 120]))
def test_iterated_thinning_matches_a_sum_case_by_case(seed, order, size):
    rng = np.random.default_rng(seed)
    alpha, y = rng.dirichlet(np.ones(order + 1))[1:], rng.poisson(size, order + 1)
    params = {"brood": 1 + rng.exponential(), "lam": size / 3, "dispersion": 0.5, "zero": 0.2}
    (found,) = bi.INAR(order, "zinb", "iterated").loglik(y, params | {"alpha": alpha})
    expected = direct.iterated(y[-1], y[-2::-1], alpha, innovation="zinb", **params)
    assert found == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(("brood", "thinning"), [(1.0, "binomial"), (1.4, "negbin")])
def test_iterated_thinning_holds_the_binomial_and_the_negative_binomial(brood, thinning):
    params = {"alpha": 0.4, "lam": 1.5}
    found = bi.INAR(thinning="iterated").loglik(ONE, params | {"brood": brood})
    np.testing.assert_allclose(found, bi.INAR(thinning=thinning).loglik(ONE, params), atol=1e-11)


def test_broods_of_one_leave_several_series_and_their_shock_as_they_were():
    params = {"alpha": [[[0.3, 0.2], [0.1, 0.4]]], "lam": [1.5, 1.0], "phi": 0.5}
    model = bi.MGINAR(thinning="iterated", shared_shock=True)
    expected = bi.MGINAR(shared_shock=True).loglik(TWO, params)
    np.testing.assert_allclose(model.loglik(TWO, params | {"brood": [1, 1]}), expected, atol=1e-11)


@given(SEEDS, st.sampled_from([1, 2, 7, 60, 900]))
def test_hypergeometric_thinning_matches_a_direct_sum(seed, n):
    rng = np.random.default_rng(seed)
    (x, y), (alpha, p) = rng.integers(n + 1, size=2), rng.uniform(0.02, 0.98, 2)
    (found,) = bi.BAR(n, "hypergeometric").loglik([x, y], {"alpha": alpha, "p": p})
    assert found == pytest.approx(direct.hypergeometric(y, x, n, alpha, p), abs=1e-9)


@pytest.mark.parametrize("alpha", [0.0, 0.5, 0.63])
def test_hypergeometric_thinning_keeps_a_binomial_margin(alpha):
    steps = np.indices((9, 9)).reshape(2, -1).T.ravel()
    logp = bi.BAR(8, "hypergeometric").loglik(steps, {"alpha": alpha, "p": 0.3})[::2]
    margin = stats.binom.pmf(range(9), 8, 0.3)
    np.testing.assert_allclose(margin @ np.exp(logp).reshape(9, 9), margin, rtol=1e-11)


@pytest.mark.slow
@pytest.mark.parametrize(("n", "alpha"), [(4, 0.5), (10, 0.8), (24, 0.9), (200, 0.6)])
def test_cml_finds_the_peak_though_many_places_kept_make_the_data_impossible(n, alpha):
    model = bi.BAR(n, "hypergeometric")
    y = model.simulate({"alpha": alpha, "p": 0.4}, 200, random_seed=1)
    found = model.estimate(y)
    for other in np.linspace(0, 0.99, 100):
        assert model.loglik(y, found.params | {"alpha": other}).sum() < found.loglik + 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("method", ["nuts", "laplace"])
def test_a_posterior_beside_that_wall_matches_quadrature_without_a_divergence(method):
    model, y = bi.BAR(4, "hypergeometric"), [1, 1, 2, 2, 2, 0, 0, 1, 1, 1, 1, 2, 2, 3, 3, 3, 2, 2]
    found = fit(model, y, method=method, target_accept=0.8)
    assert not found.idata["sample_stats"]["diverging"].any()
    grid = (np.arange(20) + 0.5) / 20
    mass = np.exp([[model.loglik(y, {"alpha": a, "p": p}).sum() for p in grid] for a in grid])
    means = np.array([mass.sum(axis=1), mass.sum(axis=0)]) @ grid / mass.sum()
    np.testing.assert_allclose(found.summary()["mean"], means, atol=0.02)


@settings(max_examples=25)
@given(SEEDS)
def test_paired_places_match_a_sum_over_the_pairs(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 9, 2)
    x, y = rng.integers(n + 1, size=(2, 2))
    (found,) = bi.BVBAR(n).loglik([x, y], PAIRED)
    assert found == pytest.approx(np.log(direct.paired_places(x, n, **PAIRED)[*y]), abs=1e-9)


def test_uncorrelated_pairs_are_two_bars_even_far_in_the_tails():
    rows = np.array([[300, 0], [0, 200], [150, 120], [160, 90]])
    params = PAIRED | {"alpha": [0.99, 0.55], "phi_alpha": 0.0, "phi_beta": 0.0}
    expected = sum(
        bi.BAR(n).loglik(y, {"alpha": params["alpha"][i], "beta": params["beta"][i]})
        for i, (n, y) in enumerate(zip((300, 200), rows.T, strict=True))
    )
    np.testing.assert_allclose(bi.BVBAR([300, 200]).loglik(rows, params), expected, rtol=1e-11)


@pytest.mark.parametrize("n", [[3, 5], [30, 40]], ids=["solved", "nearly normal"])
def test_the_covariance_of_paired_series_is_that_of_a_long_path(n):
    model, params = bi.BVBAR(n), PAIRED | {"phi_beta": 0.4}
    path = model.simulate(params, 300_000, random_seed=1)
    gamma = model.moments(params, 1).autocovariance
    both = np.cov(path[1:].T, path[:-1].T)
    error = np.sqrt(2 * np.outer(both.diagonal()[:2], both.diagonal()[:2]) / len(path))
    assert np.all(np.abs(gamma - [both[:2, :2], both[:2, 2:]]) < 4 * error)


def test_each_series_is_held_to_its_own_n():
    with pytest.raises(ValueError, match="limit of 3 on counts; got 4 at row 1"):
        bi.BVBAR([3, 9]).loglik([[1, 8], [4, 2]], PAIRED)
    with pytest.raises(ValueError, match="phi_alpha must be a correlation that two events"):
        bi.BVBAR(9).loglik([[1, 8], [4, 2]], PAIRED | {"phi_alpha": 0.9})


def test_a_model_lists_only_the_thinnings_that_it_takes():
    with pytest.raises(ValueError, match=r"from: binomial, negbin, poisson, iterated\.$"):
        bi.INAR(thinning="hypergeometric")
    with pytest.raises(ValueError, match=r"from: binomial, hypergeometric\.$"):
        bi.BAR(5, "negbin")
    with pytest.raises(ValueError, match=r"from: binomial, negbin, poisson\.$"):
        bi.BVRCINAR(thinning="iterated")
