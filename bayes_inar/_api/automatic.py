"""A good fit with no choices made."""

from dataclasses import replace
from typing import Any

from .._analysis.automatic.choosing import choose
from .._data.counts import Counts, as_counts
from .._data.covariates import Known
from .._data.seasons import Harmonics, Season
from .._inference.fitting import fit_aloud
from .._inference.sampler import Sampler
from .._inference.wishes import Wishes
from .._support.seeds import Seed
from .fit import Fit
from .model import Model
from .models.registry import model_of


def _one_series(data: Any) -> Counts:
    counts = as_counts(data)
    if len(counts.names) > 1:
        raise ValueError(
            f"auto takes one series; the data have {len(counts.names)} columns. Pick one, or use "
            "fit_many for each of them or rank_models for all together."
        )
    return counts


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
    counts, wishes = _one_series(data), Wishes(season, harmonics, trend)
    problem, selection = choose(counts, Known(covariates, exposure), wishes)
    posterior = replace(fit_aloud(problem, sampler, random_seed), selection=selection)
    return Fit(model_of(problem.specification), posterior)
