import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.api import VAR

import bayes_inar as bi
from bayes_inar._analysis.checks.pit import calibration
from bayes_inar._analysis.correlation import portmanteau
from tests.support import draws_of, first_case, fit, quick_fit, real_data


def failed(fitted):
    table = fitted.diagnose()
    return table.loc[~table["ok"], "verdict"]


@pytest.mark.long
def test_a_true_model_of_low_counts_passes():
    for seed in range(3):
        assert failed(
            fit(bi.INAR(), bi.INAR().simulate({"alpha": 0.4, "lam": 0.18}, 300, random_seed=seed))
        ).empty


@pytest.mark.slow
def test_each_fault_is_named():
    wide = bi.INAR(innovation="negbin").simulate(
        {"alpha": 0.3, "lam": 2, "dispersion": 1}, 300, random_seed=1
    )
    found = failed(fit(bi.INAR(), wide))
    assert {"residual variance", "PIT", "dispersion", "zeros", "maximum"} <= set(found.index)
    assert "overdispersed" in found["dispersion"]
    long = bi.INAR(2).simulate({"alpha": [0.1, 0.6], "lam": 1}, 300, random_seed=1)
    assert {"Ljung-Box", "autocorrelation 2"} <= set(failed(fit(bi.INAR(), long)).index)
    crossed = bi.MGINAR().simulate(
        {"alpha": [[[0.2, 0.6], [0.0, 0.3]]], "lam": [1, 2]}, 300, random_seed=1
    )
    assert {"Hosking", "Li-McLeod", "cross-correlation 1 [y1, y2]"} <= set(
        failed(quick_fit(bi.BINAR(), crossed)).index
    )


def test_downloads_are_overdispersed():
    assert "overdispersed" in failed(fit(bi.INAR(), real_data("downloads.csv")))["dispersion"]


def test_portmanteau_matches_statsmodels():
    noise = np.random.default_rng(1).normal(size=(200, 2))
    assert portmanteau(noise[:, :1], 8, 1, "Ljung-Box") == pytest.approx(
        acorr_ljungbox(noise[:, 0], [8], model_df=1).iloc[0].tolist()
    )
    var = VAR(noise).fit(1)
    theirs = var.test_whiteness(8, adjusted=True)
    assert portmanteau(var.resid, 8, 4, "Hosking") == pytest.approx(
        (theirs.test_statistic, theirs.pvalue)
    )


def test_pit_and_residuals_by_direct_summation():
    y = bi.datasets.load("strikes").to_numpy()
    fitted = quick_fit(bi.INAR(), y, draws=50)
    alpha, lam = draws_of(fitted, "alpha")[:, :, None], draws_of(fitted, "lam")[:, None, None]
    k, x, now = np.arange(19), y[:-1, None], y[1:, None]
    survive = stats.binom.pmf(k, x, alpha)
    np.testing.assert_allclose(
        calibration(fitted._posterior, 0).upto,
        (survive * stats.poisson.cdf(now - k, lam)).sum(axis=2).mean(axis=0),
        atol=1e-8,
    )
    joint = survive * stats.poisson.pmf(now - k, lam)
    np.testing.assert_allclose(
        fitted.residuals("survival"),
        (joint @ k / joint.sum(axis=2) - (alpha * x)[..., 0]).mean(axis=0),
        atol=1e-9,
    )
    mean, variance = (alpha * x + lam)[..., 0], (alpha * (1 - alpha) * x + lam)[..., 0]
    np.testing.assert_allclose(
        fitted.residuals(),
        (y[1:] - mean.mean(axis=0)) / np.sqrt(variance.mean(axis=0) + mean.var(axis=0)),
    )
    np.testing.assert_allclose(
        fitted.residuals("survival") + fitted.residuals("arrival"),
        fitted.residuals("raw"),
        atol=1e-12,
    )


def test_switching_by_direct_summation():
    model, params, *_ = first_case("BVPOINAR")
    y = model.simulate(params, 60, random_seed=1)
    fitted = quick_fit(model, y, draws=30)
    k = np.arange(20)
    for i, (slope, weight) in enumerate((("alpha", "p"), ("beta", "q"))):
        a, w, mu = (draws_of(fitted, name)[:, None, None] for name in (slope, weight, "mu"))
        arrive = stats.poisson.pmf(y[1:, i, None] - k, mu * (1 - a))
        joint = np.array(
            [c * stats.binom.pmf(k, y[:-1, j, None], a) * arrive for j, c in enumerate((w, 1 - w))]
        )
        total = joint.sum(axis=(0, 3))
        np.testing.assert_allclose(
            fitted.switch_probabilities().iloc[:, i],
            (joint[1 - i].sum(axis=2) / total).mean(axis=0),
        )
        expected = (
            joint.sum(axis=0) @ k / total - (a * (w * y[:-1, :1] + (1 - w) * y[:-1, 1:]))[..., 0]
        )
        np.testing.assert_allclose(
            fitted.residuals("survival").iloc[:, i], expected.mean(axis=0), atol=1e-9
        )


def test_check_points_to_the_prior_or_the_model():
    y = bi.INAR().simulate({"alpha": 0.6, "lam": 2}, 400, random_seed=1)
    table = fit(bi.INAR(), y).check()
    assert table["verdict"].tolist() == ["ok", "ok"]
    np.testing.assert_allclose(table["yw_z"], (table["yw"] - table["mean"]) / table["sd"])
    stubborn = {
        "alpha": bi.Prior("Beta", alpha=100, beta=900),
        "lam": bi.Prior("Gamma", alpha=1, beta=0.1),
    }
    assert (
        fit(bi.INAR(priors=stubborn), y).check()["verdict"].iloc[0]
        == "posterior and cml disagree: look at the prior or the sampler"
    )
    wide = bi.NGINAR().simulate({"alpha": 0.8, "mu": 8}, 400, random_seed=1)
    assert "cml and yw disagree: the model" in quick_fit(bi.INAR(), wide).check()["verdict"].iloc[0]
