"""Parameters that are held, and the model without lags."""

import numpy as np
import pytest
from scipy import stats

import bayes_inar as bi
from tests.support import CASES, draws_of, over, quick_fit, quietly

Y = bi.datasets.load("polio")


@over([case for case in CASES if case.model.name not in ("BVGGINAR", "BVBAR")])
def test_any_parameter_can_be_held_without_changing_the_likelihood(case):
    options = {k: v for k, v in case.model._specification.options.items() if k != "largest"}
    expected = case.model.loglik(case.data, case.params)
    for name, value in case.params.items():
        model = bi.get_model(case.model.name, **options, fixed={name: value})
        others = {key: x for key, x in case.params.items() if key != name}
        np.testing.assert_allclose(model.loglik(case.data, others), expected, atol=1e-12)


def test_a_correlation_is_held_alone_only_where_every_chance_allows_it():
    assert "phi_alpha" not in bi.BVBAR(n=7, fixed={"phi_alpha": 0}).priors
    with pytest.raises(ValueError, match="fix alpha too"):
        bi.BVBAR(n=7, fixed={"phi_alpha": 0.5})


def test_a_held_chance_leaves_the_others_the_rest():
    with pytest.raises(ValueError, match=r"alpha must be .* below 0.7"):
        bi.NDARMA(fixed={"beta": 0.3}).loglik(Y, {"alpha": 0.71, "lam": 1})


def test_ingarch_without_memory_or_spread_is_inar_with_poisson_thinning():
    held = bi.INGARCH(fixed={"clustering": 0, "dispersion": 0, "decay": 0})
    found, expected = held.estimate(Y), bi.INAR(thinning="poisson").estimate(Y)
    assert found.aic == pytest.approx(expected.aic, abs=1e-6)


@pytest.mark.slow
def test_a_held_alpha_leaves_mu_only_the_values_that_allow_it():
    fit = quick_fit(bi.NGINAR(fixed={"alpha": 0.6}), Y)
    assert list(fit.summary().index) == ["mu"]
    assert draws_of(fit, "mu").min() > 0.6 / 0.4


@pytest.mark.slow
def test_a_held_rate_still_takes_a_season():
    fit = quick_fit(bi.INGARCH(season=12, fixed={"lam": 0.8, "decay": 0.2}), Y)
    assert fit.forecast(12).to_frame()["mean"].between(0.3, 3).all()


def test_inar_0_scores_every_row_by_itself():
    y = np.array([3, np.nan, 0, 5])
    with quietly():
        found = bi.INAR(0).loglik(y, {"lam": 2})
    np.testing.assert_allclose(found, np.nan_to_num(stats.poisson.logpmf(y, 2)))
    assert bi.INAR(0).estimate(Y).params["lam"] == pytest.approx(Y.mean())


@pytest.mark.slow
def test_inar_0_has_the_conjugate_forecast():
    fit = quick_fit(bi.INAR(0, priors={"lam": bi.Prior("Gamma", alpha=2, beta=1)}), Y, draws=1000)
    expected = stats.nbinom.pmf(np.arange(6), 2 + Y.sum(), (1 + len(Y)) / (2 + len(Y)))
    np.testing.assert_allclose(fit.forecast(2).pmf[:, :6], [expected] * 2, atol=0.003)
    assert fit.diagnose().loc["Ljung-Box", "pvalue"] < 0.05
    assert bi.likelihood_ratio_test(fit, quick_fit(bi.INAR(), Y)).pvalue < 0.01


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"fixed": {"alpha": 1.2}}, "alpha must be"),
        ({"fixed": {"beta": 0}}, "no parameter 'beta'"),
        ({"fixed": {"alpha": 0.2, "lam": 1}}, "Every parameter"),
        (
            {"fixed": {"lam": 1}, "priors": {"lam": bi.Prior("HalfNormal", sigma=1)}},
            "takes no prior",
        ),
    ],
)
def test_a_bad_value_is_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        bi.INAR(**options)
