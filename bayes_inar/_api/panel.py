"""One model fitted to each column of a table, in parallel."""

from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from typing import Any

import joblib
import numpy as np
import pandas as pd

from .._data.counts import as_dated_frame
from .._data.covariates import Known
from .._inference.fitting import fit_problem
from .._inference.posterior import Posterior
from .._inference.sampling import Sampler
from .._models.problem import Problem
from .._models.specification import Specification
from .._support.errors import warn
from .._support.progress import progress
from .._support.seeds import Seed, fixed_seed
from .fit import Fit
from .model import Model


class Panel(Mapping[str, Fit]):
    """A fit for each column name. `fit_many` makes one.

    Attributes
    ----------
    failures : dict
        Why each column without a fit failed.
    warnings : dict
        What a single fit of a column would have warned of.
    """

    def __init__(
        self, fits: dict[str, Fit], failures: dict[str, str], warnings: dict[str, str]
    ) -> None:
        self._fits, self.failures, self.warnings = fits, failures, warnings

    def __getitem__(self, name: Any) -> Fit:
        return self._fits[str(name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    def __repr__(self) -> str:
        warned, failed = len(self.warnings), len(self.failures)
        return f"Panel of {len(self)} fits, {warned} with warnings; {failed} failed"

    def summary(self, prob: float = 0.9) -> pd.DataFrame:
        """Return a row per series and parameter."""
        return _tidy({name: fit.summary(prob) for name, fit in self.items()})

    def forecast(
        self, steps: int = 1, *, prob: float = 0.9, covariates: Any = None, exposure: Any = None
    ) -> pd.DataFrame:
        """Return a row per series and future time. A warning names any series left out."""
        tables, errors = {}, {}
        for name, fit in self.items():
            try:
                own = _own(exposure, name)
                tables[name] = fit.forecast(steps, covariates=covariates, exposure=own).to_frame(
                    prob
                )
            except ValueError as error:
                errors[name] = error
        if errors and not tables:
            raise next(iter(errors.values()))
        warn(" ".join(f"{name!r} has no forecast: {error}" for name, error in errors.items()))
        return _tidy(tables)


def _own(exposure: Any, name: str) -> Any:
    """Return a series' own column of the exposure, if that has several."""
    if not isinstance(exposure, pd.DataFrame) or exposure.shape[1] == 1:
        return exposure
    columns = exposure.rename(columns=str)
    if name not in columns:
        raise ValueError(f"exposure has no column {name!r}.")
    return columns[name]


def _tidy(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["series"]).reset_index() if tables else pd.DataFrame()


def _fit_column(
    specification: Specification, column: pd.Series, known: Known, sampler: Sampler, seed: int
) -> tuple[Posterior | None, str]:
    """Return the posterior and any warnings, or None and the reason. The name fixes the seed."""
    rng = np.random.default_rng([seed, *str(column.name).encode()])
    try:
        fitted = fit_problem(Problem.of(specification, column, known), sampler, rng)
    except Exception as error:
        return None, str(error) or type(error).__name__
    return fitted.posterior, fitted.warning


def fit_many(
    model: Model,
    frame: Any,
    *,
    n_jobs: int = -1,
    client: Any = None,
    draws: int | None = None,
    tune: int | None = None,
    chains: int = 4,
    target_accept: float | None = None,
    random_seed: Seed = None,
    progressbar: bool = True,
    covariates: Any = None,
    exposure: Any = None,
) -> Panel:
    """Fit a model of one series to each column. Each worker compiles the model once.

    Parameters
    ----------
    model : Model
    frame : DataFrame or array
    n_jobs : int
        The number of worker processes; -1 for one per core. Results do not depend on it.
    client : dask.distributed.Client, optional
        Run on this cluster instead. Its workers need bayes-inar installed.
    draws, tune, chains, target_accept, random_seed, progressbar, covariates
        As for `Model.fit`. All columns share the covariates.
    exposure : Series or DataFrame, optional
        One for all series, or a column for each under its name.
    """
    if not isinstance(model, Model) or model._specification.structure(1).n_series != 1:
        raise ValueError("fit_many needs a model of one series, such as INAR().")
    table = as_dated_frame(frame)
    sampler = Sampler(draws, tune, chains, target_accept, cores=1)
    seed = fixed_seed(random_seed)
    tasks = (
        joblib.delayed(_fit_column)(
            model._specification,
            table[name],
            Known(covariates, _own(exposure, name)),
            sampler,
            seed,
        )
        for name in table
    )
    panel = Panel({}, {}, {})
    with nullcontext() if client is None else joblib.parallel_config("dask", client=client):
        results = joblib.Parallel(n_jobs, return_as="generator")(tasks)
        shown = progress(results, f"Fitting {model.title}", progressbar, table.shape[1])
        for (posterior, remark), name in zip(shown, table, strict=True):
            if posterior is None:
                panel.failures[name] = remark
                continue
            panel._fits[name] = Fit(model, posterior)
            if remark:
                panel.warnings[name] = remark
    if panel.failures or panel.warnings:
        first = next(iter((panel.failures or panel.warnings).items()))
        warn(
            f"Of {table.shape[1]} series, {len(panel.failures)} failed (see .failures) and "
            f"{len(panel.warnings)} have warnings (see .warnings). For {first[0]!r}: {first[1]}"
        )
    return panel
