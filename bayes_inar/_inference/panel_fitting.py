"""Fitting one model to every series of a panel. A series that fails loses no other."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from .._models.suitability import FEWEST_ROWS, FROM_POPULATION
from .._support.workers import Workers
from .fitting import fit_problem
from .panel_data import Draws, PanelData
from .pooling.stages import DRAWS, Pooling
from .sampler import Sampler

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


def _attempt[T](fit: Callable[[PanelData], T], data: PanelData) -> T | ValueError:
    try:
        return fit(data)
    except Exception as error:
        return ValueError(_reason(error))


def each_alone[T](
    data: PanelData, fit: Callable[[PanelData], T], workers: Workers
) -> tuple[dict[str, T], dict[str, str]]:
    """Fit each series as a panel of one. Also returns why any failed."""
    calls = [(data.take([name]),) for name in data.names]
    results = workers.map(partial(_attempt, fit), calls, "Fitting each series")
    found, failures = {}, {}
    for result, name in zip(results, data.names, strict=True):
        if isinstance(result, ValueError):
            failures[name] = str(result)
        else:
            found[name] = result
    return found, failures


def _sample_one(sampler: Sampler, seed: int, data: PanelData) -> tuple[Draws, str]:
    """Return a series' draws and any warnings. Its name fixes its seed."""
    (name,) = data.names
    fitted = fit_problem(data.problem(name), sampler, np.random.default_rng([seed, *name.encode()]))
    posterior = fitted.posterior
    return Draws(posterior.array, posterior.statistics, posterior.seed), fitted.warning


def _separately(data: PanelData, sampler: Sampler, seed: int, workers: Workers) -> FittedPanel:
    found, failures = each_alone(data, partial(_sample_one, sampler, seed), workers)
    draws = {name: own for name, (own, _) in found.items()}
    warnings = {name: warning for name, (_, warning) in found.items() if warning}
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
