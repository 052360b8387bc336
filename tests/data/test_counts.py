import numpy as np
import pandas as pd
import pytest

import bayes_inar as bi

PARAMS = {"alpha": 0.4, "lam": 1.5}
MONTHS = pd.date_range("2020-01", periods=5, freq="MS")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([1, 2, -1, 3], "negative value at row 2"),
        (
            pd.Series([1, 2.5, 1, 3, 0], MONTHS, name="flu"),
            r"'flu' has a fractional value at row 1 \(2020-02-01\)",
        ),
        ([1, np.inf, 1], "infinite value at row 1"),
        ([1, 2, "3", 4], "text.*row 2"),
        (pd.Series(MONTHS), "not a number at row 0"),
        ([1, 2], "Too few rows"),
        ([], "empty"),
        ([np.nan] * 5, "no values"),
        (np.ones((9, 2)), "1 series; the data have 2 columns"),
        (np.ones((3, 3, 3)), "3 dimensions"),
        ("counts.csv", "read_counts"),
        (pd.Series(range(5), MONTHS[[0, 1, 1, 2, 3]]), "2020-02-01 is repeated"),
        (
            pd.Series(
                range(5),
                pd.to_datetime(
                    ["2020-01-01", "2020-01-08", "2020-01-15", "2020-01-23", "2020-01-29"]
                ),
            ),
            "unevenly spaced",
        ),
        (pd.Series(range(5), [3, 1, 2, 0, 4]), "out of order"),
    ],
)
def test_bad_data_name_the_cause_and_the_row(data, message):
    with pytest.raises(ValueError, match=message):
        bi.INAR().fit(data)


@pytest.mark.parametrize(
    "data",
    [
        [3.0, 1.0, None, 2.0, 0.0],
        pd.array([3, 1, pd.NA, 2, 0], "UInt8"),
        np.ma.masked_equal([3, 1, 9, 2, 0], 9),
        pd.Series([3, 1, 2, 0], MONTHS.delete(2)),
        pd.Series([3, 1, 2, 0], MONTHS.delete(2) + pd.offsets.MonthEnd()).iloc[::-1],
        pd.Series([3, 1, 2, 0], MONTHS.delete(2).strftime("%Y-%m")),
        pd.Series([3, 1, 2, 0], MONTHS.delete(2).date),
        pd.DataFrame({"n": [3, 1, 2, 0]}, [1990, 1991, 1993, 1994]),
    ],
)
def test_a_gap_is_never_a_zero(data):
    found = bi.INAR().loglik(data, PARAMS)
    np.testing.assert_array_equal(found, bi.INAR().loglik([3, 1, np.nan, 2, 0], PARAMS))
    assert found[1] == 0 > found[2]


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        (pd.DataFrame({"x": [1, 2, 3]}), "3 rows; expected 5"),
        (pd.DataFrame({"x": [1, 2, 3, 4]}, MONTHS[1:]), "no row for 2020-01-01"),
        (pd.DataFrame({"x": [1, 2, np.nan, 4, 2]}, MONTHS), "missing value at row 2"),
        (pd.DataFrame({"x": list("abcde")}), "too many for a factor"),
        (pd.DataFrame({"x": [7] * 5}), "'x' is constant"),
    ],
)
def test_bad_covariates(covariates, message):
    with pytest.raises(ValueError, match=message):
        bi.INAR().fit(pd.Series([3, 1, 4, 2, 0], MONTHS), covariates=covariates)


def test_covariates_are_matched_by_date():
    y, x = pd.Series([3, 1, 4, 2, 0], MONTHS), pd.Series([0.5, -1, 2, 0, 1], MONTHS)
    expected = [
        bi.INAR().loglik(
            y.iloc[t - 1 : t + 1], {"alpha": 0.4, "lam": 1.5 * np.exp(0.3 * x.iloc[t])}
        )[0]
        for t in range(1, 5)
    ]
    np.testing.assert_allclose(
        bi.INAR().loglik(y, PARAMS | {"coef": 0.3}, covariates=x.iloc[::-1]), expected
    )
