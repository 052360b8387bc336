"""Fitting one model to every series of a panel. A series that fails loses no other."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from .._models.suitability import FEWEST_ROWS, FROM_POPULATION
from .._support.workers import Workers
from .fitting import fit_problem
from .nuts.sampling import Sampler
from .panel_data import Draws, PanelData
from .pooling.stages import DRAWS, Pooling

_FEWEST_TO_POOL = 2


@dataclass(frozen=True, eq=False)
class FittedPanel:
    """The series that have draws, and what there is to say of them and of the others."""

    data: PanelData
    failures: dict[str, str]
    warnings: dict[str, str]
    population: pd.DataFrame | None = None


def _reason(error: Exception) -> str:
    return str(error) or type(error).__name__


def _fit_alone(sampler: Sampler, seed: int, data: PanelData) -> tuple[Draws | None, str]:
    """Return a series' draws and any warnings, or None and the reason. Its name fixes its seed."""
    (name,) = data.names
    try:
        rng = np.random.default_rng([seed, *name.encode()])
        fitted = fit_problem(data.problem(name), sampler, rng)
    except Exception as error:
        return None, _reason(error)
    posterior = fitted.posterior
    return Draws(posterior.array, posterior.statistics, posterior.seed), fitted.warning


def _separately(data: PanelData, sampler: Sampler, seed: int, workers: Workers) -> FittedPanel:
    calls = [(data.take([name]),) for name in data.names]
    results = workers.map(
        partial(_fit_alone, sampler, seed), calls, f"Fitting {data.specification.title}"
    )
    draws, failures, warnings = {}, {}, {}
    for (own, remark), name in zip(results, data.names, strict=True):
        if own is None:
            failures[name] = remark
            continue
        draws[name] = own
        if remark:
            warnings[name] = remark
    return FittedPanel(replace(data.take(list(draws)), draws=draws), failures, warnings)


def _screen_for_pooling(data: PanelData) -> tuple[dict[str, str], dict[str, str]]:
    """Return why any series cannot be pooled, and a note on each that has too few rows."""
    failures, notes = {}, {}
    for name in data.names:
        try:
            n = len(data.problem(name).times)
        except ValueError as error:
            failures[name] = _reason(error)
            continue
        if n < FEWEST_ROWS:
            notes[name] = FROM_POPULATION
    return failures, notes


def _pooled(data: PanelData, sampler: Sampler, seed: int, workers: Workers) -> FittedPanel:
    specification = data.specification
    if specification.priors:
        raise ValueError(
            "With pool=True the population is the prior, so the model takes no priors."
        )
    failures, notes = _screen_for_pooling(data)
    usable = data.take([name for name in data.names if name not in failures])
    if len(usable.names) - len(notes) < _FEWEST_TO_POOL:
        cause = f" For one: {next(iter(failures.values()))}" if failures else ""
        raise ValueError(
            f"Pooling needs at least {_FEWEST_TO_POOL} series with {FEWEST_ROWS} rows to score."
            + cause
        )
    pooling = Pooling(usable, seed, sampler.chains, sampler.draws or DRAWS, sampler.tune)
    draws, population = pooling.sample(usable, workers)
    for name in set(usable.names) - set(draws):
        failures[name] = "The sampler found no parameters under which its counts are possible."
    fitted = usable.take([name for name in usable.names if name in draws])
    return FittedPanel(replace(fitted, draws=draws), failures, notes, population)


def fit_panel(data: PanelData, sampler: Sampler, seed: int, workers: Workers) -> FittedPanel:
    """Fit the series with their population, or each by itself."""
    return (_pooled if data.pooled else _separately)(data, sampler, seed, workers)
