"""A good fit with no choices made."""

from dataclasses import replace
from typing import Any

from .._analysis.automatic.screening import Contest
from .._data.counts import Counts, as_counts
from .._data.covariates import Design, Known
from .._data.seasons import Calendar, Harmonics, Season, periods_of
from .._inference.fitting import fit_aloud
from .._inference.nuts.sampling import Sampler
from .._support.seeds import Seed
from .fit import Fit
from .model import Model
from .models.registry import model_of

_MOST_ROWS = 5000  # More would take minutes, and tell a forecast little that is new.


def _one_series(data: Any) -> Counts:
    counts = as_counts(data)
    if len(counts.names) > 1:
        raise ValueError(
            f"auto takes one series; the data have {len(counts.names)} columns. Pick one, or use "
            "fit_many for each of them or rank_models for all together."
        )
    return counts


def _latest(counts: Counts, known: Known) -> tuple[Counts, Known]:
    """Return the last rows of a long series."""
    last = slice(-_MOST_ROWS, None)
    known = Design.of(Calendar(), known, counts.index).known.rows(last)
    return Counts(counts.values[last], counts.index[last], counts.names), known


def auto(
    data: Any,
    season: Season = None,
    covariates: Any = None,
    exposure: Any = None,
    random_seed: Seed = None,
    progressbar: bool = True,
    *,
    harmonics: Harmonics | None = None,
    trend: bool = False,
    draws: int | None = None,
    tune: int | None = None,
    chains: int = 4,
) -> Fit[Model]:
    """Choose a model for one series, and fit it.

    INGARCH and a few thinning models are screened by their likelihood, and the winner alone is
    sampled. Printing the fit says what was tried and why it won, as does ``fit.selection``.
    Of a longer series, the last 5,000 rows are used.

    Parameters
    ----------
    data : list, array, Series or DataFrame
    season : float or list of float, optional
        The rows in each cycle, or ``[]`` for none. Unless given, the daily, weekly and yearly
        cycles that the dates cover twice are tried, and kept if they help.
    harmonics : int or list of int, optional
        Chosen unless given.
    trend : bool
    covariates, exposure, random_seed, progressbar, draws, tune, chains
        As for `Model.fit`.

    Examples
    --------
    >>> bi.auto(bi.datasets.load("polio")).forecast(12).plot()
    """
    sampler = Sampler(draws, tune, chains, progressbar=progressbar)
    counts, known, remarks = _one_series(data), Known(covariates, exposure), []
    if len(counts) > _MOST_ROWS:
        remarks.append(f"It rests on the last {_MOST_ROWS:,} of {len(counts):,} rows.")
        counts, known = _latest(counts, known)
    contest = Contest(counts, known)
    periods = periods_of(counts.index) if season is None else list(Calendar(season).cycles)
    if harmonics is None:
        calendar = contest.choose_harmonics(periods, fewest=int(season is not None), trend=trend)
    else:
        calendar = Calendar(periods, harmonics, trend)
    remarks += [f"A cycle of {p:g} rows did not help." for p in periods if p not in calendar.cycles]
    problem, selection = contest.decide(calendar, remarks)
    posterior = replace(fit_aloud(problem, sampler, random_seed), selection=selection)
    return Fit(model_of(problem.specification), posterior)
