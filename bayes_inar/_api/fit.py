"""A fitted model and its forecast."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import pandas as pd
import xarray as xr

from .._analysis import components as parts
from .._analysis import moments
from .._analysis.checks import diagnostics, residuals
from .._analysis.checks import estimates as check
from .._analysis.checks.score_test import score_test
from .._analysis.comparison.arviz_groups import pointwise_groups, prior_groups
from .._analysis.comparison.ranking import common_times, require_same_data
from .._analysis.forecasts.forecasting import forecast
from .._analysis.forecasts.predictions import Predictions
from .._analysis.surveillance import effects, spread
from .._analysis.surveillance.cells import Cells
from .._analysis.surveillance.growth import checked_generation_time, growth
from .._data.appending import appended_columns
from .._data.batch import SeriesBatch
from .._data.covariates import Regressors
from .._data.factors import source_of
from .._data.timeline import plain
from .._ensemble.automatic import AutoConfig
from .._fits.cross_validation import track_record
from .._fits.named import Named
from .._fits.protocol import FittedBatch, Learner, Settings
from .._fits.selection import Selection
from .._inference.patience import announce_if_slow
from .._inference.posterior import Posterior, lose_the_population
from .._inference.sampler import Sampler
from .._models.parameters.draws import some
from .._models.process import require_room
from .._models.simulation import as_counts_of
from .._presentation.component_plots import components_plot
from .._presentation.descriptions import (
    TOO_SHORT_A_PAST,
    brief,
    describe_anomalies,
    describe_data,
    describe_method,
    describe_model,
    verdict_on_series,
)
from .._presentation.fit_plots import FIT_PLOTS
from .._presentation.forecast_plots import fan_chart
from .._presentation.pages import series as series_page
from .._storage import files
from .._support.errors import SamplingWarning, choice, flag, probability, warn, whole_number
from .._support.output import require_writable, write_text
from .._support.seeds import Seed, generator
from .._support.text import as_html, as_plain
from .._support.workers import Workers
from .effect import Effect

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LAGS = 1000


class Forecast(Predictions):
    """The posterior predictive distribution of the next counts. `Fit.forecast` makes one."""

    def plot(self, history: int | None = None) -> "Figure":
        """Draw a fan chart after the last ``history`` counts."""
        return fan_chart(self, history)


def fit_and_warn(model: Learner, batch: SeriesBatch, sampler: Sampler, seed: Seed) -> FittedBatch:
    """Fit a batch of one for a user, who is warned of whatever is amiss."""
    fitted = model.fit(batch, Settings(sampler, seed, tell=warn))
    warn(" ".join(fitted.warnings.values()))
    warn(fitted.sampling_warning, SamplingWarning)
    return fitted


def shown_model(fitted: FittedBatch) -> Learner:
    """Return the model that was given, or in place of `auto` the member that leads it."""
    return (fitted.leader() if isinstance(fitted.model, AutoConfig) else fitted).model


class _Modelled(Protocol):
    """What a fit needs of its model, whose class is built on this one."""

    @staticmethod
    def _of(learner: Learner) -> Any: ...


class Fit[M: _Modelled]:
    """A model's posterior for one data set. `Model.fit`, `auto` and `load` make one.

    That of an ensemble forecasts, appends and saves as a whole. Its `anomalies` and `components`
    are those of its MultiProcess. Its parameters and checks are of its leader: the member with an
    exact likelihood that stacking favours. `members` has the fit of each.
    """

    def __init__(self, model: M, fitted: FittedBatch, idata: xr.DataTree | None = None) -> None:
        self._model, self._fitted, self._idata = model, fitted, idata
        self._name = fitted.batch.names[0]

    def _required(self, posterior: Posterior | None) -> Posterior:
        if posterior is None:
            raise ValueError(
                f"{self._fitted.model.title} has no likelihood, which this needs. It has summary, "
                "forecast, track_record, verdict, append and save."
            )
        return posterior

    @cached_property
    def _posterior(self) -> Posterior:
        return self._required(self._fitted.posterior(self._name))

    @cached_property
    def _explaining(self) -> Posterior:
        return self._required(self._fitted.explaining(self._name))

    @property
    def _has_likelihood(self) -> bool:
        return self._fitted.leader().model.standing > 0

    @property
    def model(self) -> M:
        """The model that was fitted. After `auto` it is the leader."""
        return self._model

    @property
    def members(self) -> "dict[str, Fit[Any]]":
        """The fit of each member of an ensemble, by its title. Any other fit is its own member."""
        members = self._fitted.members
        titles = [*(self.selection.table.index if self.selection else ()), *members]
        return {
            title: Fit(self._model._of(members[title].model), members[title])
            for title in dict.fromkeys(titles)
            if title in members
        }

    @property
    def data(self) -> pd.Series | pd.DataFrame:
        """The counts, on their regular time axis. One that lies in a range is an Interval."""
        return self._fitted.batch.counts.as_given().squeeze(axis="columns")

    @property
    def selection(self) -> Selection | None:
        """The members of an ensemble and how each did; None for any other model."""
        return self._fitted.selection

    @property
    def method(self) -> str:
        """What made the draws: "nuts" or "laplace". GlobalAR's normal posterior is the second."""
        return self._posterior.method if self._has_likelihood else "laplace"

    @property
    def idata(self) -> xr.DataTree:
        """ArviZ's ``posterior``, ``sample_stats`` and ``observed_data``. See also `to_arviz`."""
        if self._idata is None:
            self._idata = self._posterior.to_tree()
        return self._idata

    def _prior_groups(self, tree: xr.DataTree) -> dict[str, xr.Dataset]:
        return prior_groups(self._posterior, tree)

    def to_arviz(self, prior: bool = False, *, rows_of: "Iterable[Fit[Any]]" = ()) -> xr.DataTree:
        """Return a copy of `idata` with the ``log_likelihood`` and the ``posterior_predictive``.

        In both, ``y`` is of each count given the counts observed before it, as ``az.loo`` and
        ``az.loo_pit`` need. ``y_path`` is a whole new series for each draw, for checks of anything
        that spans rows, such as an autocorrelation. Several series have one log-likelihood a row,
        so give ``loo_pit`` one of them: ``tree.sel(series=name)``.

        Parameters
        ----------
        prior : bool
            Add ``prior``, ``log_prior`` and ``constant_data``, as ``az.plot_prior_posterior``,
            ``az.psense_summary`` and ``az.bayes_factor`` need.
        rows_of : list of Fit, optional
            Keep only the rows that these score too, so that ``az.compare`` can take them all.

        Examples
        --------
        >>> import arviz as az
        >>> fits = {order: bi.INAR(order).fit(bi.datasets.load("polio")) for order in (1, 2)}
        >>> trees = {key: fit.to_arviz(rows_of=fits.values()) for key, fit in fits.items()}
        >>> table = az.compare(trees)
        """
        posterior = self._posterior
        posterior.require_rows("ArviZ")
        announce_if_slow("Scoring each draw of", posterior, 2 * posterior.n_draws)
        tree = self.idata.copy()
        groups = pointwise_groups(posterior, tree)
        every = [self, *(rows_of.values() if isinstance(rows_of, Mapping) else rows_of)]
        if len(every) > 1:
            candidates = {f"fit {j}": [fit._posterior] for j, fit in enumerate(every)}
            require_same_data(candidates)
            kept = np.isin(posterior.problem.times, common_times(candidates))
            groups = {name: group.isel(time=kept) for name, group in groups.items()}
        for name, group in (
            groups | (self._prior_groups(tree) if flag("prior", prior) else {})
        ).items():
            tree[name] = group
        return tree

    def replicate(self, draws: int = 500, random_seed: Seed = None) -> xr.DataArray:
        """Return a whole new series at each of some posterior draws, for predictive checks.

        The axes are ``draw``, ``time`` and, for several series, ``series``. Each path is fed its
        own past. Models that follow a level start from the data's first count.

        Examples
        --------
        >>> fit = bi.INAR().fit(bi.datasets.load("polio"))
        >>> share = (fit.replicate(500).max("time") >= fit.data.max()).mean()
        """
        problem, seed = self._posterior.problem, self._fitted.seed
        require_room(whole_number("draws", draws) * problem.values.size, "paths", "draws")
        rng = generator(seed if random_seed is None else random_seed)
        paths = problem.process.replicates(some(self._posterior.draws, draws), rng)
        coords = {"draw": np.arange(draws), "time": plain(problem.counts.index).to_numpy()}
        if problem.structure.n_series > 1:
            coords["series"] = np.array(problem.counts.names)
        counts = as_counts_of(problem.structure, paths, problem.matrix)
        return xr.DataArray(counts, coords, tuple(coords))

    def moments(self, lags: int = 3, prob: float = 0.9) -> pd.DataFrame:
        """Return the posterior of the stationary mean, variance and autocorrelations.

        The columns are the median, and the ends of an equal-tailed credible interval.
        """
        n_lags = whole_number("lags", lags, 0, _MOST_LAGS)
        return moments.table(self._posterior, n_lags, probability("prob", prob))

    def _later(self, covariates: Any, exposure: Any) -> Regressors:
        """Return those of later rows. The areas' populations are known, and may be given again."""
        model = self._fitted.model
        if isinstance(model, Named):
            again, exposure = model.specification.with_populations(exposure, 0)
            if again != model.specification:
                raise ValueError("The areas' populations are those of the fit. Leave exposure out.")
        return Regressors(covariates, exposure)

    def _parts(self) -> list[str | pd.DataFrame]:
        fitted = self._fitted
        first = [*(fitted.selection._parts() if fitted.selection else ())]
        if not self._has_likelihood:
            return [*first, fitted.leader().model.title, describe_data(fitted), self.summary()]
        posterior, problem = self._posterior, self._posterior.problem
        is_ensemble = len(fitted.members) > 1
        return [
            *first,
            "The leader, of the members with a likelihood:" * is_ensemble,
            describe_model(problem),
            describe_data(fitted),
            *brief(self.summary(), problem),
            *(
                ["The shares of all cases:", self.shares().tail(1)]
                if problem.structure.shares_effects
                else ()
            ),
            describe_method(posterior),
            "" if is_ensemble else describe_anomalies(self.anomalies()),
            posterior.health.warning,
            *(fitted.warnings.values() if is_ensemble else ()),
        ]

    def __repr__(self) -> str:
        return as_plain(*self._parts())

    def _repr_html_(self) -> str:
        return as_html(*self._parts())

    def summary(self, prob: float = 0.9) -> pd.DataFrame:
        """Return each scalar parameter's mean, sd, median, central interval, ESS and R-hat."""
        return self._fitted.summary(self._name, prob)

    def check(self) -> pd.DataFrame:
        """Set the posterior beside conditional ML and the model's moment estimates.

        Each ``_z`` column is a distance in posterior standard deviations, and
        ``verdict`` says what a disagreement points to. ``attrs["notes"]`` lists
        estimates that are on a boundary or outside the parameter space.
        """
        self._posterior.require_rows("a check")
        announce_if_slow("Checking", self._posterior, evaluations=400)
        return check.check(self._posterior)

    def diagnose(self, random_seed: Seed = None) -> pd.DataFrame:
        """Check the sampler, residuals, PIT and replicated series, with a verdict for each.

        ``attrs["misfits"]`` has a sentence on each fault that matters, the largest first.
        """
        self._posterior.require_rows("a diagnosis")
        announce_if_slow("Diagnosing", self._posterior, evaluations=2500, series=600)
        return diagnostics.diagnose(self._posterior.completed, random_seed)

    def track_record(self) -> pd.DataFrame:
        """Return how forecasts of the series' own past did, beside naive ones.

        ``error`` is the mean absolute error of the median. ``coverage`` is how often the 80%
        intervals held, and ``expected_coverage`` how often intervals of whole counts should have.
        """
        if not (record := track_record(self._fitted)):
            raise ValueError(TOO_SHORT_A_PAST)
        return record.to_frame()

    def verdict(self) -> str:
        """Say how far to trust the forecast: by its `track_record`, and any misfit that matters."""
        return verdict_on_series(self._fitted)

    def components(self, prob: float | None = None) -> pd.DataFrame:
        """Return, for each time, why the model expected what it did.

        ``expected`` is the ``level`` times each effect, which is a column of percentages: a
        season, the holidays or a covariate. A thinning model has ``survivors`` and ``arrivals``
        instead of a level, and its effects act on the arrivals. With ``prob``, each of these is
        followed by the ``lower`` and ``upper`` ends of its credible interval.
        """
        self._posterior.require_rows("components")
        return parts.table(self._explaining, None if prob is None else probability("prob", prob))

    def growth(self, prob: float = 0.9, *, generation_time: Any = None) -> pd.DataFrame:
        """Return how fast the counts themselves grow at each time, season included.

        The ``rate`` is the change in the log of their smoothed mean, from the row before. Beside it
        are its credible interval, the ``doubling_time`` in rows, which is negative for a halving,
        and the ``chance_of_rise``. It allows for weekdays, closed times and late reports, and owes
        nothing else to the model.

        Parameters
        ----------
        prob : float
        generation_time : float, str or pair of those, optional
            Its mean, in rows or as a span such as "5 days"; or its mean and standard deviation.
            The table then has the ``reproduction_number`` that the rate implies.

        Examples
        --------
        >>> bi.INAR().fit(bi.datasets.load("polio")).growth(generation_time="10 days").tail(3)
        """
        cells, prob = Cells.of_fit(self._fitted), probability("prob", prob)
        if generation_time is not None:
            generation_time = checked_generation_time(generation_time, cells.index)
        tables = {
            name: growth(cells, j, prob, generation_time) for j, name in enumerate(cells.names)
        }
        return tables[self._name] if len(tables) == 1 else pd.concat(tables, names=["series"])

    def effect(self, name: Any, prob: float = 0.9) -> Effect:
        """Return the rate ratio of a covariate or of a change, and the cases averted or added.

        A covariate of 0 and 1 is set beside its absence, in the rows where it is 1. The ratio of
        any other is for one unit more. In a thinning model the effect builds up through the
        survivors, so it is not simply ``exp(coef)``. It is the effect of a cause only if nothing
        else that the model lacks changed at the same time.

        Parameters
        ----------
        name : str or time
            A covariate; or the time from which something changed, for which the model is fitted
            again with a step there.
        prob : float

        Examples
        --------
        >>> bi.INAR().fit(bi.datasets.load("polio")).effect("1973-01").summary()
        """
        posterior, prob = self._posterior, probability("prob", prob)
        posterior.require_rows("an effect")
        columns = effects.covariates_of(posterior.problem)
        if isinstance(name, str) and name in {*columns, *map(source_of, columns)}:
            return Effect(effects.of_covariate(posterior, name), prob)
        return Effect(effects.of_time(posterior, name, self._fitted.sampler), prob)

    def shares(self, prob: float | None = None) -> pd.DataFrame:
        """Return the shares of the cases by source: ``endemic``, ``own`` and ``neighbours``.

        They are the arrivals, the survivors of its own past, and those of other series. With
        ``prob``, each is followed by the ends of its credible interval.
        """
        return spread.shares(self._posterior, None if prob is None else probability("prob", prob))

    def forecast(
        self,
        steps: int = 1,
        *,
        covariates: Any = None,
        exposure: Any = None,
        n_paths: int | None = None,
        random_seed: Seed = None,
    ) -> Forecast:
        """Forecast the counts after the last row, with the parameters' uncertainty.

        Parameters
        ----------
        steps : int
        covariates : DataFrame, optional
            A row per step, if the fit had covariates. A season and a trend extend themselves.
        exposure : float, Series or array, optional
            For all steps or for each, if the fit had one. A step of exposure 0 is forecast as 0.
        n_paths : int, optional
            One per posterior draw unless given, and at least 4,000.
        random_seed : int or Generator, optional
            The fit's own unless given, so that one fit gives one forecast.

        Examples
        --------
        >>> forecast = bi.INAR().fit(bi.datasets.load("polio")).forecast(6)
        >>> forecast.quantile(0.9)
        """
        later = self._later(covariates, exposure)
        return Forecast._like(forecast(self._fitted, steps, later, n_paths, random_seed))

    def append(
        self,
        rows: Any,
        refit: bool = False,
        *,
        covariates: Any = None,
        exposure: Any = None,
        random_seed: Seed = None,
        progressbar: bool = True,
    ) -> "Fit[M]":
        """Return a fit with a longer history, so that forecasts start after the new rows.

        Without a refit the draws stay as they are, and have not seen the new rows. Such a fit
        refuses `check`, `to_arviz` and `compare`, which assume that they have.

        Parameters
        ----------
        rows : number, list, array, Series or DataFrame
            With times, any that are skipped become gaps. Without, they are the next rows.
        refit : bool
            Sample the same model again on all the rows, or run `auto` again.
        covariates, exposure : optional
            For every new time, if the fit had them.
        random_seed, progressbar
            For a refit. The seed is the fit's own unless given.
        """
        old, batch = self._fitted, self._fitted.batch
        columns, times = appended_columns(batch.counts, rows, old.model.allows_negatives)
        batch = batch.followed_by(
            columns, batch.own_later(self._later(covariates, exposure), times)
        )
        if not flag("refit", refit):
            fitted = old.update(batch, Workers(1))
            if fitted.failures:
                raise ValueError(fitted.failures[self._name])
            warn(" ".join(fitted.warnings.values()))
        elif old.pooled:
            raise ValueError(lose_the_population("a refit"))
        else:
            sampler = replace(old.sampler, progressbar=progressbar)
            seed = old.seed if random_seed is None else random_seed
            fitted = fit_and_warn(old.model, batch.as_given(), sampler, seed)
        return Fit(
            self._model._of(shown_model(fitted)) if fitted.selection else self._model, fitted
        )

    def residuals(self, kind: str = "pearson") -> pd.Series | pd.DataFrame:
        """Return "pearson" or "raw" residuals, or the raw ones' "survival" or "arrival" part."""
        self._posterior.require_rows("residuals")
        return residuals.residuals(self._posterior.completed, kind).squeeze(axis="columns")

    def residual_correlations(self, signs: bool = True) -> pd.DataFrame:
        """Return the Pearson residuals' correlations by lag, as + − · or as numbers.

        The row is the series now and the column is the ``source`` at the lag. A sign marks a
        correlation beyond two standard errors.
        """
        self._posterior.require_rows("residuals")
        return residuals.correlation_table(self._posterior.completed, flag("signs", signs))

    def score_test(self, lags: int | Sequence[int] | None = None) -> pd.DataFrame:
        """Test each lag and source that a Markov model lacks. The first row is the one to add.

        Parameters
        ----------
        lags : int or list of int, optional
            The lags to try, or the largest of them: up to 24 unless given.

        Returns
        -------
        DataFrame
            A standard normal ``statistic``, its one-sided ``pvalue``, and that ``adjusted`` for the
            number of tests by Holm's method.
        """
        self._posterior.require_rows("a test")
        return score_test(self._posterior.problem, lags)

    def switch_probabilities(self) -> pd.DataFrame:
        """Return the probability at each time that each series drew on the other's past."""
        return residuals.switch_probabilities(self._posterior)

    def anomalies(self, least: float = 0.5) -> pd.DataFrame:
        """List the rows that were probably not ordinary, with the posterior chance of each kind.

        MultiProcess, and so `auto`, tells a ``closure`` (a pause), an ``outlier``, a level
        ``shift`` and a ``surge``. CountETS tells the first two, and other models none. A row is
        listed if its chances add up to ``least``.
        """
        return residuals.anomalies(self._explaining, probability("least", least))

    def missing_counts(self) -> xr.DataArray:
        """Return the posterior pmf of the count at each gap, by ``time`` and ``count``."""
        return residuals.missing_counts(self._posterior)

    def plot(self, kind: str = "posterior") -> "Figure":
        """Draw one kind of plot.

        The kinds are "components", "posterior", "pit", "rootogram", "correlogram", "residuals",
        "residual_correlations" and "switching".
        """
        self._posterior.require_rows("a plot of its fit")
        if (kind := choice("plot", kind, ["components", *FIT_PLOTS])) in FIT_PLOTS:
            return FIT_PLOTS[kind](self._posterior.completed)
        holidays = self._explaining.problem.specification.calendar.holidays
        return components_plot(parts.components(self._explaining), holidays)

    def report(
        self,
        path: str | os.PathLike[str],
        steps: int = 12,
        *,
        covariates: Any = None,
        exposure: Any = None,
    ) -> Forecast | None:
        """Write one HTML page: the forecast, its track record, its components, and the details.

        The page's forecast is returned. ``covariates`` and ``exposure`` hold the future's. If the
        fit needs them and gets neither, there is no forecast.
        """
        self._posterior.require_rows("a report")
        require_writable(path)
        announce_if_slow("The report on", self._posterior, evaluations=1000)
        needs_future = any(table is not None for table in self._fitted.batch.own_regressors())
        made = None
        if covariates is not None or exposure is not None or not needs_future:
            made = self.forecast(steps, covariates=covariates, exposure=exposure)
        write_text(path, series_page.page(self._fitted, self._posterior, made))
        return made

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model, priors, data and draws to one netCDF file, which `load` reads."""
        files.save(self._fitted, path, False, self._idata)
