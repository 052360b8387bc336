"""The layouts that other programs read."""

import pandas as pd
import pytest

from bayes_inar._cli import main
from tests.support import FIXTURES, case_file

pytestmark = pytest.mark.slow
HUB = ["--layout", "hubverse", "--target", "flu", "--first-horizon", "0", "--quantiles", "hub"]


def forecast(file, out, *flags):
    assert main(["forecast", str(file), "--out", str(out), *flags]) == 0
    return out


def test_a_hubs_target_file_gives_a_submission(tmp_path):
    out = forecast(case_file("hub_target"), tmp_path / "out.csv", *HUB)
    table, raw = (pd.read_csv(path, dtype=str) for path in (out, case_file("hub_target")))
    assert list(table) == [
        *("reference_date", "target", "horizon", "target_end_date", "location"),
        *("output_type", "output_type_id", "value"),
    ]
    assert set(table["location"]) == set(raw["location"]) >= {"01", "US"}
    assert set(table["reference_date"]) == {"2026-01-17"}
    assert dict(zip(table["horizon"], table["target_end_date"], strict=True)) == {
        "0": "2026-01-17",
        "1": "2026-01-24",
        "2": "2026-01-31",
        "3": "2026-02-07",
    }
    levels = table["output_type_id"].unique().tolist()
    assert (len(levels), levels[:5]) == (23, ["0.01", "0.025", "0.05", "0.1", "0.15"])


def test_a_numbered_week_is_dated_by_its_saturday(tmp_path):
    rows = [(2024, week, "06", 20 + week % 5) for week in range(1, 31)]
    table = pd.DataFrame(rows, columns=["MMWR year", "MMWR week", "location", "value"])
    table.to_csv(tmp_path / "in.csv", index=False)
    out = forecast(tmp_path / "in.csv", tmp_path / "out.csv", "--by", "location", *HUB)
    first = pd.read_csv(out, dtype=str).iloc[0]
    assert first[["target_end_date", "location"]].tolist() == ["2024-08-03", "06"]


@pytest.mark.long
def test_freq_splits_a_long_table_and_does_not_add_it_up(tmp_path):
    out = forecast(case_file("hub_target"), tmp_path / "out.csv", "--freq", "W", "--steps", "1")
    raw = pd.read_csv(case_file("hub_target"))
    assert pd.read_csv(out)["series"].nunique() == raw["location"].nunique()


@pytest.mark.filterwarnings("ignore:::utilsforecast")
def test_nixtlas_layout_goes_into_utilsforecast(tmp_path):
    from utilsforecast import losses
    from utilsforecast.evaluation import evaluate
    from utilsforecast.plotting import plot_series

    whole = pd.read_parquet(FIXTURES / "cases" / "nixtla_int_ids.parquet")
    past = whole[whole["ds"] < whole["ds"].drop_duplicates().nlargest(3).min()]
    past.to_parquet(tmp_path / "in.parquet")
    flags = ["--layout", "nixtla", "--steps", "3"]
    table = pd.read_parquet(forecast(tmp_path / "in.parquet", tmp_path / "out.parquet", *flags))
    assert {"bayes-inar-q-10", "bayes-inar-q-50", "bayes-inar-q-90"} < set(table)
    both = whole.merge(table, on=["unique_id", "ds"])
    assert len(both) == 3 * whole["unique_id"].nunique()
    scores = evaluate(both, [losses.mae, losses.coverage], ["bayes-inar"], level=[80])
    assert scores.groupby("metric")["bayes-inar"].mean()["coverage_level80"] > 0.6
    assert plot_series(past, table, models=["bayes-inar"], level=[80]).axes
