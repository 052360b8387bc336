"""Ordinary requests that are hard to make quick, in CPU time. Each can be run by its name."""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pymc as pm

import bayes_inar as bi

from . import plain
from .common import QUIET, cpu_seconds, new_process, public, row, timed
from .release import in_release

_COMMAND = Path(sys.executable).with_name("bayes-inar")
COMMIT = "d2fce56"  # of the release that they are set against
_LAST_RELEASE = "c7c5973"
_GAINS = {"thousands": 3, "four_series": 1.8, "seasonal": 1.8}  # wanted over the release
_ENOUGH_SECONDS, _FEWEST_REPEATS, _MOST_REPEATS = 30, 2, 4
LUMPY = [0] * 20 + [20, 0, 0, 20, 10] + [0] * 11 + [10, 0, 10]


def _mean_9() -> np.ndarray:
    """Return 192 months with a season and a trend."""
    t = np.arange(192)
    means = 9 * np.exp(0.12 * np.cos(2 * np.pi * t / 12) - 0.003 * (t - 96))
    return np.random.default_rng(1).poisson(means)


def _thousands() -> np.ndarray:
    """Return 72 months of strongly seasonal counts."""
    rng, wave = np.random.default_rng(1), np.cos(2 * np.pi * np.arange(72) / 12)
    return rng.poisson(2000 * np.exp(0.33 * wave + rng.normal(0, 0.08, 72)))


def _first_columns(name: str, n: int) -> Any:
    return bi.read_counts(path).iloc[:, :n] if (path := public(name)) else None


@cache
def _unit() -> float:
    """Return the time of INAR(1) in plain PyMC, on 144 counts of mean 5."""
    y = bi.INAR().simulate({"alpha": 0.5, "lam": 2.5}, 144, random_seed=1)
    sample = partial(pm.sample, model=plain.inar1(y), tune=400, chains=4, **QUIET)
    sample(draws=10)
    return cpu_seconds(sample)


def _report(case: str, seconds: float, target: str = "", met: bool = True) -> None:
    against = f"plain PyMC's INAR(1): {_unit():.1f} CPU s"
    row(case, f"{seconds:.2f} CPU s", against, f"{seconds / _unit():.2g} times", target, met)


def fit_seconds(name: str) -> tuple[float, float]:
    """Return the warm time of a case's fit, and of its forecast.

    The fit is repeated with other seeds, and the least time is taken. A busy machine adds to
    it by chance, and so does a second run of the sampler.
    """
    model, data, *_ = _FITS[name]
    y, made, times = data(), [], []
    model.fit(y, draws=4, tune=4, chains=1, **QUIET).forecast(1)

    def fit() -> None:
        made.append(model.fit(y, random_seed=len(made) + 1, progressbar=False))

    while len(times) < (_MOST_REPEATS if sum(times) < _ENOUGH_SECONDS else _FEWEST_REPEATS):
        times.append(cpu_seconds(fit))
    return min(times), cpu_seconds(lambda: made[0].forecast(12).to_frame())


def _fit_and_forecast(
    name: str, model: bi.Model, data: Callable[[], Any], of: str, fits: int = 1
) -> None:
    """Measure a fit against the release's, and a forecast that may cost so many fits."""
    if data() is None:
        return
    case, (fit, forecast) = f"{model.title}, {of}", fit_seconds(name)
    if printed := in_release(
        COMMIT, f"from benchmarks import cliffs; print(*cliffs.fit_seconds({name!r}))"
    ):
        before, goal = float(printed.split()[0]), _GAINS.get(name)
        figures = f"{fit:.2f} CPU s", f"{COMMIT}: {before:.2f} CPU s", f"{before / fit:.2f}×"
        row(case, *figures, f"{goal}×" if goal else "", before / fit >= (goal or 0))
    else:
        _report(case, fit)
    target = "at most the fit" if fits == 1 else f"at most {fits} fits"
    _report("Its forecast of 12 steps", forecast, target, forecast <= fits * fit)


def other_sizes() -> None:
    """Measure a first fit with other numbers of lags and harmonics than any before."""
    quick = {"draws": 4, "tune": 4, "chains": 1, **QUIET}
    bi.INAR(season=12).fit(_mean_9(), **quick)
    seconds = cpu_seconds(lambda: bi.INAR(7, season=12, harmonics=5).fit(_mean_9(), **quick))
    _report("Starting a fit with other numbers of lags and harmonics", seconds)


def quick_commands() -> None:
    """Measure the commands that have nothing to fit."""
    for name, arguments in {
        "`bayes-inar --help`": ["--help"],
        "`bayes-inar models`": ["models"],
        "An error in a file": ["fit", "LICENSE"],
    }.items():
        _report(
            name, cpu_seconds(partial(subprocess.run, [_COMMAND, *arguments], capture_output=True))
        )


def _first_run(code: str, commit: str | None) -> float | None:
    """Return the seconds on the clock with nothing compiled, as on a fresh machine."""
    with tempfile.TemporaryDirectory() as empty:
        caches = {"NUMBA_CACHE_DIR": empty, "PYTENSOR_FLAGS": f"base_compiledir={empty}"}
        run = partial(in_release, commit) if commit else new_process
        seconds, printed = timed(partial(run, code, **caches))
    return None if printed is None else seconds


def first_runs() -> None:
    """Measure the first demo and the first fit against the release's."""
    demo = "from bayes_inar._cli import main; main(['demo', '--plot', {!r}])"
    fit = "import bayes_inar as bi; bi.INAR().fit(bi.datasets.load('polio'))"
    in_release(_LAST_RELEASE, "import bayes_inar as bi; bi.INAR")  # Python compiles its modules.
    with tempfile.TemporaryDirectory() as folder:
        cases = {"`bayes-inar demo`": demo.format(f"{folder}/demo.png"), "`INAR().fit`": fit}
        for case, code in cases.items():
            if (ours := _first_run(code, None)) and (theirs := _first_run(code, _LAST_RELEASE)):
                figures = f"{_LAST_RELEASE}: {theirs:.0f} s", f"{ours / theirs:.2f} times"
                met = ours <= 0.4 * theirs
                row(f"{case}, with nothing compiled", f"{ours:.0f} s", *figures, "at most 0.4", met)


_NINES = (_mean_9, "192 counts of mean 9")
_FITS = {
    "lumpy": (bi.INAR(1, "negbin"), lambda: LUMPY, "39 lumpy sales", 2),
    "inar": (bi.INAR(), *_NINES),
    "ingarch": (bi.INGARCH(), *_NINES),
    "inarma": (bi.INARMA((1, 1), "negbin"), *_NINES),
    "inma": (bi.INMA(1), *_NINES),
    "seasonal": (bi.INAR(2, "negbin", season=12, trend=True), *_NINES),
    "thousands": (bi.INAR(2, "negbin"), _thousands, "72 counts near 2,000"),
    "four_series": (
        bi.MGINAR(innovation="negbin", season=12),
        partial(_first_columns, "meningo_age.csv", 4),
        "meningitis in four age groups",
    ),
    "eight_series": (
        bi.MGINAR(),
        partial(_first_columns, "pittsburgh_burglary.csv", 8),
        "burglaries in eight areas",
    ),
}
CLIFFS: dict[str, Callable[[], None]] = {
    name: partial(_fit_and_forecast, name, *case) for name, case in _FITS.items()
} | {part.__name__: part for part in (other_sizes, first_runs, quick_commands)}
