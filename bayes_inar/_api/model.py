"""What every model can do."""

import inspect
from collections.abc import Mapping
from copy import copy
from typing import Any, Self

import numpy as np
import pymc as pm
import xarray as xr

from .._data.batch import SeriesBatch
from .._data.counts import Counts, as_counts
from .._data.covariates import Regressors
from .._data.seasons import Calendar
from .._fits.named import Named
from .._fits.protocol import Learner
from .._inference.likelihood.estimation import Estimate, estimate
from .._inference.sampler import Sampler
from .._models.declaration import Declaration
from .._models.graph import pymc_model
from .._models.parameters.draws import as_draws
from .._models.parameters.priors import Prior
from .._models.parameters.values import as_values
from .._models.problem import Problem
from .._models.process import Moments
from .._models.simulation import prior_paths, simulate, stationary_moments
from .._models.specification import Specification
from .._models.suitability import gap_remarks, screen
from .._support.errors import warn
from .._support.seeds import Seed
from .._support.text import printable
from .fit import Fit, fit_and_warn
from .start import Start

type Priors = Mapping[str, Prior] | None
type Formulas = Mapping[str, str] | None
type Fixed = Mapping[str, Any] | None


CLASSES: dict[str, type["Model"]] = {}  # by their names in the catalogue


class Model:
    """A count model with its priors. It holds no data and never changes.

    Use a named class such as `INAR`, or `get_model`. Printing a model shows its
    equation and every prior. ``data`` is a list, array, Series or DataFrame with
    time down the rows, where NaN and absent dates are gaps; ``params`` is a dict.

    Every model of the catalogue also takes these, each a dict by parameter name:

    - ``priors``, of `Prior`.
    - ``formulas``, such as ``{"alpha": "law"}``: a linear predictor on the parameter's log or
      logit. It may name the covariates, ``t``, ``month``, ``weekday``, ``hour``, and in a Markov
      model of one series ``lag1``, ``lag2`` and so on.
    - ``fixed``, such as ``{"dispersion": 0}``: values that are held, and not estimated.
    """

    _declaration: Declaration
    _specification: Specification

    @staticmethod
    def _of(learner: Learner) -> "Model":
        """Wrap a model in its class."""
        model: Any = object.__new__(CLASSES[learner.title.partition("(")[0]])
        if isinstance(learner, Named):
            model._specification = learner.specification
        else:
            model._own = learner
        return model

    @property
    def _learner(self) -> Learner:
        return Named(self._specification)

    @property
    def _is_for_one_series(self) -> bool:
        return not self._learner.standing or self._specification.structure().n_series == 1

    def _used(self, regressors: Regressors) -> Regressors:
        learner = self._learner
        return learner.specification.used(regressors) if isinstance(learner, Named) else regressors

    def _bound(self, counts: Counts, regressors: Regressors) -> tuple[Self, Regressors]:
        """Return the model with any areas' populations, and the regressors that it then uses."""
        model = self
        if isinstance(self._learner, Named) and "neighbours" in self._specification.options:
            model = copy(self)
            matched = self._specification.among(counts.names)
            model._specification, left = matched.with_populations(regressors.exposure, len(counts))
            regressors = regressors._replace(exposure=left)
        return model, self._used(regressors)

    def _refuse(self, unknown: dict[str, Any]) -> None:
        if unknown:
            taken = [name for name in inspect.signature(type(self)).parameters if name != "unknown"]
            name = getattr(self, "_declaration", self).name
            raise ValueError(
                f"{name} has no option {next(iter(unknown))!r}. It takes: {', '.join(taken)}."
            )

    def _specify(
        self,
        priors: Priors,
        formulas: Formulas,
        fixed: Fixed,
        calendar: Calendar,
        unknown: dict[str, Any],
        **options: Any,
    ) -> None:
        self._refuse(unknown)
        self._specification = Specification.checked(
            self._declaration, options, priors, calendar, formulas, fixed
        )

    @property
    def name(self) -> str:
        """The name in the catalogue."""
        return self._specification.name

    @property
    def title(self) -> str:
        """The name with its options, such as ``INAR(2, negbin)``."""
        return self._learner.title

    @property
    def priors(self) -> dict[str, Prior]:
        """Every parameter's prior."""
        parameters = self._specification.structure().parameters
        return {p.name: p.prior for p in parameters} | self._specification.priors

    def __repr__(self) -> str:
        return printable(self._specification.describe())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._learner == other._learner

    def __hash__(self) -> int:
        return hash(self.title)

    def loglik(
        self, data: Any, params: Mapping[str, Any], *, covariates: Any = None, exposure: Any = None
    ) -> np.ndarray:
        """Return log P(row given the past) for each row after the first ``order``.

        A gap, a closed row, and a row that a gap keeps from being scored, get 0.
        """
        specification = self._specification.sized_like(params)
        problem = Problem.of(specification, data, Regressors(covariates, exposure))
        warn(" ".join(gap_remarks(problem)))
        logp = np.zeros(len(problem.counts))
        logp[problem.times] = problem.pointwise(as_draws(as_values(problem.structure, params)))[0]
        return logp[problem.structure.n_given :]

    def simulate(
        self,
        params: Mapping[str, Any],
        n: int,
        random_seed: Seed = None,
        *,
        covariates: Any = None,
        exposure: Any = None,
    ) -> np.ndarray:
        """Return a stationary series of n counts, or (n, series) counts.

        Examples
        --------
        >>> bi.INAR().simulate({"alpha": 0.5, "lam": 2}, 100, random_seed=1)
        """
        specification, exposure = self._specification.with_populations(exposure, n)
        return simulate(specification, params, n, random_seed, Regressors(covariates, exposure))

    def prior_predictive(
        self,
        n: int,
        draws: int = 500,
        random_seed: Seed = None,
        *,
        covariates: Any = None,
        exposure: Any = None,
        n_series: int = 2,
    ) -> xr.DataArray:
        """Return a whole series of n rows at each of some draws from the prior.

        The axes are ``draw``, ``time`` and, for several series, ``series``. No data enter, so this
        is the prior predictive check. ``n_series`` is for a model that takes any number.

        Examples
        --------
        >>> paths = bi.INAR().prior_predictive(120, draws=100, random_seed=1)
        >>> paths.mean("time").quantile([0.05, 0.5, 0.95])
        """
        regressors = Regressors(covariates, exposure)
        paths = prior_paths(self._specification, n, draws, random_seed, regressors, n_series)
        dims = ("draw", "time", "series")[: paths.ndim]
        return xr.DataArray(paths, dict(zip(dims, map(np.arange, paths.shape), strict=True)), dims)

    def moments(self, params: Mapping[str, Any], lags: int = 10) -> Moments:
        """Return the stationary mean, and the autocovariances from lag 0 to ``lags``."""
        return stationary_moments(self._specification, params, lags)

    def estimate(
        self, data: Any, method: str = "cml", *, covariates: Any = None, exposure: Any = None
    ) -> Estimate:
        """Return classical estimates with standard errors.

        ``method`` is "cml" (conditional maximum likelihood), "ml" (with the first rows' stationary
        probability too), or one of the model's moment estimators: "yw", "cls", "mm" or "gmm".
        An estimate on a boundary or outside the parameter space comes as it is, with a warning.

        Examples
        --------
        >>> bi.INAR().estimate(bi.datasets.load("polio"), "yw")
        """
        problem = Problem.of(self._specification, data, Regressors(covariates, exposure))
        remarks = screen(problem)
        result = estimate(problem, method)
        warn(" ".join([remarks, *result.notes]).strip())
        return result

    def build(self, data: Any, *, covariates: Any = None, exposure: Any = None) -> pm.Model:
        """Return a PyMC model with a variable per parameter and the observed variable ``y``.

        PyMC's prior and posterior predictive draws of ``y`` are whole paths from the first counts.
        """
        problem = Problem.of(self._specification, data, Regressors(covariates, exposure))
        warn(" ".join(gap_remarks(problem)))
        return pymc_model(problem)

    def fit(
        self,
        data: Any,
        draws: int | None = None,
        tune: int | None = None,
        chains: int = 4,
        random_seed: Seed = None,
        progressbar: bool = True,
        covariates: Any = None,
        *,
        exposure: Any = None,
        censored: Any = None,
        target_accept: float | None = None,
        cores: int | None = None,
        method: str | None = None,
    ) -> Fit[Self]:
        """Draw from the posterior.

        Parameters
        ----------
        data : list, array, Series or DataFrame
        draws, tune : int, optional
            Kept and tuning steps per chain: 1,000 and 400 unless given.
        chains : int
        random_seed : int or Generator, optional
        progressbar : bool
        covariates : DataFrame, optional
            A row per time. Each column acts on the log of the innovation mean.
        exposure : Series or array, optional
            A known factor per time, such as the population or the hours open. It multiplies
            ``lam``, or INGARCH's whole mean. Zero means closed: the count must be 0 or missing.
        censored : Series or array of bool, optional
            True where the count is only a lower bound, as sales are when the stock ran out. The
            forecast is then of demand. INGARCH, CountETS and MultiProcess take it.
        target_accept : float, optional
            0.8 unless given. If a run diverges or its chains disagree, it is repeated
            up to twice, raising whichever of this, ``draws`` and ``tune`` were not given.
        cores : int, optional
            How many chains run at once. The draws do not depend on it.
        method : {"nuts", "laplace"}, optional
            NUTS unless given, wherever the likelihood is exact. "laplace" draws around the
            posterior's mode and corrects the draws by importance weights, which is far quicker on
            a long series. If the weights are unreliable, NUTS takes over. `Fit.method` says which
            made the draws.
        """
        learner = self._learner
        if method == "nuts" and learner.standing == 1:
            raise ValueError(f"{self.name} has no gradient for NUTS. Leave method out.")
        sampler = Sampler(draws, tune, chains, target_accept, cores, progressbar, method or "nuts")
        start = Start(data, censored)
        counts = as_counts(start.data, learner.allows_negatives)
        if len(counts.names) > 1 and not learner.standing:
            raise ValueError(
                f"{self.name} takes one series; got {len(counts.names)} columns. Use fit_many."
            )
        model, regressors = self._bound(counts, Regressors(covariates, exposure))
        batch, learner = SeriesBatch.of_series(counts, regressors), model._learner
        return Fit(model, fit_and_warn(learner, start.marked(batch), sampler, random_seed))
