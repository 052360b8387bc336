"""Nowcasts, and forecasts from them: the RESPINOW hub's protocol, and simulated reports."""

from pathlib import Path

import numpy as np
import pandas as pd

import bayes_inar as bi
from bayes_inar._support.scoring import quantile_loss

from .common import header, in_parallel, row

_LEVELS = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])


def _score(table: pd.DataFrame, truth: pd.DataFrame) -> tuple[float, float]:
    """Return the mean quantile loss, and how often the 95% intervals held."""
    wide = table.pivot(index=["time", "series"], columns="level", values="value")
    outcomes, quantiles = truth.stack().reindex(wide.index).to_numpy(float), wide.to_numpy()
    held = (quantiles[:, 0] <= outcomes) & (outcomes <= quantiles[:, -1])
    return quantile_loss(outcomes, quantiles, _LEVELS).mean(), held.mean()


def _round(reports: bi.Reports, truth: pd.DataFrame) -> list[float]:
    now = bi.nowcast(reports).quantiles(_LEVELS)
    panel = bi.fit_many("auto", reports, pool=True, random_seed=1, n_jobs=1, progressbar=False)
    last = now[now["time"].isin(now["time"].unique()[-4:])]
    return [*_score(last, truth), *_score(panel.quantiles(4, _LEVELS), truth)]


def respinow(folder: Path) -> None:
    """Print the scores on German respiratory admissions, from the reports as they stood."""
    reports = bi.read_reports(folder / "sari" / "reports.csv", "count", by="age")
    truth = pd.read_csv(folder / "sari" / "truth.csv", index_col=0, parse_dates=True)
    dates = pd.date_range("2024-10-17", "2025-03-27", freq="7D").drop(["2024-12-26", "2025-01-02"])
    scores = np.mean(list(in_parallel(_round, [(reports.as_of(date), truth) for date in dates])), 0)
    header("RESPINOW", "Quantile loss", "95% interval")
    for name, (loss, held) in zip(("Nowcast", "Forecast"), scores.reshape(2, 2), strict=True):
        row(name, f"{loss:.1f}", f"{held:.0%}")


def simulate(
    rng: np.random.Generator,
    step: str,
    n: int,
    n_series: int,
    longest: int,
    mean: float,
    noisy: bool,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a table of additions, and the final counts.

    The level wanders in waves. If they are noisy, each row has its own delays about a drifting law,
    and daily reports are few at weekends.
    """
    times, delays = pd.date_range("2022-01-02", periods=n, freq=step), np.arange(longest + 1)
    waves = np.sin(np.arange(n)[:, None] / (25 if step == "D" else 7) + rng.uniform(0, 2, n_series))
    sizes = mean * rng.lognormal(0, 0.5, n_series) * rng.gamma(50, 1 / 50, waves.shape)
    final = rng.poisson(sizes * np.exp(0.7 * waves))
    scale = longest / 8 * (1 + 0.2 * noisy * np.sin(np.arange(n) / n * 4))[:, None, None]
    chances = (delays + 0.7) * np.exp(-delays / scale) * np.ones((n_series, 1))
    if noisy and step == "D":
        chances *= np.where((times.day_of_week.to_numpy()[:, None] + delays) % 7 > 4, 0.2, 1)[
            :, None
        ]
    if noisy:
        chances = rng.gamma(150 * chances / chances.sum(axis=2, keepdims=True))
    added = rng.multinomial(final, chances / chances.sum(axis=2, keepdims=True))
    rows, series, delay = np.nonzero(added)
    dates = pd.date_range(times[0], periods=n + longest, freq=step)[rows + delay]
    table = {"time": times[rows], "reported": dates, "area": series, "cases": added[added > 0]}
    return pd.DataFrame(table), pd.DataFrame(final, times).rename(columns=str)


def levels_of_outcomes(seed: int, step: str, n_series: int, mean: float, noisy: bool) -> np.ndarray:
    """Return the randomised PIT of the final counts (nowcast, delay)."""
    rng, (n, longest) = np.random.default_rng(seed), (250, 21) if step == "D" else (110, 6)
    table, final = simulate(rng, step, n, n_series, longest, mean, noisy)
    reports, found = bi.read_reports(table, "cases", by="area", max_delay=longest), []
    for date in final.index[-1 :: -longest - 2][:4]:
        paths = bi.nowcast(reports.as_of(date), n_paths=400).paths
        away = paths.to_numpy() - final.loc[paths["time"].data, paths["series"].data].to_numpy()
        below, at = (away < 0).mean(axis=0), (away == 0).mean(axis=0)
        found.append((below + rng.random(at.shape) * at)[::-1].T)
    return np.vstack(found)


def simulated_reports(folder: Path) -> None:
    """Print the least and the most that the intervals hold, over the delays."""
    header("Simulated reports", "Series", "Mean count", "50% interval", "90% interval")
    for step, noisy in ((step, noisy) for step in ("7D", "D") for noisy in (False, True)):
        for n_series, mean, n_sets in ((1, 20, 250), (10, 200, 30)):
            calls = [(seed, step, n_series, mean, noisy) for seed in range(n_sets)]
            away = np.abs(np.vstack(list(in_parallel(levels_of_outcomes, calls))) - 0.5)
            held = ((away < prob / 2).mean(axis=0) for prob in (0.5, 0.9))
            name = ("Daily" if step == "D" else "Weekly") + ", noisy delays" * noisy
            row(name, n_series, mean, *(f"{x.min():.0%} to {x.max():.0%}" for x in held))
