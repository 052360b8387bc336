"""`auto`: an ensemble whose members and calendars are chosen from the data."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._data.batch import SeriesBatch
from .._data.holidays import Holidays
from .._data.seasons import Calendar, Harmonics, Season
from .._families import additive, ets, ingarch
from .._families.multiprocess import checked_surprises
from .._fits.factor import SharedFactor
from .._fits.global_ar import GlobalAutoregression
from .._fits.named import Named, fit_total, multi_process
from .._fits.named_fit import problem_of
from .._fits.pooling import poolable
from .._fits.protocol import Learner, Settings
from .._fits.totals import panel_total
from .._inference.hierarchical.effects import covariate_effects
from .._models.parameters.priors import Prior
from .._models.specification import Specification
from .._models.suitability import FEWEST_ROWS, constant_remark
from .._support.errors import flag
from .._support.workers import one_thread
from . import calendars
from .closed import with_closures
from .ensemble import Ensemble
from .first_run import THINNING, compile_members
from .fit import EnsembleFit
from .peaks import Year

_SECONDS_TO_WEIGH = 0.3  # for a member's importance weights
_SLOWEST_THINNING = 1e-3  # seconds for one evaluation
_LARGEST_THINNED = 1000  # Above this, the laws of a forecast take seconds.
_EFFECT = 0.5  # of one standard deviation of a user's covariate, as far as it moves mu
_LEAST_PEAK = 10  # Counts that are all below this show no peak of their own.
# The Dirichlet concentration of each member's weight. INAR cannot follow a level that moves.
_CONCENTRATION = {"MultiProcess": 2, "GlobalAR": 1, "CountETS": 1, "INGARCH": 1, "INAR": 0.3}
_TOTAL_CONCENTRATION = {"MultiProcess": 2, "GlobalAR": 0.7, "CountETS": 1}
_POOLED_CONCENTRATION = {"MultiProcess": 0.4, "GlobalAR": 0.2, "INGARCH": 0.2}

type Members = dict[str, Learner]  # by their names in `_CONCENTRATION`


def _count_ets(batch: SeriesBatch, calendar: Calendar) -> Named:
    """Return CountETS, with a prior that ties mu to the series' usual level."""
    specification = Specification(ets.CountETS, {}, calendar=calendar)
    problem = problem_of(specification, batch)
    units, given = problem.standardisation, slice(len(batch.regressors.covariates))
    moved = _EFFECT * np.linalg.norm(units.centre[given] / units.scale[given])
    centre = np.log(problem.levels[0] / units.exposure[0])
    spread = np.linalg.norm([1, moved, calendars.swing(problem.values[:, 0])])
    priors = {"mu": Prior("LogNormal", mu=round(centre, 2), sigma=round(spread, 1))}
    return Named(replace(specification, priors=priors))


def _thinning(batch: SeriesBatch, calendar: Calendar) -> Named | str:
    """Return INAR, or why it is left out."""
    specification = Specification(additive.INAR, THINNING, calendar=calendar)
    if np.nanmax(batch.counts.values) > _LARGEST_THINNED:
        return "it would be slow on these data."
    try:
        problem = problem_of(specification, batch)
    except ValueError as error:
        return str(error)
    if len(problem.terms) > 1 or problem.process.evaluation_seconds() > _SLOWEST_THINNING:
        return "it would be slow on these data."
    return Named(specification)


def _with_own_peaks(batch: SeriesBatch, factor: SharedFactor) -> SeriesBatch:
    """Find the places in the year at which a series stands above the panel."""
    year, total, peaks = Year(batch.index), factor.total.batch.counts.values[:, 0], {}
    cells = batch.observations(factor.calendar)
    for name, y, exposure in zip(batch.names, cells.values.T, cells.exposure.T, strict=True):
        if np.nanmax(y, initial=0) >= _LEAST_PEAK:
            peaks[name] = tuple(year.peaks(y + 0 * total, exposure * (total + 1)))
    return replace(batch, peaks={name: own for name, own in peaks.items() if own})


@dataclass(frozen=True)
class AutoConfig:
    """The options of `auto`. Those left as None are found from the data."""

    season: Season = None
    harmonics: Harmonics | None = None
    trend: bool = False
    holidays: Holidays | None = None
    blend: bool = True
    surprises: str | None = None

    title = "auto"
    allows_negatives = weighs_regimes = False
    standing = 0

    def __post_init__(self) -> None:
        calendar = self.calendar
        object.__setattr__(self, "holidays", calendar.holidays)
        object.__setattr__(self, "blend", flag("blend", self.blend))
        object.__setattr__(self, "surprises", checked_surprises(self.surprises))
        if self.season is not None:
            object.__setattr__(self, "season", list(calendar.cycles))

    @property
    def calendar(self) -> Calendar:
        """As much of the calendar as was given."""
        return Calendar(self.season, trend=self.trend, holidays=self.holidays)

    def with_holidays(self, holidays: Holidays) -> "AutoConfig":
        """Return the options with some holidays in place of their own."""
        return replace(self, holidays=holidays)

    def _members(self, full: Calendar, plain: Calendar) -> Members:
        smooth = full if self.harmonics else calendars.smoother(plain, harmonics=1)
        return {
            "MultiProcess": multi_process(full, self.surprises),
            "GlobalAR": GlobalAutoregression(calendars.cycles_of(full)),
            "INGARCH": Named(Specification(ingarch.INGARCH, {}, calendar=smooth)),
        }

    def _choose(self, batch: SeriesBatch, of_total: bool) -> calendars.Chosen:
        has_season = self.season is not None
        return calendars.choose(
            batch, self.calendar, has_season, self.harmonics, self.surprises, of_total
        )

    def _for_one(
        self, batch: SeriesBatch, settings: Settings
    ) -> tuple[Ensemble, Settings, list[str]]:
        if (n := np.isfinite(batch.counts.values).sum()) < FEWEST_ROWS:
            raise ValueError(
                f"Too few rows: auto needs {FEWEST_ROWS} counts, and the data have {n}."
            )
        chosen = self._choose(batch, of_total=False)
        members = self._members(chosen.calendar, calendars.without_learnt_trend(chosen.calendar))
        skipped = {}
        members["CountETS"] = _count_ets(batch, chosen.calendar)
        if isinstance(thinning := _thinning(batch, members["INGARCH"].calendar), str):
            skipped["INAR(1, negbin)"] = thinning
        else:
            members["INAR"] = thinning
        ensemble = _ensemble(members, _CONCENTRATION, skipped)
        return ensemble, replace(settings, effects=chosen.effects), chosen.notes

    def _for_a_pool(
        self, batch: SeriesBatch, settings: Settings
    ) -> tuple[Ensemble, SharedFactor, list[str]]:
        """Give the series the calendar of their total."""
        total = with_closures(panel_total(batch, self.calendar), self.calendar, pooled=False)
        chosen = self._choose(total, of_total=True)
        total = replace(total, closures={})  # Its fit finds them again, and keeps them up to date.
        of_total = self._members(chosen.calendar, chosen.calendar)
        of_total["CountETS"] = _count_ets(total, chosen.calendar)
        del of_total["INGARCH"]
        model = _ensemble(of_total, _TOTAL_CONCENTRATION, {})
        fitted = fit_total(model, total, replace(settings, effects=chosen.effects))
        calendar = calendars.of_each_series(chosen, bool(self.harmonics))
        ensemble = _ensemble(self._members(calendar, calendar), _POOLED_CONCENTRATION, {})
        return ensemble, SharedFactor(fitted, len(batch.names)), chosen.notes

    def fit(self, batch: SeriesBatch, settings: Settings, factor: Any = None) -> EnsembleFit:
        """Learn the calendar from the series or the panel's total, and fit the ensemble."""
        if not settings.pooled and batch.holidays:
            own = replace(self, holidays=batch.holidays[batch.names[0]])
            return own.fit(replace(batch, holidays={}), settings)
        compile_members(settings.pooled)
        settings, failures = replace(settings, seconds=_SECONDS_TO_WEIGH), dict[str, str]()
        if settings.pooled:
            constant = [each.name for each in covariate_effects(batch.regressors) if not each.scale]
            checks = multi_process(self.calendar).specification
            batch, failures = poolable(checks, batch.without_covariates(constant))
        batch = with_closures(batch, self.calendar, settings.pooled)
        with one_thread():
            if settings.pooled:
                with settings.workers.waiting("Fitting the total"):
                    ensemble, factor, notes = self._for_a_pool(batch, settings)
                batch = _with_own_peaks(batch, factor)
            else:
                ensemble, settings, notes = self._for_one(batch, settings)
            fitted = ensemble.fit(batch, settings, factor)
        assert fitted.selection
        selection = replace(fitted.selection, verdict=" ".join([fitted.selection.verdict, *notes]))
        fitted = replace(fitted, model=self, is_automatic=True, selection=selection)
        fitted = replace(fitted, failures=failures | fitted.failures)
        if settings.pooled:
            return fitted
        (name,) = batch.names
        if remark := constant_remark(name, batch.counts.values[:, 0], batch.counts):
            fitted = replace(fitted, warnings={name: remark})
        return fitted if self.blend else _leader_alone(fitted, name)


def _ensemble(
    members: Members, concentration: dict[str, float], skipped: dict[str, str]
) -> Ensemble:
    by_title = {each.title: each for each in members.values()}
    return Ensemble(by_title, [concentration[name] for name in members], skipped)


def _leader_alone(fitted: EnsembleFit, name: str) -> EnsembleFit:
    leader = fitted.leader()
    stacking = {title: float(fit is leader) for title, fit in fitted.fits.items()}
    weights = {name: np.array(list(stacking.values()))}
    assert fitted.selection
    selection = replace(fitted.selection, _record=None)
    return replace(fitted, stacking=stacking, weights=weights, selection=selection).of_series(name)
