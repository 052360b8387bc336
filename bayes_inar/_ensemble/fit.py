"""A fitted ensemble: the mixture of its members' forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from .._data.batch import SeriesBatch
from .._fits.cap import capped
from .._fits.cross_validation import mixed, owners_of
from .._fits.factor import SharedFactor
from .._fits.protocol import FittedBatch, ForecastRequest, Hindcast, Regimes
from .._fits.screening import discount, screened
from .._inference.forecasting import nothing_when
from .._inference.posterior import Posterior
from .._kernels.layout import Floats, Ints
from .._models.process import Outlook, mixed_laws
from .._support.workers import Workers
from .closed import with_closures
from .surprises import last_rows_warning
from .weights import dynamic_weights, handed_over

_NEGLIGIBLE = 1e-4  # a weight
_CELLS_FOR_LAWS = 1_000_000  # Beyond so many numbers in the paths, the laws are counted from them.


def screened_batch(batch: SeriesBatch, regimes: Regimes | None) -> SeriesBatch:
    """Return what the members that cannot tell surprises learn from."""
    return replace(batch, screened=regimes and screened(batch.counts, regimes))


@dataclass(frozen=True, eq=False, kw_only=True)
class EnsembleFit(FittedBatch):
    """The members, with their weights over the whole past and in each series' next forecast."""

    fits: dict[str, FittedBatch]
    screener: str | None  # the title of the member that screens the counts for the others
    stacking: dict[str, float]
    weights: dict[str, Floats]  # by series, in the order of the members
    factor: SharedFactor | None = None
    is_automatic: bool = False
    leading: str | None = None  # the title of the leader, if an older file named it

    def _of(self, names: Sequence[str]) -> dict[str, Any]:
        return {
            "fits": {title: fit.take(names) for title, fit in self.fits.items()},
            "weights": {name: self.weights[name] for name in names},
        }

    def of_series(self, name: str) -> Self:
        """Return one series' fit, whose table has its own weights."""
        own = self.take([name])
        selection = own.selection and own.selection._weighted(own.weights_of(name))
        if selection and own is not self:  # The panel's track record is not this series'.
            selection = replace(selection, _record=None)
        return replace(own, selection=selection)

    @property
    def members(self) -> dict[str, FittedBatch]:
        """Each member's fit."""
        return self.fits

    def weights_of(self, name: str) -> dict[str, float]:
        """Return the weight of each member in a series' forecast."""
        return dict(zip(self.fits, self.weights[name].tolist(), strict=True))

    def leader(self) -> FittedBatch:
        """Return the exact member that stacking favours; else any other with a likelihood."""
        ranks = {
            title: (fit.model.standing, self.stacking[title]) for title, fit in self.fits.items()
        }
        return self.fits.get(self.leading or "") or self.fits[max(ranks, key=ranks.__getitem__)]

    def posterior(self, name: str) -> Posterior | None:
        """Return the leader's draws."""
        posterior = self.leader().posterior(name)
        return posterior and replace(posterior, is_automatic=self.is_automatic)

    def explaining(self, name: str) -> Posterior | None:
        """Return the draws of the member that has seen every count, if one screens them."""
        posterior = self.fits.get(self.screener or "", self).posterior(name)
        return posterior and replace(posterior, is_automatic=self.is_automatic)

    def summary(self, name: str, prob: float) -> pd.DataFrame:
        """Return the leader's."""
        return self.leader().summary(name, prob)

    def regimes(self) -> Regimes | None:
        """Return the screening member's."""
        return self.fits[self.screener].regimes() if self.screener else None

    @property
    def pooled(self) -> bool:
        """Whether its members are."""
        return self.factor is not None

    @property
    def is_joint(self) -> bool:
        """Whether all its members' paths are."""
        return all(fit.is_joint for fit in self.fits.values())

    @property
    def leaves_out_ended(self) -> bool:
        """As `auto` does."""
        return self.is_automatic

    @property
    def population(self) -> pd.DataFrame | None:
        """The leader's."""
        return self.leader().population

    @property
    def usual_paths(self) -> int:
        """The most that any member has."""
        return max(fit.usual_paths for fit in self.fits.values())

    @property
    def sampling_warning(self) -> str:
        """That of each member that the user chose."""
        every = () if self.is_automatic else self.fits.items()
        return " ".join(
            f"For {title}: {fit.sampling_warning}" for title, fit in every if fit.sampling_warning
        )

    @property
    def panel_warning(self) -> str:
        """What the total's last rows may mean."""
        if not (self.factor and self.factor.regimes):
            return ""
        return last_rows_warning(self.factor.total.batch.counts, self.factor.regimes, 0)

    def weighed(self, regimes: Regimes | None, log_predictive: Floats | None = None) -> Self:
        """Give each series its weights, and a warning if its last rows are a surprise."""
        batch, stacking = self.batch, np.array([self.stacking[title] for title in self.fits])
        if log_predictive is None:
            log_predictive = np.array([fit.log_predictive() for fit in self.fits.values()])
        discounts, said = discount(regimes) if regimes else np.zeros(1), {}
        weights = dynamic_weights(stacking, log_predictive, discounts)
        if regimes and self.screener:
            if self.stacking[self.screener]:  # It has none if a leader forecasts alone.
                weights = handed_over(weights, list(self.fits).index(self.screener), regimes)
            for j, name in enumerate(batch.names):
                said[name] = last_rows_warning(batch.counts, regimes, j)
        warnings = {name: text for name, text in said.items() if text} | self.warnings
        return replace(
            self, weights=dict(zip(batch.names, weights.T, strict=True)), warnings=warnings
        )

    def update(self, batch: SeriesBatch, workers: Workers, factor: Any = None) -> Self:
        """Screen the longer history anew. A member whose limits that breaks leaves the ensemble."""
        batch, fits, regimes = with_closures(batch, self.model.calendar, self.pooled), {}, None
        factor = self.factor and self.factor.update(batch)
        failures, warnings, seen = dict[str, str](), dict[str, str](), batch
        for title in sorted(self.fits, key=lambda title: title != self.screener):
            try:
                fit = self.fits[title].update(seen, workers, factor)
            except ValueError:
                if title == self.screener or len(self.fits) == 1:
                    raise
                continue
            fits[title], failures, warnings = fit, failures | fit.failures, warnings | fit.warnings
            if title == self.screener:
                regimes = fit.regimes()
                seen = screened_batch(fit.batch, regimes)
        if not fits:
            raise ValueError("No member of the ensemble can take the new rows.")
        batch = batch.without(failures)
        selection = self.selection and replace(self.selection, _record=None)
        fits = {title: fits[title].take(batch.names) for title in self.fits if title in fits}
        longer = replace(
            self,
            batch=batch,
            fits=fits,
            factor=factor,
            failures=failures,
            warnings=warnings,
            selection=selection,
        )
        longer = longer.weighed(longer.regimes() if failures else regimes)
        return longer.of_series(batch.names[0]) if len(batch.names) == 1 else longer

    def log_predictive(self) -> Floats:
        """Mix the members' probabilities by their stacking weights."""
        logp = [
            np.log(self.stacking[title] + 1e-300) + fit.log_predictive()
            for title, fit in self.fits.items()
        ]
        with np.errstate(invalid="ignore"):
            return np.logaddexp.reduce(logp)

    def hindcast(self, asked: Hindcast) -> Ints:
        """Mix the members' paths by the weights that they had at each origin."""
        own = self.take(asked.names)
        paths = np.array([fit.hindcast(asked) for fit in own.fits.values()])
        logp = np.array([fit.log_predictive() for fit in own.fits.values()])
        stacking = np.array([self.stacking[title] for title in self.fits])
        weights = [dynamic_weights(stacking, logp[:, :t], np.zeros(1)) for t in asked.origins]
        return mixed(paths, np.stack(weights, axis=-1)[..., None])

    def forecast(self, request: ForecastRequest) -> Outlook:
        """Share the paths out by the weights, alike in all series as far as theirs agree."""
        names, n, steps = self.batch.names, request.n_paths, request.steps
        seed = request.seed_or(self.seed)
        weights = np.array([self.weights[name] for name in names]).T
        lots = (np.random.default_rng([seed, 2]).permutation(n) + 0.5) / n
        owners = owners_of(lots, weights)
        paths_only = request.paths_only or (n * steps > _CELLS_FOR_LAWS and not request.cover)

        paths, parts, used = np.zeros((len(names), n, steps), np.int64), [], []
        for j, fit in enumerate(self.fits.values()):
            wanted = owners == j
            if wanted.any() or (not paths_only and weights[j].max() > _NEGLIGIBLE):
                asked = replace(request, seed=seed + j, wanted=wanted, paths_only=paths_only)
                made = fit.forecast(asked)
                paths[wanted] = np.moveaxis(made.paths, -1, 0)[wanted]
                parts.append(made._replace(paths=made.paths[:0]) if paths_only else made)
                used.append(j)
        laws = None if paths_only else mixed_laws(parts, weights[used] / weights[used].sum(axis=0))
        notes = [note for part in parts for note in part.notes]
        if len(names) == 1:
            notes += self.warnings.values()
        outlook = Outlook(laws, np.moveaxis(paths, 0, -1), tuple(dict.fromkeys(notes)))
        if len(names) == 1:  # Some models cannot be told that a step is closed.
            closed = self.batch.exposure(self.model.calendar, request.later, steps)[-steps:, 0] == 0
            outlook = nothing_when(closed, outlook)
        return outlook if request.cover else capped(outlook, self.batch.counts.values)
