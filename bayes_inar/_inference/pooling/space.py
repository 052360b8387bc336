"""The coordinates in which the series of a panel are normal about their population's centre."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._kernels.layout import Floats
from ..._laws.scalars import Values
from ..._models.parameters.coordinates import Coordinate, Coordinates, MeanCoordinates
from ..._models.parameters.effects import Standardisation
from ..._models.parameters.parameter import Role
from ..._models.parameters.placement import Span
from ..._models.parameters.values import flatten, labels
from ..._models.problem import Problem

# By role: the mean and sd of a centre's normal prior, and the scale of a spread's half-normal.
_HYPERPRIORS = {
    Role.LEVEL: (1.0, 4.0, 3.0),
    Role.SPREAD: (-2.0, 2.0, 1.5),
    Role.EFFECT: (0.0, 1.0, 0.5),
}
_HYPERPRIOR_OF_A_LOGIT = (0.0, 1.5, 1.5)
_SCALES = {Span.FRACTION: "logit ", Span.DISTANCE: "log ", Span.REAL: ""}


@dataclass(frozen=True)
class Space:
    """The log of the mean, logits and logs of the rest, and coefficients per standard deviation."""

    template: Problem  # any series of the panel
    units: Standardisation  # the same for all of them

    @cached_property
    def coordinates(self) -> Coordinates:
        """The map to the parameters."""
        return MeanCoordinates(self.template.structure)

    @property
    def layout(self) -> list[Coordinate]:
        """What each coordinate stands for."""
        return self.coordinates.layout

    @cached_property
    def hyperpriors(self) -> Floats:
        """The centres' prior means and standard deviations, and the spreads' scales."""
        roles = (parameter.role for parameter, _ in self.layout)
        return np.transpose([_HYPERPRIORS.get(role, _HYPERPRIOR_OF_A_LOGIT) for role in roles])

    @cached_property
    def is_level(self) -> np.ndarray:
        """Flags the coordinate that is the log of the mean."""
        return np.array([parameter.role is Role.LEVEL for parameter, _ in self.layout])

    @cached_property
    def names(self) -> list[str]:
        """The name of each coordinate."""
        structure = self.template.structure
        owners = [p.name for p in structure.parameters for _ in range(p.size)]
        unused = dict(zip(labels(structure, self.template.coords), owners, strict=True))
        names = []
        for (parameter, span), is_level in zip(self.layout, self.is_level, strict=True):
            label = next(label for label, owner in unused.items() if owner == parameter.name)
            del unused[label]
            names.append("log mean" if is_level else _SCALES[span] + label)
        return names

    @property
    def per_unit(self) -> Floats:
        """The factors that turn the coefficients' coordinates into effects of one unit."""
        return np.r_[np.ones(self.coordinates.n_own), 1 / self.units.scale]

    def values(self, reals: np.ndarray) -> Values:
        """Return the parameters at points whose coordinates are on the last axis."""
        with np.errstate(all="ignore"):
            return self.coordinates.place_reals(list(np.moveaxis(reals, -1, 0)), self.units).values

    def own_values(self, reals: np.ndarray) -> Values:
        """Return all but the coefficients from their coordinates, as if every covariate were 0."""
        with np.errstate(all="ignore"):
            own, _ = self.coordinates.own_from_reals(list(np.moveaxis(reals, -1, 0)), self.units)
            remaining, exposure = iter(own), list(self.units.exposure)
            return self.coordinates.place_own(lambda *_: next(remaining), exposure).values

    def parameters(self, reals: Floats) -> Floats:
        """Return every scalar parameter, in place of the coordinates on the last axis."""
        return flatten(self.template.structure, self.values(reals))
