"""Every shape of a file of reports gives the same reports."""

import numpy as np
import pandas as pd
import pytest

import bayes_inar as bi

WEEKS = pd.date_range("2024-01-07", periods=12, freq="7D")
ADDED = np.random.default_rng(1).integers(1, 9, (12, 3))
ROWS, DELAYS = np.nonzero(np.add.outer(range(12), range(3)) < 12)
LONG = pd.DataFrame(
    {
        "week": WEEKS[ROWS],
        "reported": WEEKS[ROWS + DELAYS] + pd.Timedelta(days=4),
        "cases": ADDED[ROWS, DELAYS],
    }
)
KNOWN = LONG.groupby("week")["cases"].sum().to_numpy()


def snapshots():
    days = LONG["reported"].unique()
    parts = [LONG[LONG["reported"] <= day].groupby("week")["cases"].sum() for day in days]
    return pd.concat(parts, keys=days, names=["as_of"]).reset_index()


def triangle():
    table = LONG.assign(delay=DELAYS).pivot(index="week", columns="delay", values="cases")
    return table.add_prefix("value_").add_suffix("w").reset_index()


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (LONG, {}),
        (LONG.iloc[::-1, ::-1], {}),
        (LONG.loc[LONG.index.repeat(LONG["cases"]), ["week", "reported"]], {}),
        (snapshots(), {"snapshots": True}),
        (triangle(), {}),
    ],
    ids=["additions", "backwards", "line list", "snapshots", "triangle"],
)
def test_each_shape_has_the_same_triangle(table, options, tmp_path):
    table.to_csv(path := tmp_path / "reports.csv", index=False)
    reports = bi.read_reports(path, **options)
    np.testing.assert_array_equal(reports.to_frame().iloc[:, 0], KNOWN)
    np.testing.assert_array_equal(reports._triangle.known[:9, :3, 0], ADDED.cumsum(axis=1)[:9])
    earlier = reports.as_of(WEEKS[5] + pd.Timedelta(days=4)).to_frame().iloc[:, 0]
    assert earlier.tolist()[-3:] == [ADDED[3].sum(), ADDED[4, :2].sum(), ADDED[5, 0]]


def test_a_withdrawn_report_lowers_the_count():
    back = pd.DataFrame({"week": WEEKS[[2]], "reported": LONG["reported"].iloc[-1], "cases": -1})
    assert bi.read_reports(pd.concat([LONG, back])).to_frame().iloc[2, 0] == KNOWN[2] - 1


def test_a_report_before_its_event_is_named():
    early = LONG.assign(reported=LONG["reported"].mask(LONG.index == 15, WEEKS[0]))
    with pytest.warns(bi.DataWarning, match="1 report dated before the event.*2024-01-07"):
        bi.read_reports(early, time="week")


def test_rows_without_a_report_date_are_final_and_a_lost_spell_is_a_gap():
    weeks = pd.date_range(end=WEEKS[0], periods=31, freq="7D")[:15]
    old = pd.DataFrame({"week": weeks, "reported": pd.NaT, "cases": 12})
    counts = bi.read_reports(pd.concat([old, LONG]), time="week", reported="reported").to_frame()
    np.testing.assert_array_equal(counts.iloc[:, 0], np.r_[[12] * 15, [np.nan] * 15, KNOWN])


def test_days_are_counted_by_the_week():
    cases = pd.DataFrame(
        {"onset": ["2024-03-02", "2024-03-03", "2024-03-04"], "reported": "2024-03-05"}
    )
    found = bi.read_reports(cases, time="onset", freq="W", weeks="mmwr").to_frame()
    assert found.iloc[:, 0].to_dict() == {
        pd.Timestamp("2024-02-25"): 1,
        pd.Timestamp("2024-03-03"): 2,
    }


def test_read_counts_points_here():
    with pytest.raises(ValueError, match="read_reports"):
        bi.read_counts(LONG)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: bi.read_reports(LONG[["week", "cases"]]), "no second column of dates"),
        (lambda: bi.read_reports(LONG, covariates="x"), "no option 'covariates'"),
        (lambda: bi.read_reports(LONG).as_of("2020-01-01"), "Nothing was reported"),
        (lambda: bi.read_reports(LONG).as_of("soon"), "takes a date"),
        (lambda: bi.nowcast(LONG), "what read_reports returns"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
