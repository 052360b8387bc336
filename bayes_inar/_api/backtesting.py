"""Scoring models out of sample."""

from typing import Any

from .._analysis import backtest as rolling
from .._analysis.backtest import Backtest, Plan
from .._data.covariates import Known
from .._inference.sampling import Sampler
from .._models.problem import Problem
from .._support.seeds import Seed, fixed_seed
from .naming import Models, named_models


def backtest(
    models: Models,
    data: Any,
    horizon: int = 1,
    *,
    origins: int = 20,
    step: int = 1,
    refit: bool | int = True,
    prob: float = 0.9,
    baselines: bool = True,
    gaussian_order: tuple[int, int] | None = None,
    draws: int = 500,
    tune: int | None = None,
    chains: int = 4,
    random_seed: Seed = None,
    progressbar: bool = True,
    covariates: Any = None,
    exposure: Any = None,
) -> Backtest:
    """Forecast from each of the last origins, and score the forecasts against what came.

    Parameters
    ----------
    models : Model, or a list or dict of them
    data : list, array, Series or DataFrame
    horizon : int
        Every step up to this one is scored.
    origins, step : int
        How many origins, and how many rows apart.
    refit : bool or int
        Sample anew at every origin, at the first only, or once in so many origins. In between,
        the draws stay and the history grows, as in `Fit.append`. Baselines are always refitted.
    prob : float
        The probability of the intervals whose coverage is counted.
    baselines : bool
        Also score independent Poisson and negative binomial counts, and a Gaussian
        ARMA or VARMA model rounded to counts. They use neither covariates nor exposure.
    gaussian_order : tuple of int, optional
        That model's order: (1, 1) for one series and (1, 0) for several, unless given.
    draws, tune, chains, random_seed, progressbar, covariates, exposure
        As for `Model.fit`. Future covariates and exposure count as known.
    """
    problems = {
        name: Problem.of(model._specification, data, Known(covariates, exposure))
        for name, model in named_models(models).items()
    }
    if not baselines:
        gaussian_order = None
    elif gaussian_order is None:
        several = next(iter(problems.values())).structure.n_series > 1
        gaussian_order = (1, 0) if several else (1, 1)
    plan = Plan(
        horizon=horizon,
        origins=origins,
        step=step,
        prob=prob,
        refit=refit,
        gaussian_order=gaussian_order,
    )
    sampler = Sampler(draws, tune, chains)
    return rolling.backtest(problems, plan, sampler, fixed_seed(random_seed), progressbar)
