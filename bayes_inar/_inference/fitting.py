"""The one way from a problem to its posterior."""

from collections.abc import Callable
from typing import NamedTuple

from .._data.counts import Counts
from .._data.covariates import Known
from .._models.problem import Problem
from .._models.specification import Specification
from .._models.suitability import screen
from .._support.errors import SamplingWarning, warn
from .._support.seeds import Seed
from .nuts.sampling import Sampler, sample
from .posterior import Posterior


class Fitted(NamedTuple):
    """A posterior, and what was amiss with its data."""

    posterior: Posterior
    remarks: str

    @property
    def warning(self) -> str:
        """All that is amiss with the data and with the draws; empty if nothing is."""
        return f"{self.remarks} {self.posterior.health.warning}".strip()


def fit_problem(
    problem: Problem,
    sampler: Sampler,
    random_seed: Seed,
    *,
    tell: Callable[[str], None] | None = None,
    first_rows: bool = False,
) -> Fitted:
    """Refuse a problem that cannot be estimated, and sample any other.

    ``tell`` hears the remarks on the data before sampling begins. ``first_rows`` says
    that these are the first rows of a longer series, whose covariates may not have moved yet.
    """
    remarks = screen(problem, idle_covariates=first_rows)
    if tell:
        tell(remarks)
    return Fitted(sample(problem, sampler, random_seed), remarks)


def fit_aloud(problem: Problem, sampler: Sampler, random_seed: Seed) -> Posterior:
    """Fit one problem for a user, who is warned of whatever is amiss."""
    posterior, _ = fit_problem(problem, sampler, random_seed, tell=warn)
    warn(posterior.health.warning, SamplingWarning)
    return posterior


def feasible(specification: Specification, counts: Counts, known: Known, seconds: float) -> Problem:
    """Return a problem that can be fitted in about so long, or refuse it without naming it."""
    try:
        problem = Problem.of(specification, counts, known)
        screen(problem)
    except ValueError as error:
        raise ValueError(str(error).replace(specification.title, "the model")) from None
    if Sampler().seconds_for(problem) > seconds:
        raise ValueError("it would be slow on these data.")
    return problem
