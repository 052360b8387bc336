import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_inar as bi
from bayes_inar._analysis.surveillance.baseline import _smoothed
from bayes_inar._analysis.surveillance.cells import at_least
from tests.support import real_data

WEEKS = pd.date_range("2018-01-01", periods=260, freq="7D")
MEAN = 12 * np.exp(0.6 * np.sin(2 * np.pi * np.arange(260) / 52.18))


def usual(n_series, seed=1):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(rng.negative_binomial(MEAN[:, None], 0.5, (260, n_series)), WEEKS)


def test_the_tail_is_the_negative_binomials():
    y = np.arange(30)
    np.testing.assert_allclose(at_least(y, 4.0, 0.5), stats.nbinom.sf(y - 1, 2, 2 / 6))


def test_the_hidden_chain_matches_a_sum_over_its_paths():
    logs, share = np.array([[0.5], [-3.0], [2.0], [1.0]]), 0.1
    paths, begins = np.indices((2,) * 4).reshape(4, -1).T, 0.25 * share / (1 - share)
    moves = np.array([[1 - begins, begins], [0.25, 0.75]])[paths[:, :-1], paths[:, 1:]]
    ratios = 0.1 + 0.9 * np.exp(logs[:, 0])
    weights = np.where(paths[:, 0], share, 1 - share) * moves.prod(1) * (ratios**paths).prod(1)
    ordinary, gains = _smoothed(logs, np.array([share]))
    np.testing.assert_allclose(ordinary[:, 0], weights @ (0.1 / ratios) ** paths / weights.sum())
    assert gains.sum() == pytest.approx(np.log(weights.sum()))


def test_false_alarms_keep_to_the_level_and_the_columns_agree():
    found = bi.alerts(usual(60), last=52, level=0.05)
    assert 0.03 < found["alarm"].mean() < 0.06
    assert found["alarm"].equals(found["probability"] <= 0.05)
    assert found["alarm"].equals(found["observed"] > found["threshold"])
    by_time = found[found["series"] != "total"].groupby("time")["expected"].mean()
    np.testing.assert_allclose(by_time, MEAN[-52:], rtol=0.08)


@pytest.mark.parametrize("n", [253, 256, 259])
def test_no_later_row_and_no_choice_of_rows_alters_a_judgement(n):
    every, y = bi.alerts(usual(2), last=12), usual(2).iloc[:n]
    pd.testing.assert_frame_equal(
        bi.alerts(y), every[every["time"] == y.index[-1]].reset_index(drop=True)
    )


@pytest.mark.parametrize("spell", [np.s_[203:211], np.s_[240:259]], ids=["past", "present"])
def test_an_outbreak_does_not_raise_the_baseline(spell):
    y = usual(1)
    raised = y.copy()
    raised.iloc[spell] += 80
    assert bi.alerts(raised)["expected"][0] == pytest.approx(bi.alerts(y)["expected"][0], rel=0.12)


def test_evidence_adds_up_over_rows():
    y = usual(1)
    y.iloc[-3:, 0] = [12, 12, 24]
    alone = bi.alerts(y)
    y.iloc[-3:, 0] = 24
    assert bi.alerts(y)["probability"][0] < alone["probability"][0] / 3


def test_the_total_sees_what_no_series_shows_and_is_not_counted_twice():
    frame = usual(20)
    frame.iloc[-1] = 17
    found = bi.alerts(frame)
    assert found["series"][found["alarm"]].tolist() == ["total"]
    assert "total" not in set(bi.alerts(frame.assign(US=frame.sum(axis=1)))["series"])


def test_a_false_discovery_rate_keeps_true_alarms_and_drops_the_others():
    frame = usual(150)
    frame.iloc[-1, :3] = 60
    by_level, by_fdr = (bi.alerts(frame, level=0.05, fdr=fdr) for fdr in (None, 0.05))
    assert by_fdr["alarm"][:3].all()
    assert by_fdr["alarm"].sum() <= 5 < by_level["alarm"].sum()


def test_gaps_exposure_and_short_series():
    frame, tests = usual(2).astype(float), pd.Series(np.r_[[1] * 259, 5], WEEKS)
    frame.iloc[-1] = [60, np.nan]
    assert bi.alerts(frame)["alarm"].tolist() == [True, False, True]
    assert not bi.alerts(frame, exposure=tests)["alarm"].any()
    with pytest.raises(ValueError, match="needs 8 counts"):
        bi.alerts([1, 2, 30])
    frame.iloc[:-3, 1] = np.nan
    with pytest.warns(bi.DataWarning, match="judge '1'"):
        bi.alerts(frame)


def test_salmonella_newport():
    found = bi.alerts(real_data("outbreaks/salmonella_newport.csv")[:"2011-11-07"])
    assert {"total", "Berlin", "Hamburg", "Brandenburg"} <= set(found["series"][found["alarm"]])
