"""Giving a user's own PyMC model what a fit of the catalogue has."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

import pandas as pd
import pymc as pm
import xarray as xr

from .._analysis.forecasts.forecasting import MAX_STEPS, forecast
from .._data.counts import as_counts
from .._data.covariates import Regressors
from .._fits.own_fit import OwnModelFit, own_fit
from .._presentation.descriptions import describe_data
from .._support.errors import whole_number
from .._support.seeds import Seed, fixed_seed
from .fit import Fit, Forecast

_MOST_SHOWN = 30  # scalar parameters


@dataclass(frozen=True)
class OwnModel:
    """A user's model, and the name by which `compare` lists it."""

    title: str
    pymc: pm.Model

    def _of(self, learner: Any) -> "OwnModel":
        return self


def _refused(what: str, instead: str) -> Any:
    def refuse(self: Any, *args: Any, **options: Any) -> NoReturn:
        raise ValueError(f"A fit from from_pymc has no {what}. {instead}")

    refuse.__doc__ = f"Refuse. {instead}"
    return refuse


class OwnFit(Fit[Any]):
    """The posterior of a user's own model. `from_pymc` makes one."""

    _fitted: OwnModelFit

    check = _refused("classical estimates", "pm.find_MAP gives the posterior's mode.")
    score_test = _refused("score test", "residual_correlations shows what the model misses.")
    moments = _refused("moments", "replicate gives series to take them from.")
    append = _refused("append", "Build the model on all the rows, and call from_pymc again.")
    save = _refused("file", "Save the draws with to_netcdf, and call from_pymc again.")
    report = _refused("page", "It has plot, diagnose and verdict.")

    def _parts(self) -> list[str | pd.DataFrame]:
        return [
            self.model.title,
            self._posterior.problem.structure.equation,
            describe_data(self._fitted),
            self.summary().head(_MOST_SHOWN),
            self._fitted.sampling_warning,
        ]

    def _prior_groups(self, tree: xr.DataTree) -> dict[str, xr.Dataset]:
        model, seed = self.model.pymc, self._fitted.seed
        names = [rv.name for rv in model.free_RVs]
        draws = self._posterior.n_draws
        prior = pm.sample_prior_predictive(draws, model, var_names=names, random_seed=seed)
        found = pm.stats.compute_log_prior(
            tree, model=model, extend_inferencedata=False, progressbar=False
        )
        groups = {name: node.to_dataset() for name, node in prior.children.items()}
        return {"log_prior": found} | {k: x for k, x in groups.items() if k != "observed_data"}

    def forecast(  # type: ignore[override]
        self,
        steps: int = 1,
        *,
        data: Mapping[str, Any] | None = None,
        n_paths: int | None = None,
        random_seed: Seed = None,
    ) -> Forecast:
        """Forecast whole paths, each with its own draw and its own past.

        ``data`` has a row per step of each ``pm.Data`` through which a parameter varies over time.
        The other arguments are as for `Fit.forecast`.
        """
        if not isinstance(data, Mapping | None):
            raise ValueError(
                "data must be a dict from the name of each pm.Data to its future rows."
            )
        fitted = self._fitted.with_future(data or {}, whole_number("steps", steps, high=MAX_STEPS))
        return Forecast._like(forecast(fitted, steps, Regressors(), n_paths, random_seed))


def from_pymc(
    model: pm.Model,
    idata: xr.DataTree,
    data: Any,
    *,
    title: str | None = None,
    random_seed: Seed = 0,
) -> OwnFit:
    """Return a `Fit` of your own PyMC model, with forecasts, diagnostics, plots and `compare`.

    The model must observe one variable of `bayes_inar.distributions`. Its parameters may vary over
    time through ``pm.Data``. If they vary through a plain array, a latent variable with a value for
    each row or the lagged counts, everything works but the forecast, which says why.

    Parameters
    ----------
    model : pm.Model
    idata : DataTree
        What ``pm.sample`` returned.
    data : list, array, Series or DataFrame
        The whole series, with the first counts that the model conditions on.
    title : str, optional
        Its name in a comparison.
    random_seed : int or Generator
        Of its forecasts and checks.

    Examples
    --------
    >>> import pymc as pm
    >>> y = bi.datasets.load("discoveries")
    >>> with pm.Model() as mine:
    ...     alpha, lam = pm.Beta("alpha", 2, 2), pm.HalfNormal("lam", 5)
    ...     counts = bi.distributions.INAR("y", y[:-1], alpha, lam, observed=y[1:])
    ...     idata = pm.sample(random_seed=1, progressbar=False)
    >>> forecast = bi.from_pymc(mine, idata, y).forecast(12)
    """
    if not isinstance(model, pm.Model):
        raise ValueError(f"from_pymc takes a pm.Model first; got {type(model).__name__}.")
    own = OwnModel(title or model.name or "PyMC model", model)
    counts = as_counts(data, signed=True)
    return OwnFit(own, own_fit(model, idata, counts, own.title, fixed_seed(random_seed)))
