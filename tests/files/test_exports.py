"""Exports as planners get them, and each piece of advice followed on its own case."""

import numpy as np
import pandas as pd
import pytest

import bayes_inar as bi
from tests.support import FIXTURES, case_file, quietly


def read(name, *columns, **options):
    return bi.read_counts(case_file(name), *columns, **options)


def test_hours_written_as_one_number():
    found = read("date_hour", "Sessions", by=True)
    assert found.shape == (336, 3)
    assert found["Search"].mean() == pytest.approx(79.9, abs=0.05)


def test_rows_are_never_taken_in_their_order_in_silence():
    table = pd.DataFrame({"stamp": [70513, 31, 9920, 412, 5], "n": [9, 8, 7, 3, 1]})
    with pytest.warns(bi.DataWarning, match="No column was seen to hold times.*'stamp'"):
        bi.read_counts(table, "n")


@pytest.mark.parametrize("negative", ["zero", "back"])
def test_returns_are_netted_within_each_week(negative):
    with quietly():
        found = read("returns", "quantity", by="item", freq="W", negative=negative, partial="keep")
    assert found.sum()[["kite", "jug"]].tolist() == [0, 1178]


def test_an_order_cancelled_a_week_later_is_taken_back():
    days = pd.date_range("2025-01-06", periods=28)
    table = pd.DataFrame(
        {"date": days, "n": 2 + 9000 * (days == days[5]) - 9000 * (days == days[8])}
    )
    with pytest.raises(ValueError, match="negative='back'"):
        bi.read_counts(table, freq="W")
    assert bi.read_counts(table, freq="W", negative="back")["n"].tolist() == [28, 0, 14, 14]


@pytest.mark.parametrize("freq", [None, "M"])
def test_periods_of_four_four_and_five_weeks(freq):
    months = pd.date_range("2021", periods=48, freq="MS")
    assert list(read("periods_445", freq=freq).index) == list(months)


@pytest.mark.parametrize(("repeated", "count"), [("first", 66), ("last", 1), ("sum", 67)])
def test_one_repeated_row_is_named_with_a_way_to_go_on(repeated, count):
    with pytest.raises(ValueError, match=r"2023-06-01 is repeated for 'Farro'.*--repeated"):
        read("one_duplicate", "Quantity", by=True)
    assert (
        read("one_duplicate", "Quantity", by=True, repeated=repeated).loc["2023-06-01", "Farro"]
        == count
    )


@pytest.mark.parametrize(("name", "n"), [("flags_week99", 6), ("flags_week99_long", 30)])
def test_eurostats_layout(name, n):
    found = bi.read_counts(path := FIXTURES / "cases" / f"{name}.tsv")
    assert found.shape == (104, n)
    assert found.isna().to_numpy().sum() == path.read_text().count(":") - n
    assert any("week 99" in note for note in found.attrs["notes"])


def test_a_colon_is_a_gap_and_no_range_is_advised_for_large_counts():
    assert read("colon_gaps")["Norland"].isna().sum() == 12
    table = pd.DataFrame({"n": ["300", "x", "410", "395"]})
    with pytest.raises(ValueError, match="x=gap") as refusal:
        bi.read_counts(table)
    assert "1-4" not in str(refusal.value)
    assert bi.read_counts(table, suppressed={"x": "gap"})["n"].isna().tolist() == [0, 1, 0, 0]


def test_weeks_from_1_january():
    found = read("week53_stub")["units"]
    assert (len(found), found.min() > 280) == (208, True)


def test_a_period_and_a_year():
    months = pd.date_range("2022", periods=36, freq="MS", unit="us")
    assert read("period_dot_year").index.equals(months)


@pytest.mark.parametrize("cell", [">=22", "≥ 22", ">21", "22+", "at least 22"])
def test_a_lower_bound(cell):
    found = bi.read_counts(pd.DataFrame({"n": ["3", cell, "5"]}))
    assert found["n"].tolist() == [3, pd.Interval(22, np.inf, "left"), 5]


def test_a_day_out_of_stock_makes_its_week_a_lower_bound():
    table = pd.DataFrame({"date": pd.date_range("2025-01-06", periods=14), "n": 2, "out": "no"})
    table.loc[9, "out"] = "yes"
    found = bi.read_counts(table, censored="out", freq="W")
    assert found["n"].tolist() == [14, pd.Interval(14, np.inf, "left")]


@pytest.mark.parametrize("is_shared", [False, True])
def test_a_plan_in_its_own_table(is_shared):
    weeks = pd.date_range("2025-01-06", periods=6, freq="7D")
    table = pd.DataFrame(
        {"week": weeks.repeat(2), "item": ["a", "b"] * 6, "n": 5, "promo": ["", "", "tv", "tv"] * 3}
    )
    plan = table[6:].drop(columns="n")
    plan = plan[::2].drop(columns="item") if is_shared else plan
    found = bi.read_counts(table[:8], "n", by="item", covariates="promo", future=plan)
    assert found["b/promo"].tolist() == ["none", "tv"] * 3
    assert found["b"].isna().sum() == 2


def test_months_in_capitals_without_accents():
    table = pd.DataFrame({"month": ["FEVRIER 2024", "AOUT 2024", "KASIM 2024"], "n": [1, 2, 3]})
    assert bi.read_counts(table, freq="M").dropna().index.month.tolist() == [2, 8, 11]
