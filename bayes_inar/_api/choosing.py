"""Comparing models: fitted ones, all that suit the data, or out of sample."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._analysis import backtest as rolling
from .._analysis import comparison
from .._analysis.backtest import Backtest
from .._data.counts import Counts, as_counts
from .._inference.posterior import Posterior
from .._inference.sampling import Sampler, sample
from .._inference.suitability import screen
from .._models.problem import Problem
from .._presentation.tables import as_text
from .._support.errors import SamplingWarning, choice, warn
from .._support.progress import progress
from .._support.seeds import Seed, fixed_seed
from .catalogue import get_model, list_models
from .fit import Fit
from .model import Model
from .panel import Panel

type Models = Model | str | Sequence[Model | str] | Mapping[str, Model | str]
type Entry = Fit | Sequence[Fit] | Panel

_SMALL_COUNTS = 60  # up to here the moving averages are quick enough to try unasked


def _named[T](items: Sequence[T], titles: list[str]) -> dict[str, T]:
    names = (
        f"{t} #{titles[: i + 1].count(t)}" if titles.count(t) > 1 else t
        for i, t in enumerate(titles)
    )
    return dict(zip(names, items, strict=True))


def _parts(entry: Any) -> list[Fit]:
    parts = (
        list(entry.values())
        if isinstance(entry, Mapping)
        else list(entry)
        if isinstance(entry, Sequence)
        else [entry]
    )
    if not parts or not all(isinstance(part, Fit) for part in parts):
        raise ValueError(
            f"compare takes fits, as Model.fit returns them; got {type(entry).__name__}."
        )
    return parts


def _as_models(models: Models) -> dict[str, Model]:
    listed = (
        [models]
        if isinstance(models, Model | str)
        else list(models.values() if isinstance(models, Mapping) else models)
    )
    made = [model if isinstance(model, Model) else get_model(model) for model in listed]
    if not made:
        raise ValueError("There are no models to compare.")
    return (
        dict(zip(models, made, strict=True))
        if isinstance(models, Mapping)
        else _named(made, [m.title for m in made])
    )


def _warn_of_doubts(table: pd.DataFrame, method: str) -> None:
    doubted = table["doubtful_rows"][table["doubtful_rows"] > 0]
    if len(doubted) and method.lower() == "loo":
        listed = ", ".join(f"{name} ({n:.0f})" for name, n in doubted.items())
        warn(
            f"Some rows sway the posterior too much for LOO (Pareto k above 0.7): {listed}. Use "
            "method='lfo' if the ranking is close.",
            SamplingWarning,
        )


def compare(
    fits: Mapping[str, Entry] | Sequence[Entry],
    method: str = "loo",
    *,
    min_rows: int | None = None,
    exact: bool = False,
) -> pd.DataFrame:
    """Rank fits of the same data by expected log predictive density, on the rows that all score.

    Parameters
    ----------
    fits : dict or list of Fit
        An entry may also be a list of fits, one per series, that stand together as one model.
    method : {"loo", "waic", "lfo"}
        Leave one transition out, WAIC, or leave the future out.
    min_rows : int, optional
        For "lfo": the rows seen before the first prediction; half of them unless given.
    exact : bool
        For "lfo": refit at every row, and not only when reweighting fails.

    Returns
    -------
    DataFrame
        Best first: ``elpd`` and its ``se``; ``elpd_diff`` from the best and its ``dse``;
        the stacking ``weight``; ``p``, the effective number of parameters; the ``rows``
        scored, and the ``doubtful_rows`` where the method's approximation is in doubt.
    """
    if not isinstance(fits, Mapping | list | tuple) or not fits:
        raise ValueError("compare takes a dict or list of fits, with at least one in it.")
    if not isinstance(fits, Mapping):
        fits = _named(
            fits, [" + ".join(part.model.title for part in _parts(entry)) for entry in fits]
        )
    candidates = {name: [part._posterior for part in _parts(entry)] for name, entry in fits.items()}
    table = comparison.compare(candidates, method, min_rows, exact)
    _warn_of_doubts(table, method)
    return table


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

    def __repr__(self) -> str:
        remarks: dict[str, list[str]] = {}
        for name, text in self.warnings.items():
            remarks.setdefault(text, []).append(name)
        notes = [f"{', '.join(names)}: {text}" for text, names in remarks.items()]
        return "\n".join(
            [
                as_text(self.table),
                *notes,
                *(f"{name} failed: {text}" for name, text in self.failures.items()),
            ]
        )


def _suitable(counts: Counts, covariates: bool) -> list[Model]:
    values, r = counts.values, len(counts.names)
    if np.nanmin(values) < 0:
        return [get_model("INMAG")]
    models = [get_model("INAR", innovation=kind) for kind in ("poisson", "negbin")]
    if r == 1:
        kinds = ["geometric", "zip"][: 1 + bool((values == 0).any())]
        models += [get_model("INAR", innovation=kind) for kind in kinds]
        models += [get_model("INAR", order=2, innovation=kind) for kind in ("poisson", "negbin")]
        models += map(
            get_model,
            ["GINAR", "NGINAR", "INMA", "INARMA"][: 4 if np.nanmax(values) <= _SMALL_COUNTS else 2],
        )
    else:
        models += [get_model(name) for name in list_models() if "BV" in name and r == 2]
        models += [get_model("MGINAR", innovation=kind) for kind in ("poisson", "negbin")]
    return [model for model in models if "lam" in model.priors or not covariates]


def _is_separate(model: Model, counts: Counts) -> bool:
    return model._specification.structure().n_series == 1 < len(counts.names)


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
) -> Ranking:
    """Fit every model that suits the data, or the given ones, and rank them.

    A model of one series is fitted to each of several series separately, as a
    baseline. One model's failure does not lose the others. ``method`` is as for
    `compare`, and the other arguments as for `Model.fit`.
    """
    counts, method = as_counts(data, signed=True), choice("method", method, comparison.METHODS)
    sampler, seed = Sampler(draws, tune, chains), fixed_seed(random_seed)
    named = _as_models(_suitable(counts, covariates is not None) if models is None else models)
    if not isinstance(models, Mapping):
        named = {
            f"separate {name}" if _is_separate(m, counts) else name: m for name, m in named.items()
        }
    found: dict[str, list[Posterior]] = {}
    failures, remarks = {}, {}
    for name, model in progress(named.items(), "Fitting models", progressbar):
        columns = (
            map(counts.column, range(len(counts.names)))
            if _is_separate(model, counts)
            else [counts]
        )
        try:
            problems = [Problem.of(model._specification, column, covariates) for column in columns]
            texts = [screen(problem) for problem in problems]
            found[name] = [sample(problem, sampler, seed) for problem in problems]
        except Exception as error:
            failures[name] = str(error) or type(error).__name__
            continue
        if text := " ".join(
            filter(None, texts + [posterior.health.warning for posterior in found[name]])
        ):
            remarks[name] = text
    if not found:
        raise ValueError(f"No model could be fitted. {next(iter(failures.values()))}")
    times = comparison.common_times(found)
    scores = {name: comparison.classical_scores(parts, times) for name, parts in found.items()}
    table = comparison.compare(found, method).join(pd.DataFrame.from_dict(scores, orient="index"))
    fits = {
        name: [Fit(named[name], posterior) for posterior in parts] for name, parts in found.items()
    }
    if failures:
        warn(f"These models could not be fitted (see .failures): {', '.join(failures)}.")
    return Ranking(
        table,
        {name: parts if len(parts) > 1 else parts[0] for name, parts in fits.items()},
        failures,
        remarks,
    )


def backtest(
    models: Models,
    data: Any,
    horizon: int = 1,
    *,
    origins: int = 20,
    step: int = 1,
    prob: float = 0.9,
    baselines: bool = True,
    gaussian_order: tuple[int, int] | None = None,
    draws: int = 500,
    tune: int | None = None,
    chains: int = 4,
    random_seed: Seed = None,
    progressbar: bool = True,
    covariates: Any = None,
) -> Backtest:
    """Refit at each of the last origins, forecast, and score the forecasts against what came.

    Parameters
    ----------
    models : Model, or a list or dict of them
    data : list, array, Series or DataFrame
    horizon : int
        Every step up to this one is scored.
    origins, step : int
        How many origins, and how many rows apart.
    prob : float
        The probability of the intervals whose coverage is counted.
    baselines : bool
        Also score independent Poisson and negative binomial counts, and a Gaussian
        ARMA or VARMA model rounded to counts. They do not use covariates.
    gaussian_order : tuple of int, optional
        That model's order: (1, 1) for one series and (1, 0) for several, unless given.
    draws, tune, chains, random_seed, progressbar, covariates
        As for `Model.fit`. The covariates' future values count as known.
    """
    problems = {
        name: Problem.of(model._specification, data, covariates)
        for name, model in _as_models(models).items()
    }
    several = next(iter(problems.values())).structure.n_series > 1
    order = (gaussian_order or (1, 0 if several else 1)) if baselines else None
    return rolling.backtest(
        problems,
        horizon,
        origins,
        step,
        prob,
        order,
        Sampler(draws, tune, chains),
        random_seed,
        progressbar,
    )
