import numpy as np
import pandas as pd
import pytest

import bayes_inar as bi
from tests.support import case_file, quietly

MONTHS = pd.date_range("2010-01", periods=120, freq="MS")
DAYS = pd.date_range("2024-01-01", periods=140)


def auto(data, **options):
    with quietly():
        return bi.auto(data, random_seed=1, progressbar=False, draws=200, chains=2, **options)


def test_persistent_cases_get_a_thinning_model():
    fitted = auto(bi.INAR().simulate({"alpha": 0.8, "lam": 1}, 200, random_seed=1))
    assert fitted.model.name == "INAR"
    assert "Cases seem to persist" in fitted.selection.verdict
    assert fitted.selection.verdict in str(fitted)


@pytest.mark.slow
def test_the_dates_give_the_season_and_the_data_its_harmonics():
    rng, weekdays = np.random.default_rng(1), np.tile([30, 22, 20, 25, 40, 6, 2], 20)
    assert auto(pd.Series(rng.poisson(weekdays), DAYS)).model == bi.INGARCH(season=7, harmonics=3)
    wave = 10 * np.exp(0.5 * np.sin(2 * np.pi * np.arange(120) / 12))
    assert auto(pd.Series(rng.poisson(wave), MONTHS)).model == bi.INGARCH(season=12)
    flat = [auto(pd.Series(rng.poisson(10, 120), MONTHS)) for _ in range(6)]
    # AICc keeps a needless harmonic about one time in ten.
    assert sum("cycle of 12 rows did not help" in each.selection.verdict for each in flat) >= 4
    assert auto(pd.Series(rng.poisson(wave), MONTHS), season=[]).model == bi.INGARCH()
    assert auto(rng.poisson(wave), season=12, harmonics=2).model.title.endswith("2 harmonics)")


def test_one_outbreak_is_not_taken_for_a_season():
    means = np.full(120, 5)
    means[50:52] = 300
    fitted = auto(pd.Series(np.random.default_rng(1).poisson(means), MONTHS))
    assert "harmonics" not in fitted.model.title


def test_an_outbreak_that_is_over_stays_over():
    last = auto(bi.read_counts(case_file("outbreak_over"))).forecast(12).to_frame().iloc[-1]
    assert last["mean"] < 3
    assert last["upper"] < 10


@pytest.mark.slow
def test_what_is_slow_or_over_a_limit_is_skipped():
    fitted = auto(bi.read_counts(case_file("large_weekly")))
    reasons = " ".join(fitted.selection.skipped.values())
    assert "slow" in reasons
    assert "limit of 20,000" in reasons
    assert fitted.forecast().quantile(0.5).iloc[0] == pytest.approx(50_000, rel=0.05)


def test_a_closed_weekday_is_forecast_as_zero():
    hours = pd.Series(np.tile([8, 8, 8, 8, 8, 4, 0], 20), DAYS)
    y = pd.Series(np.random.default_rng(1).poisson(2 * hours), DAYS)
    forecast = auto(y, exposure=hours).forecast(7, exposure=hours.to_numpy()[:7])
    np.testing.assert_allclose(forecast.to_frame()["mean"], 2 * hours[:7], rtol=0.12)


def test_later_covariates_do_not_reach_the_choice_or_the_draws():
    y, x = bi.datasets.load("strikes"), pd.DataFrame({"x": np.arange(108.0) % 5})
    x = x.set_axis(y.index)
    first, second = (auto(y[:80], covariates=c) for c in (x[:80], pd.concat([x[:80], 9 + x[80:]])))
    pd.testing.assert_frame_equal(first.summary(), second.summary())
    pd.testing.assert_frame_equal(first.selection.table, second.selection.table)


@pytest.mark.slow
def test_the_choice_is_saved_and_leads_the_report(tmp_path):
    fitted = auto(bi.datasets.load("polio"))
    fitted.save(tmp_path / "fit.nc")
    loaded = bi.load(tmp_path / "fit.nc")
    assert str(loaded) == str(fitted)
    loaded.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert page.index("<h2>Forecast") < page.index("Chose INGARCH") < page.index("<h2>Data")


@pytest.mark.parametrize("y", [[0] * 30, [3, 1, 4, 1, 5], [7] * 20], ids=str)
def test_odd_series_still_get_a_forecast(y):
    assert auto(y).forecast().quantile(0.5).iloc[0] == pytest.approx(np.mean(y), abs=1.5)


@pytest.mark.parametrize(
    ("data", "message"), [([1, 2], "Too few rows"), (np.ones((30, 2)), "one series.*fit_many")]
)
def test_refusals(data, message):
    with pytest.raises(ValueError, match=message):
        auto(data)
