"""The unconstrained coordinates in which a panel's series are normal about their population."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._data.batch import Observations, SeriesBatch
from ..._data.by_series import PanelRegressors, for_each
from ..._data.design import reference_of
from ..._data.recurring import Recurring
from ..._data.seasons import PEAKS
from ..._data.timeline import extended
from ..._kernels.layout import Floats
from ..._laws.scalars import Values
from ..._models.parameters.coordinates import Coordinates, MeanCoordinates
from ..._models.parameters.effects import Standardisation
from ..._models.parameters.parameter import Parameter, Role
from ..._models.parameters.placement import Span
from ..._models.parameters.values import flatten, labels
from ..._models.specification import Specification
from ..._models.structure import Structure
from .effects import FACTOR, PATTERN, Effect, Hyperprior

_HYPERPRIORS = {Role.LEVEL: Hyperprior(1.0, 4.0, 3.0), Role.SPREAD: Hyperprior(-2.0, 2.0, 1.5)}
_HYPERPRIOR_OF_A_LOGIT = Hyperprior(0.0, 1.5, 1.5)
_GUIDED_SCALE = 0.6  # of the standard deviation of the parameter's own prior
_SCALES = {Span.FRACTION: "logit ", Span.DISTANCE: "log ", Span.REAL: ""}
_NO_UNITS = Standardisation(np.empty(0), np.empty(0))


def _hyperprior(parameter: Parameter) -> Hyperprior:
    """Return a role's hyperprior, unless the parameter's own prior is meant to guide it."""
    if not parameter.guided:
        return _HYPERPRIORS.get(parameter.role, _HYPERPRIOR_OF_A_LOGIT)
    mu, sigma = (parameter.prior.parameters[key] for key in ("mu", "sigma"))
    return Hyperprior(mu, sigma, _GUIDED_SCALE * sigma)


class Columns(NamedTuple):
    """What each effect multiplies in some series."""

    values: Floats  # (series, time, effect), each from its reference
    reference: Floats  # (series, effect)


class Basis(NamedTuple):
    """What the coordinates of the effects mean for each series, as (series, effect)."""

    centre: Floats  # each effect's column, on average over the series' counts
    scale: Floats


@dataclass(frozen=True, eq=False)
class Space:
    """The log of the mean, logits and logs of the model's other parameters, and the effects.

    A point is "plain" once its effects are per unit, and its mean is where all covariates are 0.
    """

    specification: Specification
    effects: tuple[Effect, ...] = ()
    exposure: float | None = None  # the panel's mean, if any series may have one
    pattern: Mapping[str, float] = field(default_factory=dict)  # coefficients, by their terms

    def __reduce__(self) -> tuple[Any, ...]:
        return Space, tuple(getattr(self, each.name) for each in fields(self))

    @cached_property
    def structure(self) -> Structure:
        """The model without any covariates."""
        return self.specification.structure(1)

    @cached_property
    def coordinates(self) -> Coordinates:
        """The map to the model's own parameters."""
        return MeanCoordinates(self.structure)

    @property
    def n_own(self) -> int:
        """The number of coordinates before the effects."""
        return self.coordinates.n_own

    @property
    def is_scaled(self) -> bool:
        """Whether covariates or an exposure act on any series."""
        return bool(self.effects) or self.exposure is not None

    @cached_property
    def hyperpriors(self) -> Floats:
        """The centres' prior means and standard deviations, and the spreads' scales."""
        own = [_hyperprior(parameter) for parameter, _ in self.coordinates.layout]
        return np.transpose([*own, *(effect.prior for effect in self.effects)])

    @cached_property
    def is_level(self) -> np.ndarray:
        """Flags the coordinate that is the log of the mean."""
        own = [parameter.role is Role.LEVEL for parameter, _ in self.coordinates.layout]
        return np.array(own + [False] * len(self.effects))

    @cached_property
    def names(self) -> list[str]:
        """The name of each coordinate."""
        structure = self.structure
        owners = [p.name for p in structure.parameters for _ in range(p.size)]
        lags = {"lag": structure.lag_labels or structure.lags}
        unused, names = dict(zip(labels(structure, lags), owners, strict=True)), []
        for parameter, span in self.coordinates.layout:
            label = next(label for label, owner in unused.items() if owner == parameter.name)
            del unused[label]
            names.append("log mean" if parameter.role is Role.LEVEL else _SCALES[span] + label)
        return names + [f"coef[{effect.name}]" for effect in self.effects]

    @property
    def per_unit(self) -> Floats:
        """The factors that turn a usual series' coordinates into effects of one unit."""
        return np.r_[np.ones(self.n_own), [1 / effect.scale for effect in self.effects]]

    def table(self, population: Any, errors: Any) -> pd.DataFrame:
        """Return the centres and spreads with their errors, for effects of one unit."""
        (centre, spread), (centre_sd, spread_sd) = np.array([population, errors]) * self.per_unit
        columns = {
            "centre": centre,
            "centre_sd": centre_sd,
            "spread": spread,
            "spread_sd": spread_sd,
        }
        return pd.DataFrame(columns, pd.Index(self.names, name="parameter"))

    @cached_property
    def places(self) -> dict[str, int]:
        """The place of each effect."""
        return {effect.name: j for j, effect in enumerate(self.effects)}

    def selection(self, names: Sequence[str], groups: Sequence[str]) -> Floats:
        """Return how much of each effect is in the coefficient of each of some terms."""
        selection = np.zeros((len(names), len(self.effects)))
        for row, name, group in zip(selection, names, groups, strict=True):
            if name in self.places:
                row[self.places[name]] = 1.0
            if name in self.pattern:
                row[self.places[PATTERN]] = self.pattern[name]
            elif group == PEAKS and PEAKS in self.places:
                row[self.places[PEAKS]] = 1.0
        return selection

    def columns(
        self,
        batch: SeriesBatch,
        n_fitted: int,
        factor: Floats | None,
        later: PanelRegressors | None = None,
        steps: int = 0,
    ) -> Columns:
        """Return the effects' columns, with those of any later steps, in which the factor is 0."""
        n, names = len(batch.counts), batch.names
        values = np.zeros((len(names), n + steps, len(self.effects)))
        for terms, own in batch.terms_by_holidays(self.specification.calendar, n_fitted):
            if terms.past:
                labels, _, groups = zip(*terms.past, strict=True)
                values[own] = terms.columns(steps) @ self.selection(labels, groups)
        if batch.peaks and PEAKS in self.places:
            recurring = Recurring(extended(batch.index, steps))
            for name, peaks in batch.peaks.items():
                for peak in set(peaks) - set(self.specification.calendar.peaks):
                    values[batch.positions([name]), :, self.places[PEAKS]] += recurring.rows(peak)
        if FACTOR in self.places:
            values[:, :n, self.places[FACTOR]] = factor

        reference, unseen = np.zeros(values[:, 0].shape), np.isnan(batch.counts.values).all(axis=0)
        for key, table in batch.regressors.covariates.items():
            j, past = self.places[key], for_each(table, names).ffill().bfill().to_numpy()
            ahead = (
                for_each(later.covariates[key], names).to_numpy(copy=True) if later else past[:0]
            )
            if later and self.effects[j].usual:  # A new item's usual price is its planned one.
                ahead[:, unseen] *= past[-1, unseen] / ahead[:, unseen].mean(axis=0)
            reference[:, j] = reference_of(past[:n_fitted])
            values[..., j] = (np.vstack([past, ahead]) - reference[:, j]).T
        return Columns(values, reference)

    def basis(self, columns: Columns, cells: Observations) -> Basis:
        """Return what the coordinates mean for each series."""
        seen = np.isfinite(cells.values).T
        seen = np.where(seen.any(axis=1, keepdims=True), seen, 1.0)
        centre = np.vecmat(seen, columns.values) / seen.sum(axis=1, keepdims=True)
        scale, usual = np.reshape([(each.scale, each.usual) for each in self.effects], (-1, 2)).T
        means = centre + columns.reference
        ratios = np.divide(means, usual, out=np.ones(means.shape), where=(usual > 0) & (means > 0))
        return Basis(centre, scale * ratios)

    def plain(self, basis: Basis, reals: Floats) -> Floats:
        """Return the plain form of points (series, point, coordinate)."""
        plain = reals.copy()
        plain[..., self.n_own :] /= basis.scale[:, None]
        moved = np.matvec(plain[..., self.n_own :], basis.centre) + np.log(self.exposure or 1.0)
        return plain - moved[..., None] * self.is_level

    def plain_normals(self, basis: Basis, normals: Floats) -> Floats:
        """Return the plain form of each mean and Cholesky factor, in half the memory."""
        plain = self.plain(basis, normals)
        plain[:, 1:] -= self.plain(basis, 0 * normals[:, :1])
        return plain.astype(np.float32)

    def own_values(self, reals: np.ndarray) -> Values:
        """Return the model's own parameters, from their coordinates on the last axis."""
        with np.errstate(all="ignore"):
            own = list(np.moveaxis(reals[..., : self.n_own], -1, 0))
            return self.coordinates.place_reals(own, _NO_UNITS).values

    def parameters(self, plain: Floats) -> Floats:
        """Return the model's own parameters and then the effects, in place of plain coordinates."""
        own = flatten(self.structure, self.own_values(plain))
        return np.concatenate([own, plain[..., self.n_own :]], axis=-1)
