"""Fitting many models to one data set, and ranking them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .._analysis.comparison import ranking as comparison
from .._analysis.forecasts.predictions import joined, mixture
from .._data.batch import SeriesBatch
from .._data.counts import Counts, as_counts
from .._data.covariates import Regressors
from .._families.catalogue import CATALOGUE
from .._fits.protocol import FEWEST_PATHS, Settings
from .._inference.sampler import Sampler
from .._models.profile import Profile
from .._support.errors import choice, warn
from .._support.progress import progress
from .._support.seeds import Seed, fixed_seed, generator
from .._support.text import as_html, as_text
from .fit import Fit, Forecast
from .model import Model
from .models.registry import get_model
from .naming import Models, named_models


@dataclass(frozen=True, eq=False, repr=False)
class Ranking:
    """What `rank_models` found.

    Attributes
    ----------
    table : DataFrame
        That of `compare`, with ``aic``, ``bic`` and the one-step ``rms`` error.
    fits : dict
        Each row's Fit; for separate fits of several series, a list of them.
    failures, warnings : dict
        Why a model has no row, and what fitting it would have warned of.
    """

    table: pd.DataFrame
    fits: dict[str, Fit | list[Fit]]
    failures: dict[str, str]
    warnings: dict[str, str]

    @property
    def best(self) -> Fit | list[Fit]:
        """The first row's fit."""
        return self.fits[self.table.index[0]]

    def forecast(
        self,
        steps: int = 1,
        *,
        covariates: Any = None,
        exposure: Any = None,
        n_paths: int = FEWEST_PATHS,
        random_seed: Seed = None,
    ) -> Forecast:
        """Return the mixture of the fits' forecasts, by their stacking weights.

        The arguments are as for `Fit.forecast`.
        """
        weights = self.table["weight"][self.table["weight"] > 0]
        entries = [self.fits[name] for name in weights.index]
        fits = [entry if isinstance(entry, list) else [entry] for entry in entries]
        rng = generator(fits[0][0]._posterior.seed if random_seed is None else random_seed)
        options = {"covariates": covariates, "exposure": exposure, "n_paths": n_paths}
        forecasts = [
            joined([fit.forecast(steps, **options, random_seed=rng) for fit in parts])
            for parts in fits
        ]
        shares = ", ".join(f"{name} ({weight:.0%})" for name, weight in weights.items())
        return Forecast._like(mixture(forecasts, weights.tolist(), f"A mixture of {shares}.", rng))

    def _remarks(self) -> list[str]:
        sharing: dict[str, list[str]] = {}
        for name, text in self.warnings.items():
            sharing.setdefault(text, []).append(name)
        lines = [f"{', '.join(names)}: {text}" for text, names in sharing.items()]
        return lines + [f"{name} failed: {text}" for name, text in self.failures.items()]

    def __repr__(self) -> str:
        return "\n".join([as_text(self.table), *self._remarks()])

    def _repr_html_(self) -> str:
        return as_html(self.table, *self._remarks())


def _suitable(counts: Counts, with_covariates: bool) -> list[Model]:
    profile = Profile.of(counts)
    models = [
        get_model(name, **options)
        for name, declaration in CATALOGUE.items()
        for options in declaration.suits(profile)
    ]
    if with_covariates:
        return [model for model in models if model._specification.structure().takes_covariates]
    return models


def _parts_of(counts: Counts, model: Model) -> list[Counts]:
    """Return the data whole, or series by series if the model describes one."""
    if model._specification.structure().n_series > 1:
        return [counts]
    return [counts.column(i) for i in range(len(counts.names))]


def _candidates(models: Models | None, counts: Counts, with_covariates: bool) -> dict[str, Model]:
    named = named_models(_suitable(counts, with_covariates) if models is None else models)
    if isinstance(models, Mapping):
        return named
    return {
        f"separate {name}" if len(_parts_of(counts, model)) > 1 else name: model
        for name, model in named.items()
    }


def _table(found: dict[str, list[Fit]], method: str) -> pd.DataFrame:
    posteriors = {name: [part._posterior for part in parts] for name, parts in found.items()}
    times = comparison.common_times(posteriors)
    scores = {name: comparison.classical_scores(parts, times) for name, parts in posteriors.items()}
    return comparison.compare(posteriors, method).join(pd.DataFrame(scores).T)


def rank_models(
    data: Any,
    models: Models | None = None,
    method: str = "loo",
    *,
    draws: int | None = None,
    tune: int | None = None,
    chains: int = 4,
    random_seed: Seed = None,
    progressbar: bool = True,
    covariates: Any = None,
    exposure: Any = None,
) -> Ranking:
    """Fit every model that suits the data, or the given ones, and rank them.

    A model of one series is fitted to each of several series separately, as a
    baseline. One model's failure does not lose the others. ``method`` is as for
    `compare`, and the other arguments as for `Model.fit`.

    Examples
    --------
    >>> bi.rank_models(bi.datasets.load("polio"), ["INAR", "GINAR"]).best
    """
    counts, method = as_counts(data, signed=True), choice("method", method, comparison.METHODS)
    settings = Settings(Sampler(draws, tune, chains), fixed_seed(random_seed))
    regressors = Regressors(covariates, exposure)
    named = _candidates(models, counts, with_covariates=any(x is not None for x in regressors))
    found, failures = {}, {}
    for name, model in progress(named.items(), "Fitting models", progressbar):
        try:
            parts = [SeriesBatch.of_series(part, regressors) for part in _parts_of(counts, model)]
            found[name] = [Fit(model, model._learner.fit(part, settings)) for part in parts]
        except Exception as error:
            failures[name] = str(error) or type(error).__name__
    if not found:
        raise ValueError(f"No model could be fitted. {next(iter(failures.values()))}")
    if failures:
        warn(f"These models could not be fitted (see .failures): {', '.join(failures)}.")

    ranking = Ranking(_table(found, method), {}, failures, {})
    for name, fits in found.items():
        ranking.fits[name] = fits if len(fits) > 1 else fits[0]
        if warning := " ".join(filter(None, (fit._fitted.all_warnings for fit in fits))):
            ranking.warnings[name] = warning
    return ranking
