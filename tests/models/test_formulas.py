"""Linear predictors on parameters, and factors."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

import bayes_inar as bi
from tests import direct
from tests.support import quick_fit, quietly

INDEX = pd.date_range("2010-01-01", periods=240, freq="MS")
LAW = pd.DataFrame({"law": (np.arange(240) // 30) % 2}, INDEX)
ON_SURVIVAL = bi.INAR(formulas={"alpha": "law"})
THRESHOLD = bi.INAR(formulas={"alpha": "I(lag1 > 6)"})
TRUTH = {"alpha": 0.7, "lam": 3.0, "alpha_coef": [-2.0]}
Y = pd.Series(ON_SURVIVAL.simulate(TRUTH, 240, 1, covariates=LAW), INDEX, name="y")


def directly(y, alphas, lams, first=1):
    return [direct.inar(y[t], [y[t - 1]], [alphas[t]], lam=lams[t]) for t in range(first, len(y))]


def test_a_formula_on_alpha_matches_direct_summation():
    alphas = expit(logit(0.7) - 2 * LAW["law"].to_numpy())
    expected = directly(Y.to_numpy(), alphas, np.full(240, 3.0))
    np.testing.assert_allclose(ON_SURVIVAL.loglik(Y, TRUTH, covariates=LAW), expected, atol=1e-9)


def test_a_threshold_model_matches_direct_summation():
    model, y = bi.INAR(formulas={"alpha": "I(lag1 > 6)", "lam": "log1p(lag2)"}), Y.to_numpy()
    alphas, lams = expit(logit(0.7) - 2 * (np.roll(y, 1) > 6)), 3 * (1 + np.roll(y, 2)) ** 0.2
    found = model.loglik(y, TRUTH | {"coef": [0.2]})
    np.testing.assert_allclose(found, directly(y, alphas, lams, first=2), atol=1e-9)


def test_several_lags_keep_their_sum_below_one():
    model, y = bi.INAR(2, formulas={"alpha": "law"}), Y.to_numpy()
    totals = expit(logit(0.8) + 5 * LAW["law"].to_numpy())
    expected = [
        direct.inar(y[t], y[[t - 1, t - 2]], totals[t] * np.array([0.75, 0.25]), lam=2)
        for t in range(2, 240)
    ]
    params = {"alpha": [0.6, 0.2], "lam": 2, "alpha_coef": [5]}
    np.testing.assert_allclose(model.loglik(Y, params, covariates=LAW), expected, atol=1e-9)


def test_a_formula_on_lam_is_its_columns_as_covariates():
    dummies = pd.get_dummies(INDEX.month, drop_first=True, dtype=float).set_axis(INDEX)
    by_hand = bi.INAR().estimate(Y, covariates=dummies)
    by_formula = bi.INAR(formulas={"lam": "C(month)"}).estimate(Y)
    months = pd.Series(pd.Categorical(INDEX.month), INDEX, name="month")
    for found in (by_formula, bi.INAR().estimate(Y, covariates=months)):
        np.testing.assert_allclose(found.params["coef"], by_hand.params["coef"], atol=1e-5)


def test_a_covariate_that_no_formula_names_acts_on_lam():
    table = LAW.assign(x=np.sin(np.arange(240)))
    labels = ON_SURVIVAL.estimate(Y, covariates=table).to_frame().index
    assert list(labels) == ["alpha[1]", "lam", "alpha_coef[law]", "coef[x]"]


@pytest.mark.parametrize(
    "model",
    [
        bi.INGARCH(formulas={"dispersion": "law", "alpha": "law"}),
        bi.BAR(30, formulas={"beta": "law"}),
        bi.INAR(innovation="zip", formulas={"zero": "law"}),
    ],
    ids=lambda model: model.name,
)
def test_the_gradient_leads_cml_to_a_peak_of_the_likelihood(model):
    with quietly():
        found = model.estimate(Y, covariates=LAW)
    for name in (name for name in found.params if name.endswith("_coef")):
        for step in (-0.05, 0.05):
            moved = found.params | {name: found.params[name] + step}
            assert model.loglik(Y, moved, covariates=LAW).sum() <= found.loglik + 1e-6


@pytest.mark.slow
def test_a_fit_forecasts_appends_checks_and_saves(tmp_path):
    model = bi.INAR(formulas={"lam": "kind + bs(t, df=4)", "alpha": "law"})
    table = LAW.assign(kind=np.resize(["a", "b", "c"], 240), unused="text")
    fit = quick_fit(model, Y[:-6], covariates=table)
    row = fit.summary(0.99).loc["alpha_coef[law]"]
    assert row["lower"] < -2 < row["upper"] < 0
    assert (fit.check()["cml_z"].abs() < 2).all()
    assert fit.diagnose().loc["PIT", "ok"]
    means = [
        fit.forecast(6, covariates=table[-6:].assign(law=law)).to_frame()["mean"].iloc[-1]
        for law in (0, 1)
    ]
    assert means[0] > 1.6 * means[1]
    longer = fit.append(Y[-6:-3], covariates=table)
    longer.save(tmp_path / "fit.nc")
    loaded = bi.load(tmp_path / "fit.nc")
    assert loaded.model == model
    pd.testing.assert_frame_equal(
        *(x.forecast(3, covariates=table).to_frame() for x in (longer, loaded))
    )
    with pytest.raises(ValueError, match="'d', which the fitted rows lack"):
        fit.forecast(6, covariates=table.assign(kind="d"))


@pytest.mark.slow
def test_a_threshold_forecast_follows_each_path():
    fit = quick_fit(THRESHOLD, THRESHOLD.simulate(TRUTH, 1500, 1))
    forecast = fit.forecast(3, n_paths=20_000)
    paths = forecast.paths.to_numpy()
    for count, alpha in ((6, 0.7), (7, expit(logit(0.7) - 2))):
        assert paths[paths[:, 1] == count, 2].mean() == pytest.approx(3 + alpha * count, abs=0.3)
    np.testing.assert_allclose(forecast.to_frame()["mean"], paths.mean(axis=0), atol=0.08)
    assert fit.diagnose()["ok"].iloc[3:].all()
    assert float(fit.replicate(50).mean()) == pytest.approx(fit.data.mean(), abs=0.15)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').getcwd()",
        "{t.__class__}",
        "I(open('x'))",
        "np.load('x')",
        "I([x for x in t])",
        "I(t * 9**9**9)",
    ],
)
def test_a_formula_cannot_run_code(text):
    with pytest.raises(ValueError, match="formula"):
        bi.INAR(formulas={"lam": text})


def test_a_file_with_code_in_a_formula_is_refused(tmp_path):
    fit, marker = quick_fit(bi.INAR(formulas={"lam": "t"}), Y, method="laplace"), tmp_path / "ran"
    fit._fitted.specification.formulas["lam"] = f"I(open({str(marker)!r}, 'w'))"
    fit.save(tmp_path / "fit.nc")
    with pytest.raises(ValueError, match="formula"):
        bi.load(tmp_path / "fit.nc")
    assert not marker.exists()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: bi.INAR(formulas={"gamma": "t"}), "no parameter 'gamma'"),
        (lambda: bi.INMA(formulas={"beta": "t"}), "cannot vary by row"),
        (lambda: bi.NGINAR(formulas={"alpha": "t"}), "tied to another"),
        (lambda: bi.INGARCH(formulas={"alpha": "lag1"}), "cannot name a lag"),
        (lambda: bi.INAR(formulas={"lam": "y ~ t"}), "right-hand side"),
        (lambda: ON_SURVIVAL.estimate(Y), "'law', which is not among"),
        (lambda: ON_SURVIVAL.estimate(Y, covariates=0 * LAW), "is constant"),
        (
            lambda: bi.INAR(formulas={"lam": "C(month)"}).estimate(Y.to_numpy()),
            "needs data with dates",
        ),
        (lambda: bi.INAR(formulas={"lam": "log(t)"}).estimate(Y), "not finite"),
        (lambda: bi.fit_many(THRESHOLD, np.c_[Y, Y], pool=True), "cannot be pooled"),
    ],
)
def test_a_bad_formula_is_named(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
