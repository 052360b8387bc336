"""The default forecast under the protocols of public leagues.

Usage: python -m studies.leagues FOLDER [LEAGUE ...], where FOLDER holds the public files.
"""

import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import bayes_inar as bi
from bayes_inar._support.scoring import DECILES, quantile_loss

from .alarms import outbreaks
from .common import header, in_parallel, row
from .reports import respinow, simulated_reports

_HUB_LEVELS = np.r_[0.01, 0.025, np.arange(1, 20) / 20, 0.975, 0.99]
_SURPRISE_LEVELS = np.array([0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975])
_RANKED = 0.75  # the share of the forecasts that a team must have made
_WEEK = pd.Timedelta(days=7)


class Window(NamedTuple):
    """A panel's forecast beside what came."""

    quantiles: np.ndarray  # (series, step, level)
    outcomes: np.ndarray  # (series, step)
    held: list[np.ndarray]  # for each way to group the series: whether 80% intervals held the sums
    seconds: float  # of the fit and the series' quantiles, on one core


def _held(
    panel: bi.Panel, future: pd.DataFrame, groups: dict[str, str], **known: Any
) -> np.ndarray:
    table = panel.quantiles(len(future), [0.1, 0.9], groups=groups, **known)
    low, high = table["value"].to_numpy().reshape(-1, 2).T
    sums = future.T.groupby(groups, sort=False).sum(skipna=False).to_numpy().ravel()
    return ((low <= sums) & (sums <= high))[np.isfinite(sums)]


def _window(
    past: pd.DataFrame | bi.Reports,
    future: pd.DataFrame,
    levels: np.ndarray,
    groupings: list[dict[str, str]],
    **known: Any,
) -> Window:
    start = time.process_time()
    panel = bi.fit_many(
        "auto", past, pool=True, random_seed=1, n_jobs=1, progressbar=False, **known
    )
    table = panel.quantiles(len(future), levels, ended=True, **known)
    seconds = time.process_time() - start
    future = future[list(panel)]
    quantiles = table["value"].to_numpy().reshape(future.shape[1], len(future), len(levels))
    held = [_held(panel, future, groups, **known) for groups in groupings]
    return Window(quantiles, future.to_numpy(float).T, held, seconds)


def _costs(windows: list[Window]) -> list[str]:
    """Return how often each grouping's totals were held, and the usual time."""
    held = zip(*(window.held for window in windows), strict=True)
    seconds = np.median([window.seconds for window in windows])
    return [*(f"{np.concatenate(own).mean():.0%}" for own in held), f"{seconds:.1f}"]


def _hub_scores(windows: list[Window]) -> np.ndarray:
    """Return the summed ``wis`` and ``log``."""
    quantiles, outcomes = (np.concatenate(part) for part in list(zip(*windows, strict=True))[:2])
    pairs = (outcomes, quantiles), (np.log1p(outcomes), np.log1p(quantiles))
    return np.array([np.nansum(quantile_loss(*pair, _HUB_LEVELS)) for pair in pairs])


def _hub(
    folder: Path, title: str, seasons_kept: tuple[str, ...], as_snapshots: bool = False
) -> None:
    """Print the scores over the hub's baseline's, from the data as the teams had them."""
    known = pd.read_parquet(folder / "as_known.parquet")
    final = pd.read_csv(folder / "final.csv", index_col=0, parse_dates=True)
    teams = pd.read_csv(folder / "teams.csv", parse_dates=["reference_date"])
    years = (teams["reference_date"] - 30 * _WEEK).dt.year
    seasons = years.map(lambda year: f"{year}-{year % 100 + 1}" if seasons_kept else "All rounds")
    seasons = seasons.where(seasons.isin([*seasons_kept, "All rounds"]))
    if as_snapshots:
        options = {
            "time": "date",
            "reported": "reference_date",
            "by": "location",
            "snapshots": True,
        }
        reports = bi.read_reports(known, "value", **options)
    header(title, "`wis`", "`log`", "Places", "Nation in 80%", "CPU s a round")
    for name, season in teams.groupby(seasons):
        calls = []
        for date in season["reference_date"].unique():
            rows = known[known["reference_date"] == date]
            past = rows.pivot(index="date", columns="location", values="value")
            future = final.reindex(pd.date_range(date, periods=4, freq=_WEEK))[past.columns]
            past = reports.as_of(date) if as_snapshots else past
            calls.append((past, future, _HUB_LEVELS, [dict.fromkeys(future, "US")]))
        windows = list(in_parallel(_window, calls))
        sums = season.groupby("model").sum(numeric_only=True)
        baseline = sums[sums.index.str.endswith("-baseline")].sort_values("forecasts").iloc[-1]
        sums = sums[sums["forecasts"] >= _RANKED * baseline["forecasts"]]
        ours = _hub_scores(windows) / baseline[["wis", "log"]].to_numpy()
        theirs = sums[["wis", "log"]].to_numpy() / sums[["wis_baseline", "log_baseline"]].to_numpy()
        places = "{} and {} beside {} teams".format(*(theirs < ours).sum(axis=0) + 1, len(theirs))
        row(name, *(f"{x:.3f}" for x in ours), places, *_costs(windows))


def flusight(folder: Path) -> None:
    """Print the scores of each season of the CDC's influenza hub."""
    _hub(folder / "flusight", "FluSight", ("2023-24", "2024-25"))


def covid(folder: Path) -> None:
    """Print the scores of the CDC's COVID-19 hub."""
    _hub(folder / "covid_hub", "COVID-19 hub", ())


def snapshots(folder: Path) -> None:
    """Print the hubs' scores again, with the earlier versions of their data as reports."""
    _hub(folder / "flusight", "FluSight, from snapshots", ("2024-25",), as_snapshots=True)
    print()
    _hub(folder / "covid_hub", "COVID-19 hub, from snapshots", (), as_snapshots=True)


def _after_a_surprise(y: pd.Series) -> tuple[float, float]:
    """Return the score of the last four rows, and how many of them the 90% intervals held."""
    forecast = bi.auto(y.iloc[:-4], random_seed=1, progressbar=False).forecast(4)
    quantiles = np.column_stack([forecast.quantile(level) for level in _SURPRISE_LEVELS])
    outcomes = y.iloc[-4:].to_numpy(float, na_value=np.nan)
    quantiles, outcomes = quantiles[np.isfinite(outcomes)], outcomes[np.isfinite(outcomes)]
    loss = quantile_loss(np.log1p(outcomes), np.log1p(quantiles), _SURPRISE_LEVELS)
    return loss.mean(), np.mean((quantiles[:, 1] <= outcomes) & (outcomes <= quantiles[:, -2]))


def surprises(folder: Path) -> None:
    """Print the loss of log(1 + count) in series that were cut just after a sudden change."""
    cases = dict(list(pd.read_parquet(folder / "surprises.parquet").groupby("case")))
    calls = [(rows.set_index("date")["count"],) for rows in cases.values()]
    scores = pd.DataFrame(in_parallel(_after_a_surprise, calls), list(cases))
    header("After a surprise", "Series", "Quantile loss", "90% interval")
    for name, own in [("All", scores), *scores.groupby(lambda case: case.split("-")[0])]:
        row(name, len(own), f"{own[0].mean():.3f}", f"{own[1].mean():.0%}")


def _pasta_window(sales: pd.DataFrame, origin: int, covariates: Any) -> Window:
    groupings = [{name: name.split("_")[0] for name in sales}, dict.fromkeys(sales, "all")]
    past, future = sales.iloc[:origin], sales.iloc[origin : origin + 28]
    return _window(past, future, DECILES, groupings, covariates=covariates)


def pasta(folder: Path) -> None:
    """Print fev-bench's score: the loss over each item's usual change in a week."""
    sales = bi.read_counts(folder / "pasta.csv")
    promoted = {"promotion": bi.read_counts(folder / "pasta_promotions.csv").fillna(0)}
    origins = len(sales) - 28 * np.arange(10, 0, -1)
    scales = [sales.iloc[:origin].diff(7).abs().mean().to_numpy()[:, None] for origin in origins]
    header("Pasta", "Scaled quantile loss", "Brands in 80%", "Shop in 80%", "CPU s a window")
    for name, covariates in {"Counts alone": None, "With promotions": promoted}.items():
        windows = list(in_parallel(_pasta_window, [(sales, at, covariates) for at in origins]))
        losses = [
            np.nanmean(quantile_loss(window.outcomes, window.quantiles, DECILES) / scale)
            for window, scale in zip(windows, scales, strict=True)
        ]
        row(name, f"{np.mean(losses):.4f}", *_costs(windows))


def _last_year(frame: pd.DataFrame) -> list[str]:
    panel = bi.fit_many("auto", frame[:-12], pool=True, random_seed=1, n_jobs=1, progressbar=False)
    outcomes = frame[-12:].to_numpy().T.ravel()
    deciles = panel.quantiles(12, DECILES)["value"].to_numpy().reshape(-1, len(DECILES))
    held = (deciles[:, 0] <= outcomes) & (outcomes <= deciles[:, -1])
    loss = quantile_loss(outcomes, deciles, DECILES).mean() / outcomes.mean()
    total = panel.forecast(12)["mean"].sum() / outcomes.sum()
    return [f"{frame.shape[1]:,}", f"{loss:#.3g}", f"{held.mean():.0%}", f"{total:.2f}"]


def monthly(folder: Path) -> None:
    """Print GIFT-Eval's score on the last 12 months, and the forecasts' sum over the outcomes'."""
    files = {"Car parts": "carparts.csv", "Hospital": "hospital.csv"}
    calls = [(bi.read_counts(folder / file).dropna(axis=1),) for file in files.values()]
    header("Panel", "Series", "Quantile loss", "80% interval", "Total over outcome")
    for name, cells in zip(files, in_parallel(_last_year, calls), strict=True):
        row(name, *cells)


def _births_window(
    y: pd.Series, origin: int, holidays: str | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return each day's loss and whether its 80% interval held, from a fit to all earlier days."""
    fit = bi.auto(y.iloc[:origin], holidays=holidays, random_seed=1, progressbar=False)
    forecast, outcomes = fit.forecast(30), y.to_numpy()[origin : origin + 30]
    deciles = np.column_stack([forecast.quantile(level) for level in DECILES])
    held = (deciles[:, 0] <= outcomes) & (outcomes <= deciles[:, -1])
    return quantile_loss(outcomes, deciles, DECILES), held


def births(folder: Path) -> None:
    """Print GIFT-Eval's score on daily US births: the summed loss over the summed outcomes."""
    y = bi.read_counts(folder / "us_births.csv").iloc[:, 0]
    origins = len(y) - 30 * np.arange(20, 0, -1)
    header("US births", "Quantile loss", "80% interval")
    for name, holidays in {'`auto(y, holidays="US")`': "US", "`auto(y)`": None}.items():
        windows = in_parallel(_births_window, [(y, origin, holidays) for origin in origins])
        losses, held = map(np.concatenate, zip(*windows, strict=True))
        row(name, f"{losses.sum() / y.iloc[origins[0] :].sum():.4f}", f"{held.mean():.0%}")


_EVERY = (surprises, covid, flusight, snapshots, respinow, simulated_reports, outbreaks)
_EVERY += (pasta, monthly, births)
LEAGUES = {own.__name__: own for own in _EVERY}

if __name__ == "__main__":
    for chosen in sys.argv[2:] or LEAGUES:
        LEAGUES[chosen](Path(sys.argv[1]))
        print()
