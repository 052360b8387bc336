import numpy as np
import pymc as pm
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayes_inar as bi
from bayes_inar._kernels.native import evaluate
from tests import direct
from tests.support import ETS, first_case, random_rows

MODEL, PARAMS, *_ = first_case("CountETS")


@pytest.mark.parametrize("case", ETS, ids=["plain", "gaps and exposure"])
def test_reference_values(case):
    found = MODEL.loglik(np.array(case["data"], float), case["params"], exposure=case["exposure"])
    np.testing.assert_allclose(found, case["loglik"], rtol=0, atol=1e-9)


@given(st.integers(0, 10**6))
def test_any_gaps_and_exposure_match_the_recursion_written_out(seed):
    rng = np.random.default_rng(seed)
    y, scale = random_rows(rng)
    y[rng.integers(4, 14)] *= 0
    params = dict(zip(PARAMS, rng.uniform(0.02, 0.95, 13), strict=True))
    params |= {"mu": 10 ** rng.uniform(-1, 3), "width": rng.uniform(1, 30)}
    expected = np.nan_to_num(np.log(direct.ets_parts(y, scale, params).sum(axis=1)))
    np.testing.assert_allclose(MODEL.loglik(y, params, exposure=scale), expected[1:], atol=1e-9)


@given(st.integers(0, 10**6))
def test_the_gradient_in_every_entry_of_every_row(seed):
    rng = np.random.default_rng(seed)
    y, scale = random_rows(rng)
    y[rng.integers(4, 14)] *= 0
    data = np.column_stack([np.nan_to_num(y), np.isnan(y)]).astype(int)
    theta = np.column_stack(
        [5 * scale, rng.uniform(0.05, 0.95, (len(y), 11)), 1 + 9 * rng.random(len(y))]
    )
    weights, step = rng.normal(size=len(y)), 1e-6 * theta * rng.normal(size=theta.shape)
    up, down = (evaluate("ets", (), data, theta + h, weights)[0] for h in (step, -step))
    gradient = evaluate("ets", (), data, theta, weights)[1]
    assert np.sum(gradient * step) == pytest.approx((up - down) @ weights / 2, rel=1e-4, abs=1e-11)


def test_without_closures_or_outliers_a_far_count_keeps_its_tiny_probability():
    plain = PARAMS | {"close": 0, "outlier": 0, "mu": 5000, "dispersion": 0}
    for count in (0, 100_000):
        expected = direct.negbin_of(np.array(5000.0), 0.4, 0).logpmf(count)
        assert MODEL.loglik([5000, count], plain)[0] == pytest.approx(expected)


@pytest.mark.long
def test_drawn_paths_have_the_probabilities_of_the_likelihood():
    n, scale = 40_000, np.array([1, 2, 0, 0.5])
    params = PARAMS | {"close": 0.2, "outlier": 0.3}
    law = bi.distributions.CountETS.dist(**params, scale=scale, first=1, shape=(n, 3))
    paths, seen = np.unique(pm.draw(law, random_seed=1), axis=0, return_counts=True)
    for path, frequency in zip(paths[seen > 200], seen[seen > 200], strict=True):
        expected = n * np.nanprod(direct.ets_parts([1, *path], scale, params).sum(axis=1))
        assert abs(frequency - expected) < 4 * np.sqrt(expected)
    assert seen[seen > 200].sum() > n / 2
