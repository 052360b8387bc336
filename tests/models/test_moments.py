import numpy as np
import pytest

import bayes_inar as bi
from tests.support import CASES, first_case, over


def test_a_wandering_base_has_no_moments():
    model, params, *_ = first_case("CountETS")
    with pytest.raises(ValueError, match="no stationary moments"):
        model.moments(params)


@pytest.mark.slow
@over([case for case in CASES if case.model.name != "CountETS"])
def test_simulations_have_the_stated_moments(case):
    n, batches, lags = 200_000, 50, 3
    series = case.model.simulate(case.params, n, random_seed=3).reshape(n, -1)
    mean, gamma = case.model.moments(case.params, lags=lags)
    z = series - mean
    features = np.hstack(
        [
            z[lags:],
            *(
                (z[lags:, :, None] * z[lags - h : n - h, None, :]).reshape(n - lags, -1)
                for h in range(lags + 1)
            ),
        ]
    )
    means = np.array([batch.mean(axis=0) for batch in np.array_split(features, batches)])
    expected = np.r_[np.zeros(series.shape[1]), np.ravel(gamma)]
    assert np.all(
        np.abs(means.mean(axis=0) - expected) < 4.5 * means.std(axis=0) / np.sqrt(batches)
    )


def test_closed_forms():
    mean, gamma = bi.INAR().moments({"alpha": 0.6, "lam": 2.0}, lags=3)
    assert mean == pytest.approx(5)
    np.testing.assert_allclose(gamma, 5 * 0.6 ** np.arange(4))
    b, size, variance = np.array([1, 0.4, 0.5]), 1.2, 1.2 * 1.6
    expected = [
        sum(b[j] * (b[h] - b[h + j]) * size + b[j] * b[h + j] * variance for j in range(3 - h))
        for h in range(3)
    ]
    gamma = (
        bi.INMA(2, "negbin")
        .moments({"beta": b[1:], "lam": 1.2, "dispersion": 0.5}, lags=3)
        .autocovariance
    )
    np.testing.assert_allclose(gamma, [*expected, 0])


@pytest.mark.slow
@pytest.mark.parametrize("model", [bi.INAR(), bi.INARMA()], ids=["INAR", "INARMA"])
def test_the_first_count_is_already_stationary(model):
    params = {"alpha": 0.95, "lam": 1.0} | ({"beta": 0.5} if model.name == "INARMA" else {})
    first = [model.simulate(params, 1, random_seed=seed)[0] for seed in range(1000)]
    mean, (variance,) = model.moments(params, lags=0)
    assert np.mean(first) == pytest.approx(mean, abs=0.5)
    assert np.var(first) == pytest.approx(variance, rel=0.15)


@pytest.mark.parametrize("alpha", [0.02, 0.3, 0.8])
def test_large_counts_are_thinned_correctly(alpha):
    y = bi.INAR().simulate({"alpha": alpha, "lam": 5000 * (1 - alpha)}, 100_000, random_seed=1)
    noise = y[1:] - alpha * y[:-1] - 5000 * (1 - alpha)
    assert abs(noise.mean()) < 4 * noise.std() / np.sqrt(len(noise))
    assert noise.var() == pytest.approx(5000 * (1 - alpha**2), rel=0.02)


def test_a_seed_fixes_the_series():
    first, again, other = (
        bi.INAR().simulate({"alpha": 0.5, "lam": 2}, 50, random_seed=s) for s in (1, 1, 2)
    )
    assert first.tolist() == again.tolist() != other.tolist()
