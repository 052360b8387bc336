"""Running NUTS through nutpie."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._kernels.layout import Floats
from .._models.coordinates import Kind, to_real
from .._models.parameters import flatten
from .._models.problem import Problem
from .._support.errors import probability, whole_number
from .._support.seeds import Seed, fixed_seed
from .compiled import compiled_model
from .posterior import MAX_RHAT, MIN_ESS, Posterior
from .surface import Starts, Surface

DEFAULT_DRAWS, DEFAULT_TUNE = 1000, 400
# The acceptance rate of each attempt, and by how much it lengthens the run.
_ATTEMPTS = ((0.8, 1), (0.95, 2), (0.99, 4))
_STATISTICS = ("diverging", "energy", "depth", "n_steps", "step_size", "logp", "mean_tree_accept")
_RIVAL = 4.0  # a peak within this log-density of the highest gets a chain


@dataclass(frozen=True)
class Sampler:
    """The sampler's settings. Those left as None are raised by themselves if a run is unhealthy."""

    draws: int | None = None
    tune: int | None = None
    chains: int = 4
    target_accept: float | None = None
    cores: int | None = None
    progressbar: bool = False

    def __post_init__(self) -> None:
        for option, low in (("draws", 4), ("tune", 1), ("chains", 1), ("cores", 1)):
            if getattr(self, option) is not None or option == "chains":
                whole_number(option, getattr(self, option), low, 1_000_000)
        if self.target_accept is not None:
            probability("target_accept", self.target_accept)


def _peaks(problem: Problem) -> list[Floats]:
    """Return where chains start: the rival peaks, or a plain point if there is but one."""
    kinds = [kind for _, kind in problem.coordinates.layout]
    starts = [np.array(list(map(to_real, kinds, start))) for start in Starts(problem).spread()]
    if len(starts) == 1:
        return starts
    surface = Surface(
        problem,
        lambda z: problem.coordinates.place_reals(z, problem.standardisation),
        with_volume=True,
    )
    # Without the priors' pull, a parameter that the data leave open would drift far off.
    reach = np.array([12.0 if kind is Kind.FRACTION else 4.0 for kind in kinds])
    bounds = list(zip(starts[0] - reach, starts[0] + reach, strict=True))
    if "dispersion" in problem.structure:
        j = [name for name, _ in problem.coordinates.layout].index("dispersion")
        bounds[j] = (starts[0][j] - 12.0, max(starts[0][j] + 1.0, 1.0))
    found = sorted((surface.climb(start, bounds, 1e-5) for start in starts), key=lambda r: r.fun)
    return [result.x for result in found if result.fun < found[0].fun + _RIVAL]


def _column(batches: list[Any], name: str, n: int) -> np.ndarray:
    import pyarrow

    columns = [pyarrow.array(batch.column(name))[-n:] for batch in batches]
    flat = [c.flatten() if hasattr(c, "flatten") else c for c in columns]
    return np.array([column.to_numpy(zero_copy_only=False) for column in flat])


def _run(problem: Problem, model: Any, settings: Sampler, seed: int) -> Posterior:
    import nutpie

    n = settings.draws or DEFAULT_DRAWS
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
            return_raw_trace=True,
            blocking=False,
        )
        try:
            draws, statistics = sampler.wait().get_arrow_trace()
        except KeyboardInterrupt:
            sampler.cancel()
            raise
    except RuntimeError as error:
        raise ValueError(
            f"The sampler found no valid start for {problem.specification.title}: the priors may "
            f"rule out every value that the data allow. ({str(error).splitlines()[0]})"
        ) from error
    reals = _column(draws, "coordinates", n).reshape(settings.chains, n, -1)
    with np.errstate(all="ignore"):
        values, _ = problem.coordinates.place_reals(
            list(np.moveaxis(reals, -1, 0)), problem.standardisation
        )
    kept = {name: _column(statistics, name, n) for name in _STATISTICS}
    return Posterior(problem, flatten(problem.structure, values), kept, seed)


def sample(problem: Problem, settings: Sampler, random_seed: Seed) -> Posterior:
    """Sample the posterior, again with smaller steps and a longer run if the first is unhealthy."""
    seed = fixed_seed(random_seed)
    peaks = _peaks(problem)

    # Large counts fix their mean so tightly that a chain started far from it tunes for minutes.
    level, layout = Starts(problem).levels.max(), problem.coordinates.layout
    jitter = np.array(
        [0.5 * min(1.0, 250 / level if name in ("lam", "coef") else 1.0) for name, _ in layout]
    )

    def start(chain_seed: int) -> Floats:
        rng = np.random.default_rng(chain_seed)
        return peaks[rng.integers(len(peaks))] + rng.uniform(-jitter, jitter)

    model = compiled_model(problem, start, settings.progressbar)
    draws = settings.draws or DEFAULT_DRAWS
    for target_accept, factor in _ATTEMPTS:
        attempt = replace(
            settings,
            draws=draws,
            tune=settings.tune or DEFAULT_TUNE * factor,
            target_accept=settings.target_accept or target_accept,
        )
        posterior = _run(problem, model, attempt, seed)
        health = posterior.health
        longer = settings.draws is None and (
            health.rhat > MAX_RHAT - 0.0005 or health.ess < MIN_ESS
        )
        if not longer and not (health.divergences and settings.target_accept is None):
            break
        draws *= 2 if longer else 1
    return posterior
