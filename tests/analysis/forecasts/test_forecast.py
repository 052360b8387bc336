import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_inar as bi
from tests.support import draws_of, first_case, fit, quick_fit, quietly


def poisson_inar_law(fitted, last, steps, size):
    """Average the closed form of Poisson INAR(1), some steps ahead, over the draws."""
    alpha, lam, k = draws_of(fitted, "alpha")[:, 0], draws_of(fitted, "lam"), np.arange(size)
    parts = (
        stats.binom.pmf(k, last, alpha[:, None] ** steps),
        stats.poisson.pmf(k, (lam * (1 - alpha**steps) / (1 - alpha))[:, None]),
    )
    return np.mean([np.convolve(a, b)[:size] for a, b in zip(*parts, strict=True)], axis=0)


@pytest.fixture(scope="module")
def strikes():
    return fit(bi.INAR(), bi.datasets.load("strikes").iloc[:17])


def test_one_step_is_exact_far_into_the_tail(strikes):
    pmf = strikes.forecast().pmf.sel(step=1)
    np.testing.assert_allclose(
        pmf, poisson_inar_law(strikes, strikes.data.iloc[-1], 1, len(pmf)), rtol=1e-9
    )
    assert 0 < pmf[-1] < 1e-9


def test_paths_are_fed_their_own_past(strikes):
    forecast = strikes.forecast(4, n_paths=40_000)
    for step in (2, 4):
        expected = poisson_inar_law(
            strikes, strikes.data.iloc[-1], step, forecast.pmf.sizes["count"]
        )
        np.testing.assert_allclose(forecast.pmf.sel(step=step), expected, atol=2e-3)
        np.testing.assert_allclose(
            np.bincount(forecast.paths.sel(step=step))[:12] / 40_000, expected[:12], atol=7e-3
        )
    assert (
        np.corrcoef(forecast.paths[:, 2], forecast.paths[:, 3])[0, 1]
        > draws_of(strikes, "alpha").mean() - 0.02
    )


def test_summaries_follow_from_the_pmf(strikes):
    forecast = strikes.forecast(2)
    pmf, row = forecast.pmf.sel(step=2).to_numpy(), forecast.to_frame(0.8).iloc[1]
    law = stats.rv_discrete(values=(np.arange(len(pmf)), pmf / pmf.sum()))
    assert row["mean"] == pytest.approx(law.mean())
    assert row[["median", "mode", "lower", "upper"]].tolist() == [
        law.median(),
        pmf.argmax(),
        *law.ppf([0.1, 0.9]),
    ]
    assert forecast.exceedance(7).iloc[1] == pytest.approx(law.sf(7))
    assert forecast.quantile(0.3).iloc[1] == law.ppf(0.3)
    assert forecast.index.tolist() == [pd.Timestamp("1969-06-01"), pd.Timestamp("1969-07-01")]


def test_the_running_total_has_the_moments_of_a_sum(strikes):
    forecast = strikes.forecast(3, n_paths=40_000)
    total = forecast.cumulative()
    assert total.paths.equals(forecast.paths.cumsum("step"))
    np.testing.assert_allclose(
        total.to_frame()["mean"], forecast.to_frame()["mean"].cumsum(), rtol=0.005
    )
    sums = forecast.paths.sum("step")
    assert total.quantile(0.95).iloc[-1] == np.quantile(sums, 0.95, method="inverted_cdf")
    assert total.exceedance(12).iloc[0] == forecast.exceedance(12).iloc[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "models"),
    [("discoveries", ["INAR", "GINAR"]), ("storms", ["INAR", "BVPOINAR"])],
)
def test_a_ranking_forecasts_the_mixture_of_its_fits(data, models):
    options = {"draws": 200, "random_seed": 1, "progressbar": False}
    ranking = bi.rank_models(bi.datasets.load(data), models, **options)
    ranking.table["weight"] = [0.7, 0.3]
    forecast, expected = ranking.forecast(2, n_paths=20_000), 0
    for name, weight in ranking.table["weight"].items():
        fits = np.atleast_1d(ranking.fits[name])
        expected += weight * np.hstack([each.forecast().exceedance(1).iloc[0] for each in fits])
    np.testing.assert_allclose(forecast.exceedance(1).iloc[0], expected, rtol=1e-6)
    np.testing.assert_allclose((forecast.paths[:, 0] > 1).mean("path"), expected, atol=0.012)
    assert "(70%)" in forecast.notes[0]


def test_a_forecast_begins_after_trailing_gaps():
    y = bi.datasets.load("strikes").iloc[:40].astype(float)
    y.iloc[[0, -2, -1]] = np.nan
    fitted = fit(bi.INAR(), y)
    forecast = fitted.forecast()
    assert forecast.index[0] == pd.Timestamp("1971-05-01")
    np.testing.assert_allclose(
        forecast.pmf[0],
        poisson_inar_law(fitted, y.iloc[-3], 3, forecast.pmf.sizes["count"]),
        atol=3e-3,
    )


def test_joint_questions():
    model = bi.BVPOIBINAR()
    data = pd.DataFrame(
        model.simulate({"alpha": [0.3, 0.4], "lam": [3, 2], "phi": 1.5}, 150, random_seed=1),
        columns=["a", "b"],
    )
    fitted = quick_fit(model, data)
    forecast = fitted.forecast(2, n_paths=40_000)
    assert np.cov(forecast.paths.sel(step=1).T)[0, 1] == pytest.approx(
        draws_of(fitted, "phi").mean(), abs=0.1
    )
    chance = forecast.probability(lambda paths: paths.sel(step=2).sum("series") > 10)
    assert 0 < chance == pytest.approx(forecast.total().exceedance(10).iloc[1])
    assert forecast.to_frame().loc[(151, "b"), "step"] == 2
    assert forecast.exceedance(3).columns.tolist() == ["a", "b"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["INMA", "INARMA", "INMAG"])
def test_filtered_forecast_is_the_next_rows_likelihood(name):
    model, params, *_ = first_case(name)
    y = model.simulate(params, 40, random_seed=1)
    fitted = quick_fit(model, y, draws=20)
    draws = [{key: draws_of(fitted, key)[i] for key in params} for i in range(40)]
    forecast = fitted.forecast(n_paths=40_000)
    for count in (0, 3, 9):
        expected = np.mean([np.exp(model.loglik([*y, count], draw)[-1]) for draw in draws])
        assert float(forecast.pmf.sel(step=1, count=count)) == pytest.approx(expected, rel=1e-8)
        assert forecast.probability(
            lambda paths, count=count: paths.sel(step=1) == count
        ) == pytest.approx(expected, abs=0.007)


@pytest.mark.slow
def test_differences_are_forecast_as_counts():
    y = bi.datasets.load("strikes")
    levels, changes = quick_fit(bi.INMAG(difference=True), y), quick_fit(bi.INMAG(), y.diff())
    pd.testing.assert_frame_equal(levels.summary(), changes.summary())
    forecast, step = levels.forecast(6), changes.forecast().pmf.sel(step=1)
    assert forecast.paths.min() == forecast.pmf["count"].min() == 0
    assert float(forecast.pmf.sel(step=1, count=0)) == pytest.approx(
        float(step.sel(count=slice(None, -y.iloc[-1])).sum())
    )
    assert "counts as zero" in forecast.notes[0]
    assert np.ptp(forecast.quantile(0.5)) <= 1
    with quietly():
        assert bi.compare([levels, fit(bi.INAR(), y)])["rows"].tolist() == [106, 106]
    with pytest.raises(ValueError, match="different data"):
        bi.compare([levels, changes])


def test_a_season_extends_itself():
    model = bi.INAR(season=12)
    fitted = quick_fit(
        model, model.simulate({"alpha": 0.05, "lam": 5.0, "coef": [0.8, 0.0]}, 125, random_seed=1)
    )
    expected = 5 * np.exp(0.8 * np.sin(2 * np.pi * np.arange(125, 137) / 12))
    np.testing.assert_allclose(fitted.forecast(12).to_frame()["mean"], expected, rtol=0.3)


def test_large_counts_keep_the_pmf_small():
    y = bi.INAR().simulate({"alpha": 0.5, "lam": 1e4}, 30, random_seed=1)
    forecast = quick_fit(bi.INAR(), y).forecast(2)
    assert forecast.pmf["count"].min() > 15_000
    assert forecast.pmf.sizes["count"] < 4000
    np.testing.assert_allclose(forecast.pmf.sum("count"), 1, atol=1e-8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"steps": 0}, "at least 1"),
        ({"steps": 10**6}, "limit of 10,000"),
        ({"steps": 9000, "n_paths": 10**6}, "limit"),
        ({"covariates": [1]}, "without covariates"),
    ],
)
def test_refusals(strikes, options, message):
    with pytest.raises(ValueError, match=message):
        strikes.forecast(**options)


@pytest.mark.long
@pytest.mark.parametrize("name", ["INAR", "INMA", "INARMA", "INMAG", "DARMA", "AAINAR"])
def test_missing_counts_follow_bayes_rule(name):
    model, params, *_ = first_case(name)
    y = model.simulate(params, 30, random_seed=1).astype(float)
    y[[0, 9, 10, 29]] = np.nan
    fitted = quick_fit(model, y, draws=10)
    pmf = fitted.missing_counts()
    np.testing.assert_allclose(pmf.sum("count"), 1, atol=1e-9)
    draws = [{key: draws_of(fitted, key)[i] for key in params} for i in range(20)]
    for time, count in ((9, 2), (10, 0), (29, 4)):
        filled = np.where(np.arange(30) == time, count, y)
        expected = np.mean(
            [np.exp(model.loglik(filled, d).sum() - model.loglik(y, d).sum()) for d in draws]
        )
        assert float(pmf.sel(time=time, count=count)) == pytest.approx(expected, rel=1e-7)
    if name == "INAR":  # Poisson INAR(1) is reversible in time.
        np.testing.assert_allclose(
            pmf.sel(time=0)[:15], poisson_inar_law(fitted, y[1], 1, 15), atol=1e-9
        )
