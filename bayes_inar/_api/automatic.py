"""A good fit with no choices made."""

from typing import Any

from .._data.batch import SeriesBatch
from .._data.counts import Counts, as_counts
from .._data.covariates import Regressors
from .._data.seasons import Harmonics, Season
from .._ensemble.automatic import AutoConfig
from .._inference.sampler import Sampler
from .._support.seeds import Seed
from .fit import Fit, fit_and_warn
from .model import Model
from .models.registry import fit_of
from .start import Start


def one_series(data: Any) -> Counts:
    """Return the counts, refusing several columns."""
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
    holidays: Any = None,
    blend: bool = True,
    surprises: str | None = None,
    censored: Any = None,
    draws: int | None = None,
    tune: int | None = None,
    chains: int = 4,
) -> Fit[Model]:
    """Fit an ensemble of models to one series, with no choices made.

    This is a preset of `Ensemble`: of `MultiProcess`, `GlobalAR`, `CountETS`, `INGARCH` and `INAR`,
    each fitted by an approximation. Seasons, closed times and surprises are inferred from the
    data. Printing the fit says what was found and how each member did, as does ``fit.selection``.

    Parameters
    ----------
    data : list, array, Series, DataFrame or Reports
        With `Reports`, the forecast starts from their `nowcast`.
    season : float or list of float, optional
        The rows in each cycle, or ``[]`` for none. Unless given, the daily, weekly and yearly
        cycles that the dates cover one and a half times are tried, and kept if they help.
    harmonics : int or list of int, optional
        Chosen unless given.
    trend : bool
        Give every member a trend. Otherwise some have a shrunken one, if it helps.
    holidays : str, table or list of those, optional
        A country or region, such as "US" or "DE-BY"; a table of names with a date, or with a start
        and an end; or both, as in ``["US", table]``.
    blend : bool
        If False, the leader forecasts alone: the exact member that stacking favours.
    surprises : {"real", "transient"}, optional
        Moves the prior odds that a surprise lasts, as an outbreak or a new level does.
    covariates, exposure, censored, random_seed, progressbar, draws, tune, chains
        As for `Model.fit`. The draws are by Laplace's approximation.

    Examples
    --------
    >>> bi.auto(bi.datasets.load("polio")).forecast(12).plot()
    """
    sampler = Sampler(draws, tune, chains, progressbar=progressbar)
    config = AutoConfig(season, harmonics, trend, holidays, blend, surprises)
    start = Start(data, censored)
    batch = start.marked(
        SeriesBatch.of_series(one_series(start.data), Regressors(covariates, exposure))
    )
    return fit_of(fit_and_warn(config, batch, sampler, random_seed))
