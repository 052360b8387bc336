"""The prior's half of the workflow, and whole paths beside one-step draws."""

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
import pytest

import bayes_inar as bi
from tests.support import inar_panel, quick_fit, quietly

pytestmark = pytest.mark.slow
NARROW = {
    "alpha": bi.Prior("Beta", alpha=900, beta=100),
    "lam": bi.Prior("Gamma", alpha=500, beta=100),
}
Y = bi.INAR().simulate({"alpha": 0.6, "lam": 2}, 200, random_seed=1)


@pytest.fixture(scope="module")
def fit():
    return quick_fit(bi.INAR(), Y, draws=500)


def lag_1(paths):
    return np.mean(
        [np.corrcoef(y[1:], y[:-1])[0, 1] for y in np.reshape(paths.data, (-1, paths.shape[-1]))]
    )


@pytest.mark.parametrize("gap", [False, True])
def test_prior_predictive_draws_are_paths_with_or_without_a_gap(gap):
    model, y = bi.INAR(priors=NARROW), np.where(gap & (np.arange(200) == 9), np.nan, Y)
    assert float(model.prior_predictive(50, 300, 1).mean()) == pytest.approx(50, rel=0.05)
    with model.build(y):
        drawn = pm.sample_prior_predictive(100, random_seed=1)["prior_predictive"]["y"]
    assert float(drawn[..., 100:].mean()) == pytest.approx(50, rel=0.05)


@pytest.mark.parametrize("name", bi.list_models())
def test_every_model_has_a_prior_predictive(name):
    model = bi.get_model(name, **{"BAR": {"n": 4}, "BVBAR": {"n": [3, 4]}}.get(name, {}))
    paths = model.prior_predictive(10, draws=5, random_seed=1)
    assert paths.dims[:2] == ("draw", "time")
    assert paths.shape[:2] == (5, 10)
    assert len(np.unique(paths)) > 1


def test_paths_have_the_datas_memory_and_one_step_draws_do_not(fit):
    predictive, observed = fit.to_arviz()["posterior_predictive"], np.corrcoef(Y[1:], Y[:-1])[0, 1]
    assert lag_1(predictive["y_path"]) == pytest.approx(observed, abs=0.06)
    assert lag_1(fit.replicate(300)) == pytest.approx(observed, abs=0.06)
    assert lag_1(predictive["y"]) < observed / 2


@pytest.mark.filterwarnings("ignore:DataTree.ds is deprecated")  # within ArviZ
def test_arviz_takes_the_prior_as_it_comes(fit):
    tree = fit.to_arviz(prior=True)
    assert float(tree["prior"]["alpha"].mean()) == pytest.approx(0.5, abs=0.03)
    assert (az.psense_summary(tree)["prior"].astype(float) < 0.05).all()
    assert az.plot_prior_posterior(tree) is not None
    assert az.bayes_factor(tree, var_names=["lam"], ref_vals=[2.0]) is not None
    np.testing.assert_array_equal(tree["constant_data"]["counts"], Y)


def test_fits_of_different_orders_go_to_arviz_on_their_common_rows(fit):
    fits = {"one": fit, "three": quick_fit(bi.INAR(3), Y, draws=500)}
    table = az.compare({k: own.to_arviz(rows_of=fits) for k, own in fits.items()}, round_to="none")
    np.testing.assert_allclose(table["elpd"], bi.compare(fits).loc[table.index, "elpd"], atol=0.1)


def test_moments_and_components_have_intervals(fit):
    moments = fit.moments(lags=1, prob=0.99)
    assert ((moments["lower"] < [5, 5, 0.6]) & (moments["upper"] > [5, 5, 0.6])).all()
    parts = fit.components(prob=0.9).dropna()
    assert (
        parts["expected"].between(parts["expected lower"], parts["expected upper"], "neither").all()
    )


def test_a_pooled_panel_goes_to_arviz():
    frame = inar_panel(5, 40)
    frame.iloc[:10, 0] = np.nan
    with quietly():
        panel = bi.fit_many(bi.INAR(), frame, pool=True, random_seed=1, n_jobs=1, progressbar=False)
    tree = panel.to_arviz()
    assert list(tree["posterior"]["series"].data) == list(frame)
    assert tree["log_likelihood"]["y"].sizes["observation"] == 5 * 39 - 10
    expected = sum(own.to_arviz()["log_likelihood"]["y"].sum("time") for own in panel.values())
    np.testing.assert_allclose(tree["log_likelihood"]["y"].sum("observation"), expected)


def test_no_tool_overstates_resampled_draws():
    with quietly():
        auto = bi.auto(bi.datasets.load("polio"), random_seed=1, progressbar=False)
        members = {title: own for title, own in auto.members.items() if "Global" not in title}
        table = bi.compare({"auto": auto} | members)
    for own in members.values():
        worth = own.idata["posterior"].attrs["effective_draws"]
        sizes = az.ess(own.idata).to_dataset().to_stacked_array("x", [])
        assert 1 / (1 / sizes).mean() < 1.6 * worth
        assert own.diagnose().loc["effective sample size", "ok"] == (
            own.summary()["ess_bulk"].min() >= 400
        )
    assert table.loc["auto", "elpd"] not in table.drop("auto")["elpd"].tolist()
    assert table.loc["auto", "elpd"] > table["elpd"].median() - 3
    with pytest.raises(ValueError, match="ensemble has no evidence"):
        bi.compare([auto], "evidence")


def test_a_range_is_marked_and_is_other_data_than_its_middle():
    hidden = pd.Series(Y, dtype=object).mask(Y < 5, "<5")
    fits = [quick_fit(bi.INGARCH(), y) for y in (hidden, np.where(Y < 5, 2, Y))]
    observed = fits[0].to_arviz()["observed_data"]["y"]
    np.testing.assert_array_equal(observed["censored"], Y[1:] < 5)
    with pytest.raises(ValueError, match="different data"):
        bi.compare(fits)


def test_a_built_model_prints_its_priors():
    built = bi.INAR(priors={"alpha": bi.Prior("Beta", alpha=8, beta=2)}).build(Y)
    assert "Beta(8, 2)" in built.str_repr()


def test_a_distribution_refuses_what_it_would_ignore():
    with pytest.raises(TypeError, match="no argument 'innovations'"):
        bi.distributions.INAR.dist(Y, 0.5, 2, innovations="geometric")
    with pytest.raises(TypeError, match="no argument 'steps'"):
        bi.distributions.INMA.dist(0.5, 2, steps=12)
    with pytest.raises(ValueError, match="first must be"):
        bi.distributions.INGARCH.dist(1, 0.5, 0.5, 0, 0, first=Y, shape=3)
