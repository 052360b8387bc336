import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayes_inar as bi
from bayes_inar._data.finding_closures import find_closures
from bayes_inar._data.holidays import Holidays
from tests.support import quick_fit

DAYS = pd.date_range("2022-01-01", periods=1000)
HOURS = pd.date_range("2025-03-03", periods=24 * 42, freq="h", tz="Europe/Paris")


def found(index, means, closed, silent=0, holidays=None):
    y = np.where(closed, silent, np.random.default_rng(1).poisson(means, len(index)))
    return find_closures(y.astype(float), index, holidays)


@pytest.mark.slow
@given(
    st.sets(st.integers(0, 6), max_size=3),
    st.integers(5, 11),
    st.integers(14, 22),
    st.sampled_from([0, np.nan]),
    st.sampled_from([3, 50]),
)
def test_any_opening_hours_are_found_whether_zero_or_absent(weekdays, opens, shuts, silent, mean):
    closed = HOURS.day_of_week.isin(weekdays) | (HOURS.hour < opens) | (HOURS.hour >= shuts)
    np.testing.assert_array_equal(found(HOURS, mean, closed, silent).rows(HOURS), closed)


def test_the_note_names_the_times():
    weekday, hour = HOURS.day_of_week, HOURS.hour
    closed = (weekday == 6) | (hour < 8) | (hour > 17) | ((weekday == 5) & (hour > 12))
    assert found(HOURS, 20, closed).note(HOURS) == (
        "Always closed, and forecast as zero: every day 00:00–07:00 and 18:00–23:00; "
        "Saturdays 13:00–17:00; Sundays."
    )


def test_a_weekday_may_stop_and_may_open_again():
    stopped = (DAYS.day_of_week == 5) & (DAYS >= "2024-08-01")
    opened = (DAYS.day_of_week == 6) & (DAYS < "2023-01-01")
    closures = found(DAYS, 40, stopped | opened)
    np.testing.assert_array_equal(closures.rows(DAYS), stopped | opened)
    assert closures.note(DAYS) == "Closed since 2024-08-03, and forecast as zero: Saturdays."


def test_holidays_and_dates_that_are_closed_every_year():
    holidays = Holidays.of("DE")
    closed = holidays.rows_by_name(DAYS)["Good Friday"] | ((DAYS.month == 12) & (DAYS.day == 24))
    assert found(DAYS, 40, closed, holidays=holidays).days == ("Good Friday", "24 December")


@pytest.mark.parametrize("mean", [0.02, 0.2, 1, 3])
@pytest.mark.parametrize("index", [DAYS[:40], DAYS, HOURS], ids=["weeks", "years", "hours"])
def test_quiet_times_are_not_closed(index, mean):
    quiet_nights = np.where((index.hour > 0) & (index.hour < 6), 0.3, 1)
    assert not found(index, mean * quiet_nights, False)


@pytest.mark.parametrize("stop", [slice(800), slice(400, 460), slice(-30, None)], ids=str)
def test_a_stop_of_the_whole_series_is_no_part_of_the_calendar(stop):
    closed = np.zeros(len(DAYS), bool)
    closed[stop] = True
    assert not found(DAYS, 40, closed)


@pytest.mark.long
def test_a_seasonal_model_forecasts_closed_days_as_zero_until_they_open(tmp_path):
    days = DAYS[:140]
    y = pd.Series(np.random.default_rng(1).poisson(40 * (days.day_of_week != 6)), days)
    model = bi.INGARCH(season=7, harmonics=3)
    quick_fit(model, y).save(tmp_path / "fit.nc")
    fitted = bi.load(tmp_path / "fit.nc")
    assert fitted.model == model
    forecast = fitted.forecast(7)
    assert forecast.notes == ("Always closed, and forecast as zero: Sundays.",)
    assert forecast.quantile(0.999)["2022-05-22"] == 0
    assert forecast.quantile(0.5).drop("2022-05-22").to_numpy() == pytest.approx(40, abs=5)
    assert fitted.append([40, 40]).forecast(7).quantile(0.5)["2022-05-29"] > 0
