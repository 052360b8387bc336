import numpy as np
import pandas as pd
import pytest

import bayes_inar as bi
from bayes_inar._data.cycles import periods_of
from bayes_inar._data.seasons import Calendar
from tests import direct


@pytest.mark.parametrize("period", [4, 7, 12])
def test_all_harmonics_give_each_place_in_the_cycle_its_own_level(period):
    terms = Calendar(period, period // 2).terms(np.arange(3 * period))
    matrix = np.column_stack([np.ones(3 * period), *terms.values()])
    assert matrix.shape[1] == np.linalg.matrix_rank(matrix) == period


def test_cycles_share_a_wave_once():
    terms = Calendar([24, 168], [2, 8]).terms(np.arange(400))
    assert np.linalg.matrix_rank(np.column_stack(list(terms.values()))) == len(terms) == 18
    assert {"sin1_24", "cos8_168"} <= set(terms)


def test_two_seasons_act_on_the_arrivals():
    y, t = np.random.default_rng(1).poisson(3, 30), np.arange(30)
    lam = 2 * np.exp(0.3 * np.sin(2 * np.pi * t / 4) - 0.5 * np.cos(2 * np.pi * t / 7.5))
    params = {"alpha": 0.4, "lam": 2, "coef": [0.3, 0, 0, -0.5]}
    expected = [direct.inar(y[i], [y[i - 1]], [0.4], lam=lam[i]) for i in t[1:]]
    np.testing.assert_allclose(bi.INAR(season=[4, 7.5]).loglik(y, params), expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("freq", "n", "periods"),
    [
        ("MS", 24, [12]),
        ("ME", 23, []),
        ("QS", 8, [4]),
        ("W", 104, [52.18]),
        ("28D", 40, [13.04]),
        ("D", 100, [7]),
        ("D", 800, [7, 365.25]),
        ("B", 100, [5]),
        (pd.offsets.CustomBusinessDay(weekmask="Mon Tue Wed Thu Fri Sat"), 100, [6]),
        ("h", 400, [24, 168]),
        ("30min", 100, [48]),
        ("YS", 50, []),
    ],
)
def test_dates_give_their_cycles(freq, n, periods):
    assert periods_of(pd.date_range("2020-01-01", periods=n, freq=freq)) == periods


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"season": [7, 7]}, "twice"),
        ({"season": [7, 365], "harmonics": [1, 2, 3]}, "one for each of the 2"),
        ({"season": [7, 365], "harmonics": 4}, "season of 7 has at most 3"),
        ({"season": [7, "x"]}, "rows in a cycle"),
    ],
)
def test_bad_seasons_name_their_cause(options, message):
    with pytest.raises(ValueError, match=message):
        bi.INAR(**options)


@pytest.mark.parametrize(
    ("step", "rows"), {"BMS": 12, "WOM-1MON": 12, "SMS": 24, "SME": 24}.items()
)
def test_uneven_steps_within_months_have_a_whole_year(step, rows):
    assert periods_of(pd.date_range("2015", periods=100, freq=step)) == [rows]
