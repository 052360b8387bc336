"""Models that forecast without a likelihood of their own."""

from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

import numpy as np

from ..._data.seasons import Calendar, Harmonics, Season
from ..._ensemble import ensemble
from ..._fits.global_ar import GlobalAutoregression
from ..._fits.protocol import Learner
from ..._models.parameters.priors import Prior
from ..._support.text import by_title
from ..model import CLASSES, Model


class Forecaster(Model):
    """A model that can `fit`, but has no parameters to simulate from or to estimate."""

    _own: Learner

    def __init_subclass__(cls) -> None:
        CLASSES.setdefault(cls.__name__, cls)

    @property
    def _learner(self) -> Learner:
        return self._own

    @property
    def _specification(self) -> NoReturn:  # type: ignore[override]
        raise ValueError(
            f"{self.title} has no likelihood of its own. It can be fitted, forecast and compared "
            "by backtest."
        )

    @property
    def name(self) -> str:
        """The name of its class."""
        return type(self).__name__

    @property
    def priors(self) -> dict[str, Prior]:
        """None can be given."""
        return {}

    def __repr__(self) -> str:
        return self.title


class GlobalAR(Forecaster):
    """One regression for a whole panel, in which growth can fade near a usual peak.

    For each step ahead, a Bayesian ridge regression over all series and times gives the change in
    the log of a count. Its regressors are the series' last changes and its height beside its own
    90% quantile, the same of the panel's total, and the calendar and covariates. The errors have
    Student's t law, and are tied together over the steps and the series as they were in the past.

    It is meant for ``fit_many(model, frame, pool=True)``, and as a member of an `Ensemble`. It
    also fits one series. A range counts as its middle. `Fit.summary` has the coefficients for one
    step ahead; the checks and comparisons that need a likelihood refuse it.

    Parameters
    ----------
    season, harmonics, trend, holidays
        As for `INAR`. Their effects are the same in every series.

    References
    ----------
    Montero-Manso, P. and Hyndman, R. J. (2021). Principles and algorithms for forecasting groups
    of time series: locality and globality. International Journal of Forecasting, 37, 1632-1653.

    Examples
    --------
    >>> admissions = bi.read_counts("admissions.csv", by="location")
    >>> bi.fit_many(bi.GlobalAR(season=52.18, harmonics=2), admissions, pool=True).quantiles(4)
    """

    def __init__(
        self,
        *,
        season: Season = None,
        harmonics: Harmonics = 1,
        trend: bool = False,
        holidays: Any = None,
        **unknown: Any,
    ) -> None:
        self._refuse(unknown)
        self._own = GlobalAutoregression(Calendar(season, harmonics, trend, holidays))


class Ensemble(Forecaster):
    """A mixture of some models' forecasts, for one series or a pooled panel.

    The weights are learnt by stacking, from forecasts of the data's own past. A member then loses
    weight in a series as far as it fails to explain that series' last rows. If one member is a
    `MultiProcess`, the others learn from the counts without its outliers and pauses.

    `Fit.members` has each member's fit, and `Fit.selection` their weights. `auto` is a preset.

    Parameters
    ----------
    members : list or dict of Model
        Models of one series. A dict gives their titles.
    concentration : float or list of float
        Of the weights' Dirichlet prior, for all members or for each. The higher it is, the more
        evidence it takes to move the weights from its shares.

    References
    ----------
    Yao, Y., Vehtari, A., Simpson, D. and Gelman, A. (2018). Using stacking to average Bayesian
    predictive distributions. Bayesian Analysis, 13, 917-1007.

    Examples
    --------
    >>> model = bi.Ensemble([bi.INGARCH(season=12), bi.MultiProcess(season=12)])
    >>> model.fit(bi.datasets.load("polio")).forecast(12)
    """

    def __init__(
        self,
        members: Sequence[Model] | Mapping[str, Model],
        *,
        concentration: float | Sequence[float] = 1.0,
    ) -> None:
        given = (
            list(members.values() if isinstance(members, Mapping) else members)
            if isinstance(members, Mapping | list | tuple)
            else []
        )
        if not given or not all(isinstance(each, Model) for each in given):
            raise ValueError(
                "An Ensemble takes a list or dict of models, such as [bi.INAR(), bi.INGARCH()]."
            )
        for each in given:
            if (
                isinstance(each, Ensemble)
                or each._learner.allows_negatives
                or not each._is_for_one_series
            ):
                raise ValueError(
                    f"A member must be one model of one series of counts; got {each.title}."
                )
        titles = (
            list(map(str, members))
            if isinstance(members, Mapping)
            else list(by_title(given, [each.title for each in given]))
        )
        try:
            shares = np.broadcast_to(np.asarray(concentration, float), len(given))
        except (TypeError, ValueError):
            shares = np.zeros(1)
        if not np.all(np.isfinite(shares) & (shares > 0)):
            raise ValueError(
                f"concentration must be above 0, for all members or each; got {concentration!r}."
            )
        learners = {title: each._learner for title, each in zip(titles, given, strict=True)}
        self._own = ensemble.Ensemble(learners, shares.tolist())

    @property
    def members(self) -> dict[str, Model]:
        """The models, by their titles."""
        assert isinstance(self._own, ensemble.Ensemble)
        return {title: Model._of(each) for title, each in self._own.members.items()}
