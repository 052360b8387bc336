import numpy as np
import pandas as pd
import pytest

from bayes_inar._cli import main
from tests.support import case_file

pytestmark = pytest.mark.slow


@pytest.fixture
def forecast(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(name, *flags):
        assert main(["forecast", str(case_file(name)), "--quantiles", "0.5", *flags]) == 0
        return pd.read_csv("forecast.csv")

    return run


@pytest.mark.parametrize(
    ("name", "flags", "expected"),
    [
        ("month_turn", "--steps 6", {3: 360, 4: 180}),
        ("last_working_day", "--steps 5", {3: 100, 4: 300}),
        ("black_friday", "--holidays US --steps 13", {1: 100, 8: 500, 11: 300}),
        ("ramadan", "--holidays MY --steps 8", {0: 1000, 1: 500, 2: 500, 3: 500, 7: 1000}),
        ("packs", "--quantiles 0.5,0.8,0.95 --steps 1", {0: 24, 1: 48, 2: 72}),
        ("periods_445", "--steps 3", {0: 400, 1: 400, 2: 500}),
        ("promo_text", "--covariates promo", {0: 40, 1: 120, 2: 60, 3: 40}),
        ("capped", "--steps 1", {0: 30}),
    ],
)
def test_a_planner_would_act_on_it(forecast, name, flags, expected):
    found = forecast(name, *flags.split())["value"]
    assert found[list(expected)].to_dict() == pytest.approx(expected, rel=0.1)


def test_a_spell_is_ignored_and_the_means_add_up(forecast, capsys):
    flags = "--ignore", "2020-03:2022-05", "--steps", "2", "--mean", "--pool"
    each, total = forecast("lockdown_panel", *flags), forecast("lockdown_panel", *flags, "--totals")
    assert "Left out 27 rows" in capsys.readouterr().out
    np.testing.assert_allclose(each.groupby("step")["mean"].sum(), total["mean"], rtol=1e-6)


def test_a_backtest_has_the_errors_of_direct_sums(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    months = pd.date_range("2021", periods=40, freq="MS", name="month")
    y = pd.Series(np.random.default_rng(1).poisson(50, 40), months, name="units")
    y.to_csv("sales.csv")
    pd.Series(60.5, months, name="mine").to_csv("mine.csv")
    flags = "--steps 1 --origins 6 --against mine.csv --model INAR --draws 100 --chains 2"
    assert main(["backtest", "sales.csv", *flags.split()]) == 0
    found = pd.read_csv("backtest.csv").query("series == '(all)'").set_index("model")
    last, changes = y[-6:], y.diff(12).abs()
    assert found.loc["yours", "bias"] == pytest.approx(60.5 / last.mean() - 1, abs=1e-4)
    naive = [changes[-6:].sum() / last.sum(), changes[-6:].mean() / changes[:-6].mean()]
    assert found.loc["seasonal naive", ["wape", "mase"]].tolist() == pytest.approx(naive, abs=1e-4)
    assert found["wape"].iloc[0] < found.loc["yours", "wape"]
