import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from bayes_inar._cli import main
from studies.reports import simulate

HUB = ["--layout", "hubverse", "--target", "wk inc flu hosp"]


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(table, name, *flags):
        table.to_csv("in.csv", index=False)
        assert main([name, "in.csv", *flags]) == 0

    return command


@pytest.fixture
def reports():
    table, final = simulate(np.random.default_rng(1), "7D", 50, 3, 4, 200, noisy=False)
    table[["time", "reported"]] += pd.Timedelta(days=6)
    table["area"] = table["area"].map("0{}".format)
    return table[table["reported"] <= final.index[-1] + pd.Timedelta(days=6)]


def test_nowcast_and_alerts(run, reports, capsys, tmp_path):
    run(reports, "nowcast", "--plot", "now.png")
    last = pd.read_csv("nowcast.csv").query("level == 0.5").groupby("series").last()
    assert (last["value"].to_numpy() > 1.2 * reports.groupby("area")["cases"].last()).all()
    assert (tmp_path / "now.png").stat().st_size
    reports.loc[reports.index[-1], "cases"] *= 9
    run(reports, "alerts", "--reported")
    assert pd.read_csv("alerts.csv")["alarm"].tolist()[2:] == [True, True]
    assert "2 alarms in 4 counts" in capsys.readouterr().out


@pytest.mark.slow
def test_a_submission_has_the_nowcast_samples_and_the_hubs_types(run, reports, tmp_path):
    flags = ["--reported", "reported", "--samples", "10", "--pool", "--report", "page.html"]
    run(reports, "forecast", *HUB, *flags, "--out", "out.parquet")
    types = {
        field.name: str(field.type).removeprefix("large_")
        for field in pq.read_schema("out.parquet")
    }
    assert types == dict.fromkeys(
        ["target", "location", "output_type", "output_type_id"], "string"
    ) | {
        "reference_date": "date32[day]",
        "horizon": "int32",
        "target_end_date": "date32[day]",
        "value": "double",
    }
    table = pd.read_parquet("out.parquet")
    assert (
        (table["target_end_date"] - table["reference_date"]).map(lambda x: x.days)
        == 7 * table["horizon"]
    ).all()
    paths = table[table["output_type"] == "sample"].groupby("output_type_id")
    assert paths["horizon"].apply(sorted).tolist() == [[-1, 0, 1, 2, 3]] * 30
    assert (paths["location"].nunique() == 1).all()
    assert table.query("horizon == -1")["target_end_date"].iloc[0] == reports["time"].max().date()
    assert "Reports are still coming in" in (tmp_path / "page.html").read_text()


@pytest.mark.slow
def test_days_of_one_location_go_into_the_hubs_weeks(run):
    days = pd.date_range("2024-01-07", periods=140)
    table = pd.DataFrame(
        {"date": days, "location": "06", "value": np.where(days.day_of_week == 6, 90, 2)}
    )
    table.loc[133, "value"] = 91
    run(table, "forecast", *HUB, "--freq", "W", "--model", "INAR")
    found = pd.read_csv("forecast.csv", dtype=str)
    assert found["horizon"].unique().tolist() == ["0", "1", "2", "3"]
    assert found.iloc[0][["location", "reference_date"]].tolist() == ["06", "2024-06-01"]


@pytest.mark.slow
def test_the_page_leads_with_alarms_shows_labels_and_counts_a_total_once(run, tmp_path):
    weeks = pd.date_range("2023-01-07", periods=60, freq="7D", name="date")
    wide = pd.DataFrame(np.random.default_rng(1).poisson(1000, (60, 5)), weeks, list("abcde"))
    wide.iloc[-1, 0] = 1200
    wide["US"] = wide.sum(axis=1)
    table = wide.rename_axis(columns="location").stack().rename("value").reset_index()
    table["name"] = table["location"].map("State <{}>".format)
    run(
        table,
        "forecast",
        "--by",
        "location",
        "--labels",
        "name",
        "--steps",
        "1",
        "--report",
        "page.html",
    )
    alarms, totals = (tmp_path / "page.html").read_text().split("<h2>")[1:3]
    assert "State &lt;a&gt;</button>: 1,200" in alarms
    assert int(totals.split("<strong>")[1].split("<")[0].replace(",", "")) == pytest.approx(
        5000, 0.05
    )
