import holidays
import numpy as np
import pandas as pd
import pytest

import bayes_inar as bi
from bayes_inar._data.days import places_in_the_year
from bayes_inar._data.finding_closures import find_closures
from bayes_inar._data.holidays import Holidays
from bayes_inar._data.recurring import Recurring
from bayes_inar._ensemble.peaks import recurring_peaks

DAYS = pd.date_range("2024-01-01", "2024-12-31")


def days_of(flags, index=DAYS):
    return list(index[np.asarray(flags) > 0].strftime("%m-%d"))


@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("the last day of the month", ["01-31", "02-29", "03-31"]),
        ("the 2nd last working day of the month", ["01-30", "02-28", "03-28"]),
        ("the 1st working day of the month", ["01-02", "02-01", "03-01"]),
        ("the 4th Friday of November", ["11-22"]),
        ("3 days after Black Friday", ["12-02"]),
        ("the 3 days before Easter Sunday", ["03-28", "03-29", "03-30"]),
    ],
)
def test_a_name_gives_its_days(name, first):
    assert days_of(Recurring(DAYS, Holidays.of("US")).rows(name))[:3] == first


@pytest.mark.parametrize("seed", range(4))
def test_a_movable_day_is_found_and_nothing_else(seed):
    index = pd.date_range("2020", "2024")
    is_on = (index.month == 5) & (index.day_of_week == 6) & ((index.day - 1) // 7 == 1)
    y = np.random.default_rng(seed).poisson(np.where(is_on, 150, 50)).astype(float)
    assert recurring_peaks(y, index, None) == ["the 2nd Sunday of May"]


def test_weeks_dated_by_their_saturday_are_the_cdcs():
    assert places_in_the_year(pd.date_range("2025-12-27", periods=3, freq="7D")).tolist() == [
        f"MMWR week {k}" for k in (52, 53, 1)
    ]


@pytest.mark.parametrize(("code", "day"), [("AE", "2027-03-09"), ("US", "2026-07-03")])
def test_a_holiday_keeps_its_identity(code, day):
    index, given = pd.date_range("2022", "2026"), Holidays.of(code)
    y = 100.0 * ~np.any(list(given.rows_by_name(index).values()), axis=0)
    later = pd.date_range(day, periods=9)
    assert find_closures(y, index, given).rows(later, given)[0]


def test_a_users_own_object_is_extended():
    index = pd.date_range("2030", "2030-12-31")
    assert days_of(
        Holidays.of(holidays.DE(years=2020, language="de")).rows_by_name(index)["Neujahr"], index
    ) == ["01-01"]
    assert "Canada Day" in Holidays.of(holidays.US() + holidays.CA()).rows_by_name(index)
    names = Holidays.of(holidays.US(observed=False)).rows_by_name(pd.date_range("2026", "2027"))
    assert not [name for name in names if "observed" in name]
    assert Holidays.of("SA").weekend == (4, 5)


def test_events_with_windows_join_a_countrys(tmp_path):
    (tmp_path / "own.csv").write_text(
        'start;end;name\n14.03.2024;16.03.2024;"Fair; spring"\n20.06.2024;;Gala\n'
    )
    rows = Holidays.of(["US", bi.read_holidays(tmp_path / "own.csv")]).rows_by_name(DAYS)
    assert days_of(rows["Fair; spring"]) == ["03-14", "03-15", "03-16"]
    assert (days_of(rows["Gala"]), days_of(rows["Christmas Day"])) == (["06-20"], ["12-25"])


def test_a_table_of_flags_keeps_only_its_holidays():
    table = pd.DataFrame({"date": DAYS, "is_holiday": (DAYS == "2024-05-01").astype(int)})
    assert list(map(days_of, Holidays.of(table).rows_by_name(DAYS).values())) == [["05-01"]]
