import numpy as np
import pytest
from scipy import special, stats

import bayes_inar as bi
from bayes_inar._analysis.checks.pit import calibration
from tests import direct
from tests.support import draws_of, first_case, fit, flat, quick_fit, quietly

MODEL, PARAMS, *_ = first_case("INGARCH")


def next_law(fitted, y, scale):
    """Return SciPy's law of the row after y, at each draw."""
    lam, alpha, decay, *spread = (draws_of(fitted, name) for name in PARAMS)
    rows = zip(lam, alpha, decay, strict=True)
    means = np.array([direct.ingarch_means([*y, np.nan], scale, *row)[-1] for row in rows])
    return direct.negbin_of(means, *spread)


@pytest.mark.long
def test_the_posterior_matches_importance_sampling_from_the_prior():
    y, n, rng = np.array([2, 0, 1, 5, 9, 4, 6, 1, 0, 2]), 1_000_000, np.random.default_rng(1)
    lam, (alpha, decay) = rng.lognormal(1, 4, n), rng.random((2, n))
    clustering, dispersion = 2 * np.abs([rng.standard_cauchy(n), rng.standard_t(4, n)])
    logp, counts, scales = 0, y[0], 1
    for x in y[1:]:
        logp += direct.negbin_of(lam + alpha * counts / scales, clustering, dispersion).logpmf(x)
        counts, scales = decay * counts + x, decay * scales + 1
    weights, fitted = special.softmax(logp), fit(MODEL, y, draws=4000, target_accept=0.9)
    for name, prior in zip(PARAMS, (lam, alpha, decay, clustering, dispersion), strict=True):
        quartiles = np.quantile(draws_of(fitted, name), [0.25, 0.5, 0.75])
        np.testing.assert_allclose(
            (prior < quartiles[:, None]) @ weights, [0.25, 0.5, 0.75], atol=0.025
        )


@pytest.mark.long
@pytest.mark.parametrize("level", [0.3, 20, 1e6])
@pytest.mark.parametrize("drift", [0, 0.08], ids=["no variance terms", "alpha near 1"])
def test_the_edges_of_the_parameter_space_sample_cleanly(level, drift):
    rng = np.random.default_rng(1)
    y = rng.poisson(level * np.exp(drift * rng.normal(size=150).cumsum()))
    with quietly():
        health = fit(MODEL, y).diagnose()["ok"]
    assert health[["R-hat", "effective sample size", "divergences"]].all()


def test_yule_walker_recovers_the_parameters():
    params = PARAMS | {"dispersion": 0.05}
    found = MODEL.estimate(MODEL.simulate(params, 100_000, random_seed=1), "yw")
    assert np.all(np.abs(flat(found.params) - flat(params)) < 3 * flat(found.stderr))
    assert flat(found.stderr).max() < 0.04


def test_the_first_step_is_exact_and_later_ones_follow_the_recursion():
    scale = np.random.default_rng(1).uniform(1, 3, 45)
    y = MODEL.simulate(PARAMS, 40, random_seed=1, exposure=scale[:40])
    fitted = quick_fit(MODEL, y, exposure=scale[:40], draws=50)
    forecast = fitted.forecast(5, exposure=scale[40:], n_paths=40_000)
    expected = next_law(fitted, y, scale[:41]).pmf(np.arange(40)[:, None]).mean(axis=1)
    np.testing.assert_allclose(forecast.pmf[0, :40], expected, rtol=1e-9)
    rows = zip(*(draws_of(fitted, name) for name in ("lam", "alpha", "decay")), strict=True)
    means = [direct.ingarch_means([*y, *[np.nan] * 5], scale, *row)[40:] for row in rows]
    np.testing.assert_allclose(forecast.to_frame()["mean"], np.mean(means, axis=0), rtol=0.01)


@pytest.mark.slow
def test_a_forecast_of_millions_has_the_right_quantiles():
    params = {"lam": 5e5, "alpha": 0.8, "decay": 0.3, "clustering": 0, "dispersion": 0.01}
    y = MODEL.simulate(params, 60, random_seed=1)
    fitted = quick_fit(MODEL, y, draws=50)
    forecast, law = fitted.forecast(52), next_law(fitted, y, np.ones(61))
    for level in (0.001, 0.5, 0.95):
        assert law.cdf(forecast.quantile(level).iloc[0]).mean() == pytest.approx(level, rel=5e-3)
    with pytest.raises(ValueError, match="pmf would hold"):
        _ = forecast.pmf


def test_residuals_and_the_pit_use_the_one_step_laws():
    y = MODEL.simulate(PARAMS, 30, random_seed=2)
    fitted = quick_fit(MODEL, y, draws=50)
    law = next_law(fitted, y[:-1], np.ones(30))
    sd = np.sqrt(law.var().mean() + law.mean().var())
    assert fitted.residuals().iloc[-1] == pytest.approx((y[-1] - law.mean().mean()) / sd)
    upto = calibration(fitted._posterior, 0).upto[-1]
    assert upto == pytest.approx(law.cdf(y[-1]).mean(), abs=1e-4)
    with pytest.raises(ValueError, match="no survival or arrival residuals"):
        fitted.residuals("survival")


def test_it_is_compared_row_for_row_and_wins_where_the_level_moves():
    y = stats.poisson.rvs(np.r_[np.full(60, 30), np.full(60, 2)], random_state=1)
    with quietly():
        table = bi.compare([quick_fit(MODEL, y), quick_fit(bi.INAR(innovation="negbin"), y)])
    assert (table.index[0], table["rows"].tolist()) == ("INGARCH", [119, 119])
