"""Every kind of index keeps its times through a fit, a forecast and a file."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_inar as bi

N, AHEAD = 40, 5
HOLIDAYS = {"weekmask": "Mon Tue Sat", "holidays": ["2021-03-30", "2021-05-01", "2022-01-31"]}
STEPS = [
    *("15min", "h", "D", "2D", "B", "W-SAT", "MS", "ME", "BME", "SMS", "QS", "YE"),
    pd.offsets.BusinessHour(start="08:00", end="20:00"),
    pd.offsets.CustomBusinessHour(start="06:00", end="09:00", **HOLIDAYS),
    pd.offsets.CustomBusinessDay(**HOLIDAYS),
    pd.offsets.CustomBusinessMonthBegin(**HOLIDAYS),
    pd.offsets.CustomBusinessMonthEnd(**HOLIDAYS),
]
DAYS = pd.date_range("2021-01-01", periods=N + AHEAD)
OTHERS = {
    "arrow": (DAYS.astype("timestamp[us][pyarrow]"), DAYS),
    "categorical": (pd.CategoricalIndex(DAYS), DAYS),
    "period objects": (DAYS.to_period().astype(object), DAYS.to_period()),
    "date objects": (pd.Index(DAYS.date), DAYS),
    "durations": (DAYS - DAYS[0],) * 2,
    "integers": (pd.Index(np.arange(N + AHEAD) * 5 + 1900),) * 2,
}


def assert_kept(index, expected, seed, path, backwards=False):
    y = pd.Series(np.random.default_rng(seed).poisson(3, N), index[:N])
    bi.INAR().fit(y[::-1] if backwards else y, random_seed=1, progressbar=False).save(path)
    loaded = bi.load(path)
    assert loaded.data.tolist() == y.tolist()
    assert [*loaded.data.index, *loaded.forecast(AHEAD).index] == list(expected)


@pytest.mark.long
@pytest.mark.parametrize("step", STEPS, ids=str)
@settings(max_examples=2)
@given(st.integers(0, 300), st.sampled_from([None, "Europe/Berlin"]))
def test_dates_of_every_step(tmp_path_factory, step, day, zone):
    start = pd.Timestamp("2021-01-01 08:00") + pd.Timedelta(days=day)
    index = pd.date_range(start, periods=N + AHEAD, freq=step, tz=zone)
    assert_kept(index, index, day, tmp_path_factory.mktemp("fits") / "fit.nc")


@pytest.mark.slow
@pytest.mark.parametrize("kind", OTHERS)
def test_other_types_newest_first(kind, tmp_path):
    assert_kept(*OTHERS[kind], 1, tmp_path / "fit.nc", backwards=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("zone", "start"),
    [
        ("Africa/Cairo", "2024-04-10"),
        ("America/Havana", "2024-10-20"),
        ("America/Santiago", "2024-07-28"),
    ],
)
def test_days_where_clocks_change_at_midnight(zone, start, tmp_path):
    days = pd.date_range(start, periods=N + AHEAD)
    local = days.tz_localize(zone, ambiguous=np.ones(len(days), bool), nonexistent="shift_forward")
    assert_kept(local, days, 1, tmp_path / "fit.nc")
