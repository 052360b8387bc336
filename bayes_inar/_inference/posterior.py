"""Posterior draws, with the problem that they belong to."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from .._data.ranges import lowest_of
from .._data.timeline import plain
from .._laws.scalars import Values
from .._models.parameters.values import as_params, unflatten, violations
from .._models.problem import Problem
from .._models.suitability import FEWEST_ROWS
from .._support.errors import probability

MAX_RHAT, MIN_ESS = 1.01, 400
_ROWS_LATELY = 500
_FEW_DRAWS = 4  # of each chain
# A pooled series keeps few draws, which serve a forecast but pin down no diagnostic.
POOLED_MAX_RHAT, _POOLED_MIN_ESS = 1.2, 10


def diagnostic(name: str, draws: np.ndarray, **options: object) -> np.ndarray:
    """Return ArviZ's "rhat" or "ess" of draws whose first axes are the chain and the draw."""
    from arviz_stats.base import array_stats

    with np.errstate(all="ignore"):
        return getattr(array_stats, name)(draws, chain_axis=0, draw_axis=1, **options)


def lose_the_population(purpose: str) -> str:
    """Say why a pooled series cannot be fitted again alone."""
    return (
        f"This fit is one of a pooled panel, and {purpose} would lose the population. "
        "Use fit_many or backtest on the whole panel."
    )


@dataclass(frozen=True)
class Health:
    """The worst of the sampler's diagnostics."""

    rhat: float
    ess: float
    divergences: int
    max_rhat: float = MAX_RHAT
    min_ess: float = MIN_ESS

    @property
    def findings(self) -> tuple[str, str, str]:
        """What is wrong with each diagnostic, in words; empty if nothing is."""
        disagree = f"the chains disagree (R-hat {self.rhat:.3f}, above {self.max_rhat})"
        too_few = f"the effective sample size (ESS) is {self.ess:.0f}, below {self.min_ess}"
        return (
            disagree if self.rhat > self.max_rhat else "",
            "" if self.ess >= self.min_ess else too_few,
            f"there are {self.divergences} divergences" if self.divergences else "",
        )

    @property
    def warning(self) -> str:
        """The faults with advice; empty if there are none."""
        if not any(self.findings):
            return ""
        steps = "Raise target_accept towards 0.99" if self.divergences else "Raise draws and tune"
        return (
            f"The posterior may be unreliable: {'; '.join(filter(None, self.findings))}. {steps}; "
            "if that does not help, use tighter priors or a simpler model."
        )


class Correction(NamedTuple):
    """What importance weights made of Laplace's approximation."""

    outcome: str  # "complete", "partial", "refused" if NUTS took over, or "pooled" if untried
    pareto_k: float = math.nan
    effective_draws: float = math.nan


@dataclass(frozen=True, eq=False)
class Posterior:
    """Draws as (chain, draw, scalar parameter), and the sampler's statistics."""

    problem: Problem
    array: np.ndarray
    statistics: dict[str, np.ndarray]
    seed: int  # of whatever is random later, unless the caller gives another
    correction: Correction | None = None  # if Laplace's approximation was asked for
    is_automatic: bool = False  # whether `auto` chose the model, and has tried others

    @property
    def method(self) -> str:
        """The method that made the draws."""
        return "laplace" if self.correction and self.correction.outcome != "refused" else "nuts"

    @property
    def n_draws(self) -> int:
        """The number of draws in all chains."""
        return self.array.shape[0] * self.array.shape[1]

    @cached_property
    def draws(self) -> Values:
        """Every entry's draws, chain after chain."""
        return unflatten(self.problem.structure, self.array.reshape(self.n_draws, -1))

    @cached_property
    def centre(self) -> Values:
        """The mean, or the draw nearest to it where the mean is impossible or fits worse."""
        structure, flat = self.problem.structure, self.array.reshape(self.n_draws, -1)
        mean = flat.mean(axis=0)
        nearest = flat[((flat - mean) ** 2 / (flat.var(axis=0) + 1e-300)).sum(axis=1).argmin()]
        if violations(structure, unflatten(structure, mean)):
            return unflatten(structure, nearest)
        both = np.array([mean, nearest])
        logliks = self.problem.pointwise(unflatten(structure, both)).sum(axis=1)
        return unflatten(structure, both[logliks.argmax()])

    @property
    def n_appended(self) -> int:
        """The number of last rows that the draws have not seen."""
        return len(self.problem.counts) - self.problem.n_fitted

    def as_fitted(self) -> "Posterior":
        """Return the posterior with only the rows that it was sampled on."""
        if not self.n_appended:
            return self
        return replace(self, problem=self.problem.head(self.problem.n_fitted))

    @cached_property
    def repeats(self) -> tuple[np.ndarray, np.ndarray]:
        """The first place of each distinct draw, and how often resampling has repeated it."""
        if self.method != "laplace":
            return np.arange(self.n_draws), np.ones(self.n_draws, int)
        flat = self.array.reshape(self.n_draws, -1)
        _, places, counts = np.unique(flat, axis=0, return_index=True, return_counts=True)
        return places, counts

    @property
    def thinned(self) -> "Posterior":
        """The posterior with a few of its draws."""
        return replace(self, array=self.array[:, :: max(self.array.shape[1] // _FEW_DRAWS, 1)])

    @cached_property
    def lately(self) -> "Posterior":
        """The `thinned` posterior, scoring only the last rows. Checks of it are quick."""
        problem = self.completed.problem
        if len(problem.times) > _ROWS_LATELY:
            problem = replace(problem, only=problem.times[-_ROWS_LATELY:])
        return replace(self.thinned, problem=problem)

    @cached_property
    def completed(self) -> "Posterior":
        """The posterior with a draw in place of each range, for checks that need whole counts."""
        problem, counts = self.problem, self.problem.counts
        if counts.widths is None:
            return self
        drawn = problem.process.within_ranges(self.draws, np.random.default_rng(self.seed))
        whole = replace(
            counts, values=np.where(problem.widths[:, None], drawn, counts.values), widths=None
        )
        screened = problem.screened and replace(whole, values=drawn)
        return replace(self, problem=replace(problem, counts=whole, screened=screened))

    def require_all_fitted(self, purpose: str) -> None:
        """Refuse a use that takes the draws for the posterior of all the rows."""
        if self.n_appended:
            raise ValueError(
                f"The draws have not seen the last {self.n_appended} appended rows, so {purpose} "
                "would mislead. Use the fit from before append, or append with refit=True."
            )

    def require_rows(self, purpose: str) -> None:
        """Refuse to look into a pooled series that has nothing to show."""
        if len(self.problem.times) < FEWEST_ROWS and self.problem.pooled:
            raise ValueError(
                f"{self.problem.counts.names[0]!r} has too few rows for {purpose}. Its forecast is "
                "the population's."
            )

    def require_own_priors(self, purpose: str) -> None:
        """Refuse what needs the priors, where those are a population or in a user's own graph."""
        if not self.problem.structure.is_traceable:
            raise ValueError(f"{purpose} is not offered for a fit from from_pymc. Use loo or waic.")
        if self.problem.pooled:
            raise ValueError(lose_the_population(purpose))

    @cached_property
    def rhat(self) -> np.ndarray:
        """Each parameter's rank-normalised R-hat; NaN for a single chain."""
        if len(self.array) == 1:
            return np.full(self.array.shape[2], np.nan)
        return diagnostic("rhat", self.array)

    @cached_property
    def ess(self) -> np.ndarray:
        """Each parameter's bulk effective sample size."""
        return self._ess()

    def _ess(self, **options: object) -> np.ndarray:
        """Return ArviZ's figure, which cannot see that weighted draws were repeated."""
        sizes = diagnostic("ess", self.array, **options)
        if self.correction and self.method == "laplace":
            return np.minimum(sizes, self.correction.effective_draws)
        return sizes

    @cached_property
    def efficiency(self) -> float:
        """The effective share of the draws, which importance sampling allows for."""
        return float(np.nanmean(self._ess(method="mean"))) / self.n_draws

    @property
    def health(self) -> Health:
        """The worst diagnostics."""
        worst = (
            float(self.rhat.max()),
            float(self.ess.min()),
            int(self.statistics["diverging"].sum()),
        )
        if self.problem.pooled and self.correction:  # Its draws are independent.
            return Health(1.0, self.n_draws, 0, min_ess=0)
        if self.problem.pooled:
            return Health(*worst, POOLED_MAX_RHAT, _POOLED_MIN_ESS)
        if self.correction and self.method == "laplace":
            # It has no real chains. If it is corrected only in part, the fit says so itself.
            return Health(*worst, math.inf, 0 if self.correction.outcome == "partial" else MIN_ESS)
        return Health(*worst)

    def summary(self, prob: float = 0.9) -> pd.DataFrame:
        """Return a row per scalar parameter, with an equal-tailed interval."""
        flat, tail = self.array.reshape(self.n_draws, -1), (1 - probability("prob", prob)) / 2
        lower, median, upper = np.quantile(flat, [tail, 0.5, 1 - tail], axis=0)
        columns = {
            "mean": flat.mean(axis=0),
            "sd": flat.std(axis=0, ddof=1),
            "lower": lower,
            "median": median,
            "upper": upper,
            "ess_bulk": self.ess,
            "ess_tail": self._ess(method="tail", prob=(0.05, 0.95)),
            "r_hat": self.rhat,
        }
        return pd.DataFrame(columns, pd.Index(self.problem.labels, name="parameter"))

    def to_tree(self) -> xr.DataTree:
        """Return ArviZ's groups: the posterior, the sampler's statistics and the scored counts."""
        problem, structure = self.problem, self.problem.structure
        sample = {"chain": np.arange(self.array.shape[0]), "draw": np.arange(self.array.shape[1])}
        params = as_params(structure, unflatten(structure, self.array))
        variables = {
            p.name: (("chain", "draw", *p.dims), params[p.name]) for p in structure.parameters
        }
        statistics = {name: (("chain", "draw"), x) for name, x in self.statistics.items()}
        coords = {
            "time": plain(problem.counts.index[problem.times]).to_numpy(),
            "series": list(problem.counts.names),
        }
        scored = xr.DataArray(
            problem.values[problem.times].astype(np.int64), coords, ("time", "series")
        )
        if problem.widths.any():  # Their values are the middles of their ranges.
            widths = problem.widths[problem.times]
            lower = lowest_of(scored.to_numpy()[:, 0], widths)
            upper = np.where(widths < 0, np.inf, lower + widths)
            ends = {"censored": widths != 0, "lower": lower, "upper": upper}
            scored = scored.assign_coords({name: ("time", x) for name, x in ends.items()})
        method: dict[str, object] = {"inference_library": "bayes_inar", "method": self.method}
        if self.correction and self.method == "laplace":
            method["effective_draws"] = self.correction.effective_draws
        groups = {
            "posterior": xr.Dataset(variables, sample | problem.coords, method),
            "sample_stats": xr.Dataset(statistics, sample),
            "observed_data": xr.Dataset(
                {"y": scored if structure.n_series > 1 else scored.squeeze("series", drop=True)}
            ),
        }
        return xr.DataTree.from_dict(groups)
