import holidays
import numpy as np
import pandas as pd
import pytest

import bayes_inar as bi
from bayes_inar._data.holidays import Holidays
from tests.support import quick_fit

DAYS = pd.date_range("2021-01-01", "2024-06-30")
CHRISTMAS = ["2023-12-25", "2024-12-25"]
SEASONAL = [
    name
    for name in bi.list_models()
    if "season" in bi.get_model(name).__init__.__code__.co_varnames
]


def flagged(given, index, name):
    terms = {own: values for own, values, _ in Holidays.of(given).terms(index)}
    return index[terms[name]].astype(str).tolist()


@pytest.mark.parametrize(
    "table",
    [
        dict.fromkeys(CHRISTMAS, "Christmas"),
        pd.Series("Christmas", pd.to_datetime(CHRISTMAS)),
        pd.DataFrame({"holiday": "Christmas", "ds": pd.to_datetime(CHRISTMAS), "lower_window": 0}),
        pd.DataFrame({"date": CHRISTMAS, "name": "Christmas"}),
    ],
    ids=["dict", "Series", "Prophet's", "texts"],
)
def test_tables_of_any_shape(table):
    assert flagged(table, DAYS, "on Christmas") == ["2023-12-25"]
    assert flagged(table, DAYS, "2 days after Christmas") == ["2023-12-27"]


@pytest.mark.parametrize(
    "code", ["DE-BY", "de-by", "Germany-Bayern", holidays.DE(subdiv="BY")], ids=repr
)
def test_a_region_has_its_own_days_whatever_the_machines_language(code, monkeypatch):
    monkeypatch.setenv("LANGUAGE", "uk")
    assert flagged(code, DAYS[:400], "on Epiphany") == ["2021-01-06", "2022-01-06"]


@pytest.mark.parametrize(
    ("index", "expected"),
    [
        (pd.date_range("2024-03-04", periods=8, freq="7D"), ["2024-03-25"]),
        (pd.date_range("2024-01-01", periods=8, freq="MS"), ["2024-03-01"]),
        (pd.date_range("2024-01-01", periods=8, freq="ME"), ["2024-03-31"]),
        (pd.period_range("2024-01", periods=8, freq="M"), ["2024-03"]),
        (
            pd.date_range("2024-03-28", periods=8, freq="12h", tz="Europe/Rome"),
            ["2024-03-29 00:00:00+01:00", "2024-03-29 12:00:00+01:00"],
        ),
    ],
)
def test_a_holiday_falls_in_the_rows_that_hold_its_day(index, expected):
    assert flagged("DE", index, "on Good Friday") == expected


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("Untied States", "nearest are 'US'"),
        ("DE-BX", "'DE-BY'"),
        (["soon"], "Unknown holidays"),
        (3, "table of dates"),
    ],
)
def test_bad_holidays_are_refused(given, message):
    with pytest.raises(ValueError, match=message):
        bi.INGARCH(holidays=given)


def test_holidays_need_dates():
    with pytest.raises(ValueError, match="needs counts with dates"):
        bi.INGARCH(holidays="US").estimate(np.arange(30))


@pytest.mark.parametrize("name", SEASONAL)
def test_every_model_with_a_season_takes_holidays(name):
    assert "US holidays" in bi.get_model(name, holidays="US").title


@pytest.mark.long
def test_effects_are_learnt_carried_into_the_future_and_saved(tmp_path, monkeypatch):
    days_off = DAYS.isin(pd.to_datetime(list(holidays.US(years=range(2021, 2025)))))
    y = pd.Series(np.random.default_rng(1).poisson(np.where(days_off, 30, 100)), DAYS)
    fitted = quick_fit(bi.INGARCH(holidays="US"), y)
    median = fitted.forecast(10).quantile(0.5)
    assert median["2024-07-04"] == pytest.approx(30, abs=7)
    assert median.drop("2024-07-04").to_numpy() == pytest.approx(100, abs=10)
    fitted.save(tmp_path / "fit.nc")
    monkeypatch.setattr("bayes_inar._data.holiday_sources.published", lambda *_: ())
    loaded = bi.load(tmp_path / "fit.nc")
    assert loaded.model == fitted.model
    pd.testing.assert_series_equal(loaded.forecast(10).quantile(0.5), median)


def test_a_holiday_seen_once_is_shrunken():
    y = pd.Series(np.random.default_rng(1).poisson(2, 400), DAYS[:400])
    y["2021-03-01"] = 0  # Its estimate without a prior would be a mean of 0.
    fair = {"2021-03-01": "fair", "2022-02-05": "fair"}
    forecast = quick_fit(bi.INAR(holidays=fair), y).forecast()
    assert forecast.to_frame()["mean"].iloc[0] == pytest.approx(2, abs=0.5)


def test_a_table_that_has_run_out_says_so():
    y = pd.Series(np.random.default_rng(1).poisson(2, 100), DAYS[:100])
    (note,) = quick_fit(bi.INAR(holidays=["2021-03-01"]), y).forecast().notes
    assert "ends on 2021-03-01" in note
