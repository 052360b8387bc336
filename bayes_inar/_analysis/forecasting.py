"""Asking a process for its forecast."""

from typing import Any

import numpy as np

from .._data.timeline import following
from .._inference.posterior import Posterior
from .._models.process import Request, require_room
from .._support.errors import whole_number
from .._support.seeds import Seed, generator
from .predictions import Predictions

MAX_STEPS = 10_000
FEWEST_PATHS = 4000  # unless the caller asks for fewer


def forecast(
    posterior: Posterior,
    steps: int,
    *,
    covariates: Any = None,
    n_paths: int | None = None,
    random_seed: Seed = None,
    cover: int = 0,
) -> Predictions:
    """Forecast the next steps.

    For scoring, ``cover`` is a count to which the pmf should give its small, true probability.
    """
    problem, steps = posterior.problem, whole_number("steps", steps, high=MAX_STEPS)
    if n_paths is None:
        n_paths = max(posterior.n_draws, FEWEST_PATHS)
    require_room(whole_number("n_paths", n_paths) * steps * problem.structure.n_series, "paths")
    times = following(problem.counts.index, steps)
    if covariates is not None and not problem.design:
        raise ValueError("The model was fitted without covariates, so a forecast takes none.")
    future = problem.design.future(covariates, times) if problem.design else np.empty((steps, 0))
    rng = generator(posterior.seed if random_seed is None else random_seed)
    request = Request(np.vstack([problem.matrix, future]), steps, n_paths, rng, cover)
    return Predictions(problem.counts, times, problem.process.forecast(posterior.draws, request))
