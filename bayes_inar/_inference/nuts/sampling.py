"""Running NUTS through nutpie."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..._models.parameters.effects import Standardisation
from ..._models.parameters.values import flatten
from ..._models.problem import Problem
from ..._support.seeds import Seed, fixed_seed
from ..._support.workers import one_thread
from ..patience import Watch
from ..posterior import MAX_RHAT, MIN_ESS, Health, Posterior
from ..sampler import DEFAULT_DRAWS, DEFAULT_TUNE, Sampler
from .chain_starts import launch
from .compiled import compiled_model

# The acceptance rate of each attempt, and by how much it lengthens the run.
_ATTEMPTS = ((0.8, 1), (0.95, 2), (0.99, 4))
_STATISTICS = ("diverging", "energy", "depth", "n_steps", "step_size", "logp", "mean_tree_accept")
_SAFE_RHAT = MAX_RHAT - 0.0005  # so that it also passes as printed, to three decimals
_NEAR_RHAT = 1.02  # Twice the draws halve its excess over 1.
_FEW_STEPS = Sampler(draws=4, tune=1, target_accept=0.8)
# Untuned, those steps would leap to points where one likelihood may take seconds.
_ON_THE_SPOT: dict[str, Any] = {"step_size_adapt_method": "1e-6", "maxdepth": 1}


def _column(batches: list[Any], name: str, n: int) -> np.ndarray:
    import pyarrow

    columns = [pyarrow.array(batch.column(name))[-n:] for batch in batches]
    flat = [c.flatten() if hasattr(c, "flatten") else c for c in columns]
    return np.array([column.to_numpy(zero_copy_only=False) for column in flat])


def _run(
    problem: Problem,
    units: Standardisation,
    model: Any,
    seed: int,
    settings: Sampler,
    rerun: bool = False,
    **stepping: Any,
) -> Posterior:
    import nutpie

    n = settings.draws or DEFAULT_DRAWS
    if problem.coordinates.are_correlated:
        # Once the correlations are learnt trees are short. Before that, long ones only cost time.
        stepping = {"adaptation": "low_rank", "maxdepth": 10 if rerun else 6} | stepping
    try:
        sampler = nutpie.sample(
            model,
            draws=n,
            tune=settings.tune,
            chains=settings.chains,
            cores=settings.cores,
            seed=seed,
            target_accept=settings.target_accept,
            progress_bar=settings.progressbar,
            progress_callback=Watch(problem, rerun, settings.method),
            return_raw_trace=True,
            blocking=False,
            **stepping,
        )
        try:
            draws, statistics = sampler.wait().get_arrow_trace()
        except KeyboardInterrupt:
            sampler.cancel()
            raise
    except RuntimeError as error:
        if "initial" not in str(error).lower():
            raise
        raise ValueError(
            f"The sampler found no valid start for {problem.title}: the priors may "
            f"rule out every value that the data allow. ({str(error).splitlines()[0]})"
        ) from error
    reals = _column(draws, "coordinates", n).reshape(settings.chains, n, -1)
    with np.errstate(all="ignore"):
        values, _ = problem.coordinates.place_reals(list(np.moveaxis(reals, -1, 0)), units)
    kept = {name: _column(statistics, name, n) for name in _STATISTICS}
    return Posterior(problem, flatten(problem.structure, values), kept, seed)


def _is_short(health: Health) -> bool:
    return health.rhat > _SAFE_RHAT or health.ess < MIN_ESS


def _is_nearly_enough(health: Health) -> bool:
    """Tell whether a run lacks only as many draws again."""
    is_near = health.rhat < _NEAR_RHAT and health.ess > MIN_ESS / 2 and not health.divergences
    return is_near and _is_short(health)


def _joined(first: Posterior, second: Posterior) -> Posterior:
    """Put two runs' chains end to end. R-hat cuts each in half, and so compares them all."""
    statistics = {
        name: np.hstack([own, second.statistics[name]]) for name, own in first.statistics.items()
    }
    return replace(first, array=np.hstack([first.array, second.array]), statistics=statistics)


def sample(problem: Problem, settings: Sampler, random_seed: Seed) -> Posterior:
    """Sample the posterior, again with smaller steps and a longer run if the first is unhealthy.

    A first run that is nearly enough is kept, and a second like it is added.
    """
    with one_thread():  # The search would wake threads of BLAS, which then spin.
        seed, starts = fixed_seed(random_seed), launch(problem)
    model = compiled_model(problem, starts.units, starts.start, settings.progressbar)
    run = partial(_run, problem, starts.units, model)
    if len(starts.peaks) > 1:  # A few steps show the chains' seeds, so that no peak is left out.
        run(seed, replace(_FEW_STEPS, chains=settings.chains), **_ON_THE_SPOT)
        starts.share_out()
    draws = settings.draws or DEFAULT_DRAWS
    may_add = settings.draws is None and len(starts.peaks) == 1
    for target_accept, factor in _ATTEMPTS:
        attempt = replace(
            settings,
            draws=draws,
            tune=settings.tune or DEFAULT_TUNE * factor,
            target_accept=settings.target_accept or target_accept,
        )
        posterior = run(seed, attempt, rerun=factor > 1)
        if may_add and factor == 1 and _is_nearly_enough(posterior.health):
            posterior = _joined(posterior, run(seed + 1, attempt, rerun=True))
        health = posterior.health
        longer = settings.draws is None and _is_short(health)
        finer = settings.target_accept is None and health.divergences > 0
        if not (longer or finer):
            break
        if longer:
            draws *= 2
    return posterior
