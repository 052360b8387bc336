"""Fitting a hierarchical model to a panel: by sampling, or by empirical Bayes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd

from .._data.batch import SeriesBatch
from .._inference.hierarchical import effects
from .._inference.hierarchical.approximations import Population
from .._inference.hierarchical.likelihoods import Likelihoods
from .._inference.hierarchical.population import Learnt, given, learn
from .._inference.hierarchical.space import Space
from .._inference.hierarchical.stages import DRAWS, Pooling, Sampled, first_stage
from .._inference.posterior import POOLED_MAX_RHAT, Correction
from .._kernels.layout import Floats
from .._laws.innovations import FREE_NAME
from .._models.parameters.draws import evenly
from .._models.specification import Specification
from .._models.suitability import FEWEST_ROWS, FROM_POPULATION
from .._support.seeds import fixed_seed
from .._support.workers import Workers, one_thread
from .copula import rows_of_errors
from .factor import SharedFactor
from .hierarchical import HierarchicalFit
from .named_fit import problem_of
from .protocol import Learner, Settings

RECENT_ROWS = 1100  # of each series, under empirical Bayes. The total has them all.
_FEWEST_TO_POOL = 2
_YOUNG = 12  # A series with fewer counts since its first above 0 is fitted anew by `update`.
_EFFORT = 0.5  # the share of the rows that sampling learns a population from
_CELLS_FOR_PROCESSES = 400_000  # Fewer are fitted before a worker has started.


def _unsuited(specification: Specification, batch: SeriesBatch) -> dict[str, str]:
    """Return why the model refuses any series. Only those in doubt are bound to it."""
    structure, counts, failures = specification.structure(1), batch.counts, {}
    doubtful = batch.regressors.doubtful(counts) | (counts.values > structure.max_count).any(axis=0)
    doubtful[: 1 if structure.process.is_batched else None] = True
    for name in np.array(batch.names)[doubtful].tolist():
        try:
            problem_of(specification, batch.take([name]), pooled=True)
        except ValueError as error:
            failures[name] = str(error)
    return failures


def _too_short(batch: SeriesBatch) -> dict[str, str]:
    is_short = np.isfinite(batch.counts.values).sum(axis=0) <= FEWEST_ROWS
    return dict.fromkeys(np.array(batch.names)[is_short].tolist(), FROM_POPULATION)


def poolable(
    specification: Specification, batch: SeriesBatch
) -> tuple[SeriesBatch, dict[str, str]]:
    """Return the series that can be pooled, and why any other cannot; or refuse too few."""
    if specification.priors:
        raise ValueError(
            "With pool=True the population is the prior, so the model takes no priors."
        )
    if specification.formulas or specification.options.get("innovation") == FREE_NAME:
        raise ValueError(
            "A model with formulas or a free innovation cannot be pooled. Use pool=False, or pass "
            "the formula's terms as covariates."
        )
    failures = _unsuited(specification, batch)
    batch = batch.without(failures)
    if len(batch.names) - len(_too_short(batch)) < _FEWEST_TO_POOL:
        cause = f" For one: {next(iter(failures.values()))}" if failures else ""
        raise ValueError(
            f"Pooling needs at least {_FEWEST_TO_POOL} series with {FEWEST_ROWS} rows to score."
            + cause
        )
    return batch, failures


def space_of(
    specification: Specification, batch: SeriesBatch, factor: SharedFactor | None
) -> Space:
    """Return a population's coordinates. A calendar of `auto`'s departs from the total's."""
    own = effects.covariate_effects(batch.regressors)
    for name in (effect.name for effect in own if not effect.scale):
        raise ValueError(
            f"The covariate {name!r} is constant in every series, so nothing tells its effect. "
            "Drop it."
        )
    terms = [each for each, _ in batch.terms_by_holidays(specification.calendar, len(batch.counts))]
    departs = bool(factor and specification.calendar.spreads)
    pattern = factor.pattern if factor and departs else {}
    shared = effects.shared_effects(pattern, bool(batch.peaks)) if factor else []
    every = (*shared, *own, *effects.calendar_effects(terms, departs))
    exposure = effects.mean_exposure(batch.regressors) or (1.0 if factor else None)
    return Space(specification, every, exposure, pattern)


def _common(model: Learner, batch: SeriesBatch, settings: Settings, seed: int) -> dict[str, Any]:
    return {
        "model": model,
        "sampler": settings.sampler,
        "batch": batch,
        "n_fitted": len(batch.counts),
        "seed": seed,
        "warnings": _too_short(batch),
        "error_rows": rows_of_errors(batch),
    }


@dataclass(frozen=True, eq=False, kw_only=True)
class SampledFit(HierarchicalFit):
    """Each series has draws by Hamiltonian moves within Gibbs."""

    sampled: dict[str, Sampled]
    correction: Correction | None = None  # if an older file had drawn them from a normal

    def _of(self, names: Sequence[str]) -> dict[str, Any]:
        return {"sampled": {name: self.sampled[name] for name in names}}

    def parameters(self, rngs: Sequence[np.random.Generator], n_draws: int) -> Floats:
        """Take draws at even distances."""
        flat = [self.sampled[name].parameters for name in self.batch.names]
        flat = [own.reshape(-1, own.shape[-1]) for own in flat]
        return np.array([own[evenly(n_draws, among=len(own))] for own in flat])

    def _diagnostics(self) -> tuple[np.ndarray, Correction | None]:
        return self.sampled[self.batch.names[0]].diverging, self.correction

    def with_draws(self, sampled: dict[str, Sampled]) -> Self:
        """Add some series' draws, and name those that have none or whose chains disagree."""
        impossible = "The sampler found no parameters under which its counts are possible."
        failures = {name: impossible for name, own in sampled.items() if np.isnan(own.rhat)}
        warnings = {
            name: f"Its chains disagree (R-hat {own.rhat:.2f}), so its forecast may be "
            "unreliable. Raise draws and tune."
            for name, own in sampled.items()
            if own.rhat > POOLED_MAX_RHAT
        }
        fitted = replace(self, sampled=self.sampled | sampled).without(failures)
        return replace(fitted, failures=self.failures | failures, warnings=warnings | self.warnings)

    def update(self, batch: SeriesBatch, workers: Workers, factor: Any = None) -> Self:
        """Sample any new series at the population's posterior mean."""
        failures = _unsuited(self.space.specification, batch)
        batch, space = batch.without(failures), self.space
        new = batch.without(self.sampled)
        longer = replace(
            self,
            batch=batch,
            failures=failures,
            warnings=_too_short(new),
            factor=self.factor and (factor or self.factor.update(batch)),
            error_rows=rows_of_errors(batch),
        )
        if not new.names or self.table is None:
            return longer
        centre, spread = (
            self.table.reindex(space.names)[["centre", "spread"]].to_numpy().T / space.per_unit
        )
        shape = next(iter(self.sampled.values())).diverging.shape
        pooling = Pooling(space, self.seed, shape, None, self.n_fitted)
        return longer.with_draws(pooling.all_given(Population(centre, spread), new, workers))


def fit_by_sampling(
    model: Learner, specification: Specification, batch: SeriesBatch, settings: Settings
) -> SampledFit:
    """Sample the population with some series, and the others given it."""
    sampler = settings.sampler
    seed = fixed_seed(settings.seed)
    space = space_of(specification, batch, None)
    pooling = Pooling(
        space, seed, (sampler.chains, sampler.draws or DRAWS), sampler.tune, len(batch.counts)
    )
    sampled, table = pooling.sample(batch, settings.workers)
    return SampledFit(
        **_common(model, batch, settings, seed), space=space, table=table, sampled={}
    ).with_draws(sampled)


def _normals_given(
    space: Space, learnt: Learnt, n_fitted: int, batch: SeriesBatch, factor: Floats | None
) -> Floats:
    likelihoods = Likelihoods(space, batch, n_fitted, factor, RECENT_ROWS)
    return space.plain_normals(
        likelihoods.basis, learnt.normals(given(likelihoods, learnt.population))
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class EmpiricalBayesFit(HierarchicalFit):
    """Each series has a normal approximation to its posterior, given the estimated population."""

    learnt: Learnt
    normals: dict[str, Floats]  # the plain mean, and below it a Cholesky factor

    last_rows = RECENT_ROWS

    def _of(self, names: Sequence[str]) -> dict[str, Any]:
        return {"normals": {name: self.normals[name] for name in names}}

    def parameters(self, rngs: Sequence[np.random.Generator], n_draws: int) -> Floats:
        """Draw in antithetic pairs. A single draw is the mean."""
        normals = np.array([self.normals[name] for name in self.batch.names], float)
        if n_draws == 1:
            return self.space.parameters(normals[:, :1])
        z = np.array([rng.standard_normal((-(-n_draws // 2), normals.shape[2])) for rng in rngs])
        paired = np.stack([z, -z], axis=2).reshape(len(z), -1, z.shape[2])[:, :n_draws]
        return self.space.parameters(normals[:, :1] + paired @ normals[:, 1:])

    def _diagnostics(self) -> tuple[np.ndarray, Correction | None]:
        shape = self.sampler.chains, self.sampler.draws or DRAWS
        return np.zeros(shape, bool), Correction("pooled", effective_draws=shape[0] * shape[1])

    def with_all_fitted(self, workers: Workers) -> Self:
        """Fit the series that have no posterior yet."""
        new, normals = self.batch.without(self.normals), dict(self.normals)
        calls = [(new.take(names), self._past_factor) for names in new.blocks()]
        task = partial(_normals_given, self.space, self.learnt, self.n_fitted)
        text = f"Fitting {self.space.specification.name} to each series"
        large = new.counts.values.size > _CELLS_FOR_PROCESSES
        for (block, _), found in zip(calls, workers.map(task, calls, text, large), strict=True):
            normals |= zip(block.names, found, strict=True)
        return replace(self, normals=normals)

    def _refitted(self, n_rows: int) -> Self:
        values = self.batch.counts.values
        # Rows that are left out, and not cut off, keep the calendar's terms as they are.
        seen = self.batch.screened or self.batch.counts
        before = replace(
            seen, values=np.where(np.arange(len(values))[:, None] < n_rows, seen.values, np.nan)
        )
        blind = replace(self, batch=replace(self.batch, screened=before), normals={})
        return replace(self, normals=blind.with_all_fitted(Workers(1)).normals)

    def update(self, batch: SeriesBatch, workers: Workers, factor: Any = None) -> Self:
        """Fit the series that are new or had few counts, at the population."""
        failures = _unsuited(self.space.specification, batch)
        batch, values = batch.without(failures), self.batch.counts.values
        n_counts = (np.isfinite(values) & np.maximum.accumulate(values > 0)).sum(axis=0)
        grown = [name for name, n in zip(self.batch.names, n_counts, strict=True) if n >= _YOUNG]
        return replace(
            self,
            batch=batch,
            failures=failures,
            warnings=_too_short(batch),
            factor=self.factor and (factor or self.factor.update(batch)),
            error_rows=rows_of_errors(batch),
            normals={name: self.normals[name] for name in grown if name in batch},
        ).with_all_fitted(workers)


def population_table(space: Space, learnt: Learnt) -> pd.DataFrame:
    """Summarise an estimated population. It has no chains to diagnose."""
    errors = [np.sqrt(learnt.centre_covariance.diagonal()), learnt.spread_sd]
    return space.table(learnt.population, errors).assign(ess_bulk=np.nan, r_hat=np.nan)


def fit_by_empirical_bayes(
    model: Learner,
    specification: Specification,
    batch: SeriesBatch,
    settings: Settings,
    factor: SharedFactor,
) -> EmpiricalBayesFit:
    """Estimate the population from some series, and fit the others given it.

    A process whose kernel simulates a batch follows the panel's factor.
    """
    followed = factor if specification.structure().process.is_batched else None
    space, first = space_of(specification, batch, followed), first_stage(batch, 0, _EFFORT)
    text = f"Learning the population of {specification.name} from {len(first):,} series"
    with settings.workers.waiting(text), one_thread():
        likelihoods = Likelihoods(
            space, batch.take(first), len(batch.counts), factor.past, RECENT_ROWS
        )
        learnt, near = learn(likelihoods)
    normals = space.plain_normals(likelihoods.basis, learnt.normals(near))
    return EmpiricalBayesFit(
        **_common(model, batch, settings, fixed_seed(settings.seed)),
        space=space,
        table=population_table(space, learnt),
        factor=followed,
        learnt=learnt,
        normals=dict(zip(first, normals, strict=True)),
    ).with_all_fitted(settings.workers)
