"""Nowcasts of many series, and MGINAR between many areas."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_inar as bi
from studies.reports import simulate

from .common import cpu_seconds, peak_memory, public, row


def late_reports() -> None:
    """Measure the reading and the nowcast of daily reports with long delays."""
    table, final = simulate(np.random.default_rng(1), "D", 400, 25, 40, 85, noisy=True)
    table = table[table["reported"] <= final.index[-1]]
    bi.nowcast(bi.read_reports(table.head(500), "cases", by="area"))
    seconds = cpu_seconds(
        lambda: bi.nowcast(bi.read_reports(table, "cases", by="area", max_delay=40))
    )
    case = "Reading and a nowcast: 25 series, 400 days, delays up to 40"
    row(case, f"{seconds:.1f} CPU s", "", "", "at most 3 CPU s", seconds <= 3)
    if sys.platform == "linux":
        with tempfile.TemporaryDirectory() as folder:
            cases, path = table.loc[table.index.repeat(table["cases"])], Path(folder, "cases.csv")
            cases.drop(columns="cases").to_csv(path, index=False)
            peak = peak_memory(
                f"import bayes_inar as bi; bi.nowcast(bi.read_reports({str(path)!r}, by='area'))"
            )
        case = f"Peak memory of that, from a line list of {len(cases):,} cases"
        row(case, f"{peak:.0f} MB", "", "", "under 1 GB", peak < 1000)


def _on_a_grid(side: int) -> float:
    """Return the CPU time of a fit to a square of areas, each with up to four neighbours."""
    places = np.indices((side, side)).reshape(2, -1).T
    adjacency = np.abs(places[:, None] - places).sum(axis=2) == 1
    model = bi.MGINAR(thinning="poisson", neighbours=adjacency)
    y = model.simulate({"own": 0.4, "neighbour": 0.3, "lam": np.ones(side**2)}, 104, 1)
    return cpu_seconds(lambda: model.fit(y, 250, 400, 2, random_seed=1, progressbar=False))


def neighbours() -> None:
    """Measure a fit to the measles of Weser-Ems, and how the cost grows with the areas."""
    _on_a_grid(2)
    if path := public("spread/measles_weser_ems_counts.csv"):
        adjacency, areas = (
            pd.read_csv(path.with_name(f"measles_weser_ems_{name}.csv"), index_col=0)
            for name in ("adjacency", "population")
        )
        model, y = bi.MGINAR(thinning="poisson", neighbours=adjacency), bi.read_counts(path)
        settings = {"exposure": areas["POPULATION"], "random_seed": 1, "progressbar": False}
        seconds = cpu_seconds(lambda: model.fit(y, **settings))
        row(
            "MGINAR between 17 districts",
            f"{seconds:.1f} CPU s",
            "",
            "",
            "at most 20 CPU s",
            seconds <= 20,
        )
    few, many = _on_a_grid(5), _on_a_grid(20)
    figures = f"{many:.0f} CPU s", f"{few:.1f} CPU s", f"{many / few:.0f} times"
    row("400 areas against 25, two short chains", *figures, "about 16", many <= 24 * few)
