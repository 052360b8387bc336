"""Asking a process for its forecast."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._data.covariates import Regressors
from .._data.design import is_closed
from .._data.seasons import Calendar
from .._data.timeline import plain
from .._kernels.layout import Floats
from .._models.parameters.draws import at_most, some
from .._models.process import Outlook, Request, counted, require_room
from .posterior import Posterior

_DRAWS_FOR_PATHS = 100


def nothing_when(closed: np.ndarray, outlook: Outlook) -> Outlook:
    """Forecast the closed steps as zero."""
    outlook.paths[:, closed] = 0
    if outlook.laws is None:
        return outlook
    (nothing,) = counted(np.zeros((1, 1, outlook.paths.shape[2]), np.int64))
    laws = [nothing if shut else step for shut, step in zip(closed, outlook.laws, strict=True)]
    return outlook._replace(laws=laws)


def _without_a_past(posterior: Posterior, request: Request) -> Outlook:
    """Draw stationary paths, for a pooled series that has no counts to go on from."""
    structure, future = posterior.problem.structure, request.design[-request.steps :]
    draws = some(posterior.draws, request.n_paths)
    return Outlook(None, structure.process.stationary_paths(structure, draws, future, request.rng))


def calendar_notes(calendar: Calendar, index: pd.Index) -> Iterator[str]:
    """Name the closed times, and a table of holidays that has run out."""
    if note := calendar.closed.note(index):
        yield note
    if calendar.holidays and not calendar.holidays.code:
        last = calendar.holidays.table[-1][0]
        if last <= str(plain(index)[-1].date()):
            yield f"The table of holidays ends on {last}, so the forecast has none."


def forecast(
    posterior: Posterior,
    steps: int,
    later: Regressors,
    n_paths: int,
    rng: np.random.Generator,
    *,
    cover: int = 0,
    paths_only: bool = False,
    shocks: Floats | None = None,
) -> Outlook:
    """Forecast the next steps. The last options are those of a `Request`."""
    problem = posterior.problem
    require_room(n_paths * steps * problem.structure.n_series, "paths")
    future = problem.future(later, problem.times_ahead(steps))
    design = np.vstack([problem.matrix, future])
    request = Request(design, steps, n_paths, rng, cover, paths_only, shocks)
    if problem.times.size or problem.process.can_start():
        draws = at_most(posterior.draws, _DRAWS_FOR_PATHS) if paths_only else posterior.draws
        outlook = problem.process.forecast(draws, request)
    else:
        outlook = _without_a_past(posterior, request)
    notes = (*outlook.notes, *calendar_notes(problem.specification.calendar, problem.counts.index))
    return nothing_when(is_closed(future), outlook._replace(notes=notes))
