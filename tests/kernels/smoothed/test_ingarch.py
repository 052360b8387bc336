import mpmath
import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayes_inar as bi
from bayes_inar._kernels.native import evaluate
from tests import direct
from tests.support import MORE, ONE, first_case, random_rows

MODEL, PARAMS, *_ = first_case("INGARCH")


@pytest.mark.parametrize("case", MORE[:2], ids=["plain", "gaps and exposure"])
def test_reference_values(case):
    y = np.array(case["data"], float)
    found = MODEL.loglik(y, case["params"], exposure=case.get("exposure"))
    np.testing.assert_allclose(found, case["loglik"], rtol=0, atol=1e-9)


@given(st.integers(0, 10**6))
def test_any_gaps_and_exposure_match_the_sums_written_out(seed):
    rng = np.random.default_rng(seed)
    y, scale = random_rows(rng)
    lam, clustering, dispersion = 10 ** rng.uniform(-2, 1, 3)
    alpha, decay = rng.random(2)
    means = direct.ingarch_means(y, scale, lam, alpha, decay)
    expected = np.nan_to_num(direct.negbin_of(means, clustering, dispersion).logpmf(y))
    params = dict(zip(PARAMS, (lam, alpha, decay, clustering, dispersion), strict=True))
    np.testing.assert_allclose(MODEL.loglik(y, params, exposure=scale), expected[1:], atol=1e-9)


@given(st.integers(0, 10**6))
def test_the_gradient_in_every_entry_of_every_row(seed):
    rng = np.random.default_rng(seed)
    y, scale = random_rows(rng)
    data = np.column_stack([np.nan_to_num(y), np.isnan(y)]).astype(int)
    theta = np.column_stack([rng.uniform(0.05, 0.95, (len(y), 5)), scale])
    weights, step = rng.normal(size=len(y)), 1e-6 * theta * rng.normal(size=theta.shape)
    up, down = (evaluate("smoothed", (), data, theta + h, weights)[0] for h in (step, -step))
    gradient = evaluate("smoothed", (), data, theta, weights)[1]
    assert np.sum(gradient * step) == pytest.approx((up - down) @ weights / 2, rel=1e-4, abs=1e-11)


def negbin_beside_exact(k, mean, dispersion):
    params = {"lam": mean, "alpha": 0, "decay": 0, "clustering": 0, "dispersion": dispersion}
    with mpmath.workdps(60):
        size, log = 1 / mpmath.mpf(dispersion or 1e-40), mpmath.loggamma
        expected = log(k + size) - log(size) - log(k + 1)
        expected += size * mpmath.log(size / (size + mean)) + k * mpmath.log(mean / (size + mean))
    return MODEL.loglik([5, k], params)[0], float(expected)


@pytest.mark.parametrize("dispersion", [0, 1e-12, 1e-7, 1e-2, 30])
def test_ten_million_and_a_vanishing_dispersion(dispersion):
    found, expected = negbin_beside_exact(10_000_000, 9_990_000, dispersion)
    # Terms of 1e8 cancel, and each has a rounding error of 1e-8.
    assert found == pytest.approx(expected, abs=2e-7)


@pytest.mark.parametrize("k", [24, 25, 300])
@pytest.mark.parametrize("dispersion", [1e-9, 0.0416, 0.0417])
def test_either_side_of_where_stirlings_series_takes_over(k, dispersion):
    found, expected = negbin_beside_exact(k, 0.9 * k, dispersion)
    assert found == pytest.approx(expected, abs=1e-12)


@pytest.mark.long
def test_the_distribution_scores_differentiates_and_draws_paths():
    alpha, scale = pt.dscalar(), np.linspace(0.5, 2, 12)
    law = bi.distributions.INGARCH.dist(**PARAMS | {"alpha": alpha}, scale=scale, first=2, shape=11)
    logp = pm.logp(law, ONE[1:])

    def expected(value):
        return MODEL.loglik(ONE, PARAMS | {"alpha": value}, exposure=scale)

    np.testing.assert_allclose(logp.eval({alpha: 0.7}), expected(0.7))
    slope = (expected(0.700001) - expected(0.699999)).sum() / 2e-6
    assert pt.grad(logp.sum(), alpha).eval({alpha: 0.7}) == pytest.approx(slope, rel=1e-6)

    law = bi.distributions.INGARCH.dist(**PARAMS, scale=scale, first=20, shape=(20_000, 11))
    draws = pm.draw(law, random_seed=1)
    means = direct.ingarch_means([20, *[np.nan] * 11], scale, 0.9, 0.7, 0.6)[1:]
    assert np.all(np.abs(draws.mean(axis=0) - means) < 4 * draws.std(axis=0) / np.sqrt(20_000))
