"""What spreadsheets do to numbers and dates."""

import datetime

import openpyxl
import pandas as pd
import pytest

import bayes_inar as bi
from tests.support import quietly

COUNTS = range(12)


def read_book(path, rows, epoch=None):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    for row in rows:
        book.active.append(row)
    book.save(path / "a.xlsx")
    with quietly():
        return bi.read_counts(path / "a.xlsx")


def test_a_formula_without_a_value_is_named(tmp_path):
    with pytest.raises(ValueError, match="Cell B3 has a formula with no stored value"):
        read_book(tmp_path, [["t", "n"], [1, 4], [2, "=B2+1"], [3, 0]])


def test_a_computed_count_may_be_off_by_rounding(tmp_path):
    assert read_book(tmp_path, [["t", "n"], [1, 7.000000000000001], [2, 3]])["n"].tolist() == [7, 3]


def test_computed_hours_may_drift(tmp_path):
    start, drift = datetime.datetime(2024, 1, 1), datetime.timedelta(seconds=3599.998)
    rows = [[start + i * drift, n] for i, n in enumerate(COUNTS)]
    hours = read_book(tmp_path, [["t", "n"], *rows]).index
    assert list(hours) == list(pd.date_range(start, periods=12, freq="h"))


def test_merged_years_hold_for_their_quarters(tmp_path):
    rows = [[None if i % 4 else 2020 + i // 4, i % 4 + 1, n] for i, n in enumerate(COUNTS)]
    quarters = read_book(tmp_path, [["year", "quarter", "n"], *rows]).index
    assert list(quarters) == list(pd.date_range("2020", periods=12, freq="QS"))


def test_day_numbers_may_count_from_1904(tmp_path):
    days = [["date", "n"], [43830, 1], [43831, 0]]
    first = read_book(tmp_path, days, datetime.datetime(1904, 1, 1)).index[0]
    assert first == pd.Timestamp("2024-01-01")
