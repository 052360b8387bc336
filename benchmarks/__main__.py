"""Print the table of docs/performance.md. Arguments pick the parts to run."""

import logging
import shutil
import sys
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm

import bayes_inar as bi
from bayes_inar._families import additive
from bayes_inar._kernels.native import evaluate

from . import jags, plain
from .cliffs import CLIFFS
from .common import cpu_seconds, new_process, peak_memory, public, row, timed
from .formulas import formulas
from .pages import panel_page, series_pages
from .panels import car_parts, hub_round, many_series, quantiles
from .surveillance import late_reports, neighbours

MEAN_5 = {"alpha": 0.5, "lam": 2.5}
SWITCHING = {"alpha": 0.6, "beta": 0.55, "p": 0.55, "q": 0.4, "mu": 3.0}
SOMETIMES = {"alpha": [0.6, 0.55], "p": [0.55, 0.4], "lam": [5, 3], "phi": 1.0}
USUAL, SHORT = {"draws": 1000, "tune": 400, "chains": 4}, {"draws": 500, "tune": 400, "chains": 2}
POSTERIORS = (
    ("INAR(1), n 144, mean 5", bi.INAR(), MEAN_5, 144, plain.inar1, USUAL, 30),
    ("INAR(1), n 1,000, mean 5", bi.INAR(), MEAN_5, 1000, plain.inar1, USUAL, 60),
    ("INAR(1), n 10,000, mean 5", bi.INAR(), MEAN_5, 10_000, plain.inar1, SHORT, 300),
    (
        "INAR(1), n 1,000, mean 200",
        bi.INAR(),
        {"alpha": 0.5, "lam": 100},
        1000,
        plain.inar1,
        SHORT,
        300,
    ),
    ("INAR(2), n 1,000", bi.INAR(2), {"alpha": [0.4, 0.2], "lam": 2}, 1000, plain.inar2, SHORT, 30),
    ("BVNGINAR, n 1,000", bi.BVNGINAR(), SWITCHING, 1000, plain.bvnginar, SHORT, 30),
    ("BVDPINAR, n 1,000", bi.BVDPINAR(), SOMETIMES, 1000, plain.bvdpinar, SHORT, 30),
)
FIRST_POSTERIOR = (
    "import bayes_inar as bi; bi.INAR().fit(bi.datasets.load('strikes'), progressbar=False)"
)


def speed(
    sample: Callable[..., Any], settings: dict[str, int], names: Any, repeats: int
) -> tuple[float, np.ndarray]:
    """Return the smallest bulk ESS per second after a first call, and the posterior means."""
    sample(draws=10, tune=10, chains=1)
    seconds, posterior = timed(lambda: sample(**settings), repeats)
    draws = np.concatenate([np.atleast_3d(posterior[name]) for name in names], axis=-1)
    ess = min(float(az.ess(draws[..., j])) for j in range(draws.shape[-1]))
    return ess / seconds, np.array([draws.mean(axis=(0, 1)), draws.std(axis=(0, 1))])


def posterior_speed(
    case: str, model: bi.Model, params: Any, n: int, baseline: Any, settings: Any, target: int
) -> None:
    """Measure one model against plain PyMC, and the first also against JAGS."""
    y, quiet = model.simulate(params, n, random_seed=1), {"random_seed": 1, "progressbar": False}
    ours, (mean, sd) = speed(
        lambda **s: model.fit(y, **s, **quiet).idata["posterior"], settings, params, 3
    )
    rivals = [
        ("plain PyMC", lambda **s: pm.sample(model=baseline(y), **s, **quiet)["posterior"], target)
    ]
    if n == 144 and shutil.which("jags"):
        rivals.append(("JAGS", lambda **s: jags.inar1(y, **s), 50))
    for name, sample, goal in rivals:
        theirs, (their_mean, _) = speed(sample, settings, params, 3 if n == 144 else 1)
        if np.any(np.abs(their_mean - mean) > 0.5 * sd):
            raise SystemExit(
                f"{case}: {name} found another posterior: {their_mean} against {mean}."
            )
        row(
            case,
            f"{ours:,.0f} ESS/s",
            f"{name}: {theirs:,.3g} ESS/s",
            f"{ours / theirs:,.0f}×",
            f"{goal}×",
            ours / theirs >= goal,
        )


def posteriors() -> None:
    """Measure sampling."""
    for case in POSTERIORS:
        posterior_speed(*case)


def cml() -> None:
    """Measure conditional maximum likelihood."""
    y = bi.BVDPINAR().simulate(SOMETIMES, 1000, random_seed=1)
    ours, estimate = timed(lambda: bi.BVDPINAR().estimate(y), 3)
    theirs, loglik = timed(lambda: plain.bvdpinar_cml(y))
    if abs(estimate.loglik - loglik) > 0.01:
        raise SystemExit(f"NumPy found another optimum: {loglik} against {estimate.loglik}.")
    row(
        "cml of BVDPINAR, n 1,000",
        f"{ours:.2f} s",
        f"NumPy: {theirs:.1f} s",
        f"{theirs / ours:.0f}×",
        "30×",
        theirs / ours >= 30,
    )


def automatic() -> None:
    """Measure INGARCH and `auto` against a seasonal INAR, on 646 weeks of measles."""
    if not (path := public("nrw_infections.csv")):
        return
    y, quiet = bi.read_counts(path, "measles"), {"random_seed": 1, "progressbar": False}
    calls = (
        lambda: bi.INAR(1, "negbin", season=52.18).fit(y, **quiet),
        lambda: bi.INGARCH(season=52.18).fit(y, **quiet),
        lambda: bi.auto(y, **quiet),
    )
    for call in calls:
        call()
    inar, *others = (timed(call, 3)[0] for call in calls)
    for case, ours, goal in zip(("Seasonal INGARCH", "`auto`"), others, (1, 3), strict=True):
        against, ratio = f"seasonal INAR(1, negbin): {inar:.1f} s", ours / inar
        figures = (f"{ours:.1f} s", against, f"{ratio:.2f} times", f"at most {goal}")
        row(f"{case}, 646 weeks of measles", *figures, ratio <= goal)


def births() -> None:
    """Measure `auto` and a forecast on 20 years of days, against the same on their last year."""
    if not (path := public("us_births.csv")):
        return

    def forecast(y: pd.DataFrame) -> None:
        bi.auto(y, holidays="US", random_seed=1, progressbar=False).forecast(30)

    y = bi.read_counts(path)
    forecast(y[-365:])
    whole, year = (cpu_seconds(partial(forecast, each)) for each in (y, y[-365:]))
    figures = f"{whole:.1f} CPU s", f"its last year: {year:.1f} CPU s", f"{whole / year:.1f} times"
    row("`auto` and a forecast, 7,305 days of births", *figures, "at most 15 CPU s", whole <= 15)
    if sys.platform == "linux":
        peak = peak_memory(
            f"import bayes_inar as bi; y = bi.read_counts({str(path)!r}); "
            "bi.auto(y, holidays='US', progressbar=False).forecast(30)"
        )
        row("Peak memory of that", f"{peak:.0f} MB", "", "", "under 1 GB", peak < 1000)


def start_up() -> None:
    """Measure a new process, with warm caches."""
    rival = (
        "import numpy, pymc; from benchmarks import plain; "
        f"pymc.sample(model=plain.inar1(numpy.array({bi.datasets.load('strikes').tolist()})), "
        "chains=4, progressbar=False)"
    )
    ours, theirs = (
        timed(lambda code=code: new_process(code), 3)[0] for code in (FIRST_POSTERIOR, rival)
    )
    row(
        "New process to first posterior",
        f"{ours:.1f} s",
        f"plain PyMC: {theirs:.1f} s",
        f"{theirs / ours:.1f}×",
        "1×",
        ours <= theirs,
    )


def reading() -> None:
    """Measure the reading of a long file of 10,000 series of 100 weeks."""
    items = [f"item {i}" for i in range(10_000)]
    index = pd.MultiIndex.from_product([items, pd.date_range("2022-01-03", periods=100, freq="7D")])
    units = pd.Series(np.random.default_rng(1).poisson(4, len(index)), index, name="units")
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "long.csv"))
        units.rename_axis(["item", "date"]).to_csv(path)

        def by_pandas() -> pd.DataFrame:
            long = pd.read_csv(path, parse_dates=["date"])
            return long.pivot(index="date", columns="item", values="units")

        ours, frame = timed(lambda: bi.read_counts(path, by="item"), 3)
        theirs, pivoted = timed(by_pandas, 3)
        if not np.array_equal(frame, pivoted[items]):
            raise SystemExit("pandas read other counts.")
        case, ratio = "Reading a long file of a million rows", ours / theirs
        against = f"`read_csv` and `pivot`: {theirs:.2f} s"
        row(case, f"{ours:.2f} s", against, f"{ratio:.1f} times", "at most 3", ratio <= 3)
        if sys.platform == "linux":
            peak = peak_memory(f"import bayes_inar as bi; bi.read_counts({path!r}, by='item')")
            row("Peak memory of that", f"{peak:.0f} MB", "", "", "under 400 MB", peak < 400)


def per_transition(mean: float, sums_only: bool) -> float:
    """Time the likelihood of 1,000 counts, per distinct transition.

    ``sums_only`` repeats the rows to drown the cost of the call, and gives each its own
    parameters, which turns off the tables for small counts.
    """
    y = bi.INAR().simulate({"alpha": 0.5, "lam": mean / 2}, 1000, random_seed=1)
    process = additive.law({"alpha": [0.5], "lam": [mean / 2]})
    data = np.tile(np.unique(np.column_stack([y[1:], y[:-1]]), axis=0), (50 if sums_only else 1, 1))
    theta, weights = np.array([process.theta] * (len(data) if sums_only else 1)), np.ones(len(data))
    return timed(lambda: evaluate("markov", process.spec, data, theta, weights), 15)[0] / len(data)


def scaling() -> None:
    """Measure growth with the rows and with the counts, and memory."""
    model = bi.INAR()
    series = [model.simulate(MEAN_5, n, random_seed=1) for n in (10_000, 100_000)]
    few, many = (
        timed(lambda y=y: model.fit(y, random_seed=1, progressbar=False), 5)[0] for y in series
    )
    row(
        "Fit of 100,000 rows against 10,000",
        f"{many:.2f} s",
        f"{few:.2f} s",
        f"{many / few:.1f} times",
        "at most 10",
        many <= 10 * few,
    )

    for mean, sums_only in ((5, False), (5, True), (500, True)):
        small, large = per_transition(mean, sums_only), per_transition(100 * mean, sums_only)
        what = "The sum" if sums_only else "The likelihood"
        case = f"{what} per transition, mean {100 * mean:,} against {mean}"
        row(
            case,
            f"{1e9 * large:,.0f} ns",
            f"{1e9 * small:,.0f} ns",
            f"{large / small:.1f} times",
            "at most 15",
            large <= 15 * small,
        )
    code = (
        f"import bayes_inar as bi; m = bi.INAR(); m.fit(m.simulate({MEAN_5}, 100_000, 1), "
        "progressbar=False).forecast(12)"
    )
    if sys.platform == "linux":
        peak = peak_memory(code)
        row(
            "Peak memory of a fit and a forecast, n 100,000",
            f"{peak:.0f} MB",
            "",
            "",
            "under 1 GB",
            peak < 1000,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable(logging.CRITICAL)
    every = (posteriors, cml, automatic, births, reading, car_parts, many_series)
    every += (formulas, quantiles, hub_round, series_pages, panel_page, start_up, scaling)
    every += (late_reports, neighbours)
    parts = {part.__name__: part for part in every} | CLIFFS
    print("| Case | bayes-inar | Against | Result | Target |\n|---|---|---|---|---|")
    for name in sys.argv[1:] or parts:
        parts[name]()
