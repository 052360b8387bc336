import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_inar as bi
from studies.reports import levels_of_outcomes, simulate
from tests.support import quietly

TABLE, FINAL = simulate(np.random.default_rng(1), "7D", 60, 3, 5, 300, noisy=False)
TODAY = FINAL.index[-1]
QUIET = {"random_seed": 1, "progressbar": False}


def read(table=TABLE, date=TODAY):
    return bi.read_reports(table, "cases", by="area").as_of(date)


def test_the_nowcast_is_near_the_final_counts_though_little_is_known():
    now = bi.nowcast(read())
    last = now.to_frame().xs(TODAY, level="time")
    assert (last["known"] < 0.65 * FINAL.iloc[-1]).all()
    np.testing.assert_allclose(last["median"], FINAL.iloc[-1], rtol=0.12)
    assert list(now.quantiles().columns) == ["series", "time", "level", "value"]
    assert len(now.plot().axes) == 3


@pytest.mark.parametrize("row", [20, 41, 58])
def test_nothing_reported_later_changes_the_answer(row):
    date = FINAL.index[row]
    is_later = TABLE["reported"] > date
    altered = TABLE.assign(
        cases=TABLE["cases"].mask(is_later, 9999), area=TABLE["area"].mask(is_later, 7)
    )
    for other in (TABLE[~is_later], altered):
        xr.testing.assert_identical(
            bi.nowcast(read(other, date)).paths, bi.nowcast(read(TABLE, date)).paths
        )


@pytest.mark.parametrize("step", ["7D", "D"])
def test_the_intervals_hold(step):
    away = np.abs(
        np.vstack([levels_of_outcomes(seed, step, 6, 100, True) for seed in range(3)]) - 0.5
    )
    assert (away < 0.25).mean() == pytest.approx(0.5, abs=0.07)
    assert (away < 0.45).mean() == pytest.approx(0.9, abs=0.05)


def test_a_missed_report_widens_the_nowcast_and_does_not_lower_it():
    moved = TABLE.assign(reported=TABLE["reported"].replace(TODAY, TODAY + pd.Timedelta(days=7)))
    usual, missed = (bi.nowcast(read(t)).to_frame().xs(TODAY, level="time") for t in (TABLE, moved))
    np.testing.assert_allclose(missed["median"], FINAL.iloc[-1], rtol=0.45)
    assert (missed["upper"] - missed["lower"] > usual["upper"] - usual["lower"]).all()


def test_the_delays_may_shorten():
    is_recent = TABLE["time"] > FINAL.index[35]
    prompt = TABLE.assign(reported=TABLE["reported"].mask(is_recent, TABLE["time"]))
    last = bi.nowcast(read(prompt)).to_frame().xs(TODAY, level="time")
    np.testing.assert_allclose(last["median"], FINAL.iloc[-1], rtol=0.06)


@pytest.mark.slow
def test_a_forecast_starts_from_the_nowcast_and_is_saved_with_it(tmp_path):
    reports = read(TABLE[TABLE["area"] == 0])
    with quietly():
        fit, naive = (bi.auto(data, **QUIET) for data in (reports, reports.to_frame()))
    ours, theirs = (each.forecast(1).to_frame().iloc[0] for each in (fit, naive))
    assert abs(ours["median"] - FINAL.iloc[-1, 0]) < abs(theirs["median"] - FINAL.iloc[-1, 0])
    fit.save(tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(
        bi.load(tmp_path / "fit.nc").forecast(2).to_frame(), fit.forecast(2).to_frame()
    )
    with pytest.raises(ValueError, match="Read the reports again"):
        fit.append(100)


@pytest.mark.slow
def test_a_backtest_replays_the_reports_as_they_stood():
    own = TABLE[TABLE["area"] == 0]
    settings = {"horizon": 1, "origins": 3, "baselines": False, "draws": 100, "chains": 2, **QUIET}
    with quietly():
        reports = read(own)
        final = reports.to_frame().iloc[: -bi.nowcast(reports).max_delay]
        replayed, known = (
            bi.backtest(bi.INGARCH(), data, **settings).summary() for data in (reports, final)
        )
    assert not replayed.equals(known)
    assert replayed["mae"].iloc[0] < 0.4 * final.mean().iloc[0]


def test_alarms_allow_for_what_is_not_in_yet():
    steady = pd.DataFrame({"time": FINAL.index.repeat(2), "area": "a", "cases": [30, 70] * 60})
    steady["reported"] = steady["time"] + pd.to_timedelta([0, 7] * 60, "D")
    steady.loc[118, "cases"] = 65
    reports = read(steady)
    assert not bi.alerts(reports.to_frame())["alarm"].any()
    found = bi.alerts(reports).iloc[0]
    assert found["alarm"]
    assert found["expected"] == pytest.approx(30, abs=2)
