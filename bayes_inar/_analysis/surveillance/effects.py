"""What a covariate, or a change from some date on, did to the counts."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._data.design import Design
from ..._data.factors import source_of
from ..._data.timeline import plain
from ..._inference.fitting import posterior_of
from ..._inference.laplace.mode import find_mode
from ..._inference.laplace.sampling import draws_around
from ..._inference.posterior import Posterior
from ..._inference.sampler import Sampler
from ..._kernels.layout import Floats
from ..._models.parameters.draws import at_most
from ..._models.problem import Problem
from ..._support.seeds import generator
from ..._support.text import a_few, label

_DRAWS, _SECONDS = 1000, 1.0  # the second for the importance weights of a new fit
_STEP = "from_the_date"
_LINGERING = 30  # rows after a covariate was last on, in which it may still have an effect


class Counterfactual(NamedTuple):
    """Draws of what was expected, with a cause and without it."""

    name: str
    unit: str  # of the rate ratio; empty for something that is on or off
    reference: str  # what "without it" means
    counts: pd.DataFrame
    with_it: Floats  # (draw, time, series)
    without: Floats
    is_on: np.ndarray
    ratios: Floats  # (draw,)

    @property
    def cases(self) -> Floats:
        """The cases added, or if negative averted, at each draw."""
        reached = np.convolve(self.is_on, np.ones(_LINGERING))[: len(self.is_on)] > 0
        counted = reached[:, None] & self.counts.notna().to_numpy()
        return (self.with_it - self.without)[:, counted].sum(axis=1)


def covariates_of(problem: Problem) -> list[str]:
    """Return the names that `of_covariate` takes, with a factor as its contrasts."""
    table = problem.regressors.covariates
    return [] if table is None else list(table)


def of_covariate(posterior: Posterior, name: str) -> Counterfactual:
    """Set a covariate beside its absence, or beside its mean if it is never zero."""
    problem, design = posterior.problem, posterior.problem.design
    assert isinstance(design, Design)
    table, draws = design.regressors.covariates, at_most(posterior.draws, _DRAWS)
    columns = [column for column in table if name in (column, source_of(column))]
    x, y = table[columns].sum(axis="columns"), problem.counts.values[:, 0]
    is_switch, off = bool(x.isin((0, 1)).all()), 0.0 if (x == 0).any() else x.mean()

    def expected(values: Any = None) -> Floats:
        changed = table if values is None else table.assign(**dict.fromkeys(columns, values))
        return problem.process.mean_paths(
            draws, design.given(changed, y), generator(posterior.seed)
        )

    with_it, without, is_on = expected(), expected(off), (x != off).to_numpy()
    above, below = (
        (with_it[:, is_on], without[:, is_on]) if is_switch else (expected(x + 1), with_it)
    )
    return Counterfactual(
        name,
        "" if is_switch else "for each unit more",
        "without it" if off == 0 else f"at its mean of {off:.3g}",
        problem.counts.to_frame(),
        with_it,
        without,
        is_on,
        above.sum(axis=(1, 2)) / below.sum(axis=(1, 2)).clip(min=1e-300),
    )


def _first_row_from(time: Any, problem: Problem) -> int:
    index = plain(problem.counts.index)
    try:
        if isinstance(index, pd.DatetimeIndex):
            time = time.start_time if isinstance(time, pd.Period) else pd.Timestamp(str(time))
            time = time.tz_localize(index.tz) if time.tz is None else time
        row = int(np.sum(index < time))
    except (TypeError, ValueError):
        names = a_few(map(repr, covariates_of(problem))) or "none"
        raise ValueError(
            f"{time!r} is neither a time nor a covariate. The fit has {names}."
        ) from None
    if not problem.times[0] < row <= problem.times[-1]:
        ends = " to ".join(label(problem.counts.index, row) for row in problem.times[[0, -1]])
        raise ValueError(f"An effect needs counts before and after {time}. They run from {ends}.")
    return row


def of_time(posterior: Posterior, time: Any, sampler: Sampler) -> Counterfactual:
    """Fit the model again with a step at some time."""
    problem, specification = posterior.problem, posterior.problem.specification
    row, index, given = _first_row_from(time, problem), problem.counts.index, problem.regressors
    table = pd.DataFrame(given.covariates, index).assign(**{_STEP: np.arange(len(index)) >= row})
    if formula := specification.formulas.get(rate := problem.structure.rate):
        formulas = specification.formulas | {rate: f"{formula} + {_STEP}"}
        specification = replace(specification, formulas=formulas)
    regressors = given._replace(covariates=table.astype(float))
    stepped = Problem.of(specification, problem.counts, regressors, screened=problem.screened)
    assert stepped.design
    stepped.design.require_identified()
    if posterior.method == "laplace":
        found = draws_around(find_mode(stepped), sampler.shape, posterior.seed, _SECONDS)
    else:
        found = posterior_of(stepped, replace(sampler, progressbar=False), posterior.seed)
    return of_covariate(found, _STEP)._replace(name=f"the change from {label(index, row)}")
