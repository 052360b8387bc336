"""The coordinates in which the series of a panel are normal about their population's centre."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._data.seasons import PEAKS
from ..._kernels.layout import Floats
from ..._laws.scalars import Values
from ..._models.parameters.coordinates import Coordinates, MeanCoordinates
from ..._models.parameters.effects import Standardisation
from ..._models.parameters.parameter import Parameter, Role
from ..._models.parameters.placement import Span
from ..._models.parameters.values import flatten, labels
from ..._models.problem import Problem
from ..._models.specification import Specification
from ..._models.structure import Structure
from ..blend import SIGNAL, Signal
from .effects import Effect, Hyperprior

PATTERN = "shared calendar"  # the effect that multiplies a space's pattern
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


class Basis(NamedTuple):
    """What the coordinates of the effects mean for one series."""

    selection: Floats  # (covariate, effect): each coefficient is a sum of effects
    centre: Floats  # each effect's column, on average over the series' counts
    scale: Floats
    exposure: float  # at which the level is a coordinate

    def standardised(self, design: Floats) -> Floats:
        """Return a design's rows with a column for each coordinate, and last the exposure."""
        if not design.shape[1]:
            design = np.ones((len(design), 1))
        columns = (design[:, :-1] @ self.selection - self.centre) / self.scale
        return np.column_stack([columns, design[:, -1] / self.exposure])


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

    def following(self, signal: Signal) -> Signal | None:
        """Return the panel's signal, if that is one of the covariates."""
        return signal if any(effect.name == SIGNAL for effect in self.effects) else None

    def _selection(self, problem: Problem) -> Floats:
        names = problem.design.names if problem.design else ()
        selection = np.zeros((len(names), len(self.effects)))
        for j, effect in enumerate(self.effects):
            if effect.name == PATTERN:
                selection[:, j] = [self.pattern.get(name, 0.0) for name in names]
            elif effect.name == PEAKS and problem.design:
                is_own = [name not in self.pattern for name in names]
                selection[:, j] = np.equal(problem.design.groups, PEAKS) & is_own
            elif effect.name in names:
                selection[names.index(effect.name), j] = 1.0
        return selection

    def basis(self, problem: Problem) -> Basis:
        """Return what the coordinates mean for a series."""
        selection, seen = self._selection(problem), np.isfinite(problem.values[:, 0])
        centre = problem.matrix[seen if seen.any() else slice(None), :-1].mean(axis=0) @ selection
        means = centre + (problem.design.reference @ selection if problem.design else 0.0)
        scale = [
            effect.scale * (mean / effect.usual if effect.usual and mean > 0 else 1.0)
            for effect, mean in zip(self.effects, means, strict=True)
        ]
        return Basis(selection, centre, np.array(scale), self.exposure or 1.0)

    def plain(self, basis: Basis, reals: Floats) -> Floats:
        """Return the plain form of a series' points, whose coordinates are on the last axis."""
        plain = reals / np.r_[np.ones(self.n_own), basis.scale]
        moved = plain[..., self.n_own :] @ basis.centre + np.log(basis.exposure)
        return plain - moved[..., None] * self.is_level

    def plain_normal(self, basis: Basis, normal: Floats) -> Floats:
        """Return the plain form of a mean and the rows of a root, in half the memory."""
        plain = self.plain(basis, normal)
        plain[1:] -= self.plain(basis, 0 * normal[0])
        return plain.astype(np.float32)

    def own_values(self, reals: np.ndarray) -> Values:
        """Return the model's own parameters, from their coordinates on the last axis."""
        with np.errstate(all="ignore"):
            own = list(np.moveaxis(reals[..., : self.n_own], -1, 0))
            return self.coordinates.place_reals(own, _NO_UNITS).values

    def parameters(self, problem: Problem, plain: Floats) -> Floats:
        """Return every scalar parameter of a series, in place of plain coordinates."""
        own = flatten(self.structure, self.own_values(plain))
        return np.concatenate([own, plain[..., self.n_own :] @ self._selection(problem).T], axis=-1)
