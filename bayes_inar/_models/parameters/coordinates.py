"""Free coordinates in which every constraint holds.

The model's own parameters come first, and the covariates' coefficients last.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..._kernels.layout import Floats
from ..._laws.ranges import POSITIVE
from ..._laws.scalars import Scalar, Values, log
from .effects import Standardisation, per_unit
from .form import Form
from .parameter import Parameter, Role
from .placement import Span, place_entries, to_real, unbounded
from .values import in_order


class Placed(NamedTuple):
    """Parameter values, and the log of the volume that they take per unit of coordinates.

    The volume includes the density of flat priors.
    """

    values: Values
    log_volume: Scalar


class Coordinate(NamedTuple):
    """The parameter that a coordinate stands for, and the values that it takes."""

    parameter: Parameter
    span: Span


# Gives the next coordinate, when told what it is for.
type Take = Callable[[Parameter, Span], Scalar]


@dataclass(frozen=True)
class Coordinates:
    """A coordinate for each entry, which places it within its range.

    Subclasses trade some of them for others in which the posterior is nearly independent.
    """

    structure: Form

    needs_anchor: ClassVar[bool] = False
    are_correlated: ClassVar[bool] = False  # so much that a sampler should learn how

    @cached_property
    def layout(self) -> list[Coordinate]:
        """What each coordinate stands for."""
        found: list[Coordinate] = []

        def middle(parameter: Parameter, span: Span) -> float:
            found.append(Coordinate(parameter, span))
            return np.float64(0.5)

        self.place_own(middle, [1.0] * self.structure.n_series)
        if "coef" in self.structure:
            coef = self.structure["coef"]
            place_entries(coef, {}, partial(middle, coef))
        return found

    @cached_property
    def n_own(self) -> int:
        """The number of coordinates before the coefficients'."""
        return sum(parameter.role is not Role.EFFECT for parameter, _ in self.layout)

    def place(self, coordinates: Sequence[Scalar], covariates: Standardisation) -> Placed:
        """Return the parameters at the given coordinates."""
        return self._place(coordinates[: self.n_own], coordinates[self.n_own :], covariates)

    def place_reals(self, reals: Sequence[Scalar], covariates: Standardisation) -> Placed:
        """Return the parameters at a point of the sampler's space."""
        own, log_slope = self.own_from_reals(reals[: self.n_own], covariates)
        effects = zip(self.layout[self.n_own :], reals[self.n_own :], strict=True)
        mapped = [unbounded(span, z) for (_, span), z in effects]
        values, log_volume = self._place(own, [u for u, _ in mapped], covariates)
        return Placed(values, log_volume + log_slope + sum(slope for _, slope in mapped))

    def to_reals(self, coordinates: Floats, covariates: Standardisation) -> Floats:
        """Return the point of the sampler's space that stands for the given coordinates."""
        own = self.own_to_reals(list(coordinates[: self.n_own]), covariates)
        effects = zip(self.layout[self.n_own :], coordinates[self.n_own :], strict=True)
        return np.array([*own, *(to_real(span, u) for (_, span), u in effects)])

    def own_from_reals(
        self, reals: Sequence[Scalar], units: Standardisation
    ) -> tuple[list[Scalar], Scalar]:
        """Return the coordinates before the coefficients', and the log of the map's slope."""
        mapped = list(map(self.from_real, self.layout, reals))
        return [u for u, _ in mapped], sum(slope for _, slope in mapped)

    def own_to_reals(self, own: Sequence[float], units: Standardisation) -> list[float]:
        """Undo `own_from_reals`."""
        return list(map(self.to_real, self.layout, own))

    def from_real(self, coordinate: Coordinate, z: Scalar) -> tuple[Scalar, Scalar]:
        """Return one of those coordinates, and the log of the map's slope."""
        return unbounded(coordinate.span, z)

    def to_real(self, coordinate: Coordinate, u: float) -> float:
        """Undo `from_real`."""
        return to_real(coordinate.span, u)

    def on_boundary(self, at_low: np.ndarray, at_high: np.ndarray, vanished: np.ndarray) -> Any:
        """Flag the entries that are on a boundary, given the coordinates that are at their ends.

        ``vanished`` flags the entries that are zero.
        """
        flags = np.zeros(len(self.layout), bool)
        for j in np.flatnonzero(at_low | at_high).tolist():
            parameter = self.layout[j].parameter
            earlier = sum(other.parameter == parameter for other in self.layout[:j])
            before = self.structure.parameters[: self.structure.parameters.index(parameter)]
            flags[sum(p.size for p in before) + self.entry_at(parameter, earlier)] = True
            if at_high[j] and parameter.domain.joint:  # It leaves no room for the others.
                flags |= vanished
        return flags

    def entry_at(self, parameter: Parameter, position: int) -> int:
        """Return the entry of a parameter that its coordinate at some position sets."""
        return position

    def _place(self, own: Sequence[Scalar], of_effects: Any, covariates: Standardisation) -> Placed:
        r = self.structure.n_series
        coef, log_volume = self._place_effects(of_effects, covariates)
        typical = [1.0] * r
        if self.structure.scaled:
            typical = self.structure.factors(coef, covariates.centre, covariates.exposure[0])
        remaining = iter(own)
        placed = self.place_own(lambda parameter, span: next(remaining), typical)
        return Placed(placed.values | coef, placed.log_volume + log_volume)

    def _place_effects(self, coordinates: Any, covariates: Standardisation) -> Placed:
        """Place the coefficients, whose unbounded coordinates are per standard deviation."""
        if "coef" not in self.structure:
            return Placed({}, 0.0)
        pairs = zip(coordinates, per_unit(coordinates, covariates), strict=True)

        def coordinate(span: Span) -> Scalar:
            fraction, distance = next(pairs)
            return fraction if span is Span.FRACTION else distance

        entries, log_volume = place_entries(self.structure["coef"], {}, coordinate)
        return Placed({"coef": entries}, log_volume)

    def place_own(self, take: Take, typical: list[Scalar]) -> Placed:
        """Place all but the coefficients. ``typical`` is each series' factor at an average row."""
        values: Values = {}
        log_volume = 0.0
        for parameter in in_order(self.structure):
            if parameter.role is not Role.EFFECT:
                log_volume = log_volume + self.place_parameter(parameter, values, take, typical)
        return Placed(values, log_volume)

    def place_parameter(
        self, parameter: Parameter, values: Values, take: Take, typical: list[Scalar]
    ) -> Scalar:
        """Add a parameter to the values, and return the log of its volume."""
        is_free = parameter.domain == POSITIVE and not parameter.is_narrowed(0.0, math.inf)
        if parameter.name == self.structure.rate and is_free:
            levels = [take(parameter, Span.DISTANCE) for _ in typical]
            return self.place_lam(values, levels, typical)
        values[parameter.name], log_volume = place_entries(
            parameter, values, partial(take, parameter)
        )
        return log_volume

    def place_lam(self, values: Values, levels: list[Scalar], typical: list[Scalar]) -> Scalar:
        """Set each ``lam`` from its value at an average row; return the log of the volume."""
        rates = [level / factor for level, factor in zip(levels, typical, strict=True)]
        values[self.structure.rate] = rates
        return -sum(log(factor) for factor in typical)


class MeanCoordinates(Coordinates):
    """In place of ``lam`` stands the stationary mean, which the data fix whatever ``alpha`` is.

    A prior with its own bounds keeps ``lam`` as it is.
    """

    def place_lam(self, values: Values, levels: list[Scalar], typical: list[Scalar]) -> Scalar:
        """Set each ``lam`` from its series' mean."""
        # Whatever is placed later, such as a shared shock, has no part in the mean.
        later = {p.name: [0.0] * p.size for p in self.structure.parameters}
        unit = self.structure.law(later | values | {self.structure.rate: [1.0] * len(levels)})
        gains = [mean * factor for mean, factor in zip(unit.own_means, typical, strict=True)]
        return super().place_lam(values, levels, gains)
