"""Free coordinates in which every constraint holds and the posterior is nearly independent.

An entry with a finite range is placed by a fraction of that range, and any
other by its distance from the range's end. In place of ``lam`` stands the
stationary mean, which the data fix whatever ``alpha`` is.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._laws.scalars import Scalar, Values, exp, log, sign, smallest
from .parameters import in_order, prior_ranges
from .priors import FLAT
from .structure import Parameter, Structure


class Kind(Enum):
    """The values that a coordinate takes."""

    FRACTION = "between 0 and 1"
    DISTANCE = "above 0"
    REAL = "any"


class Placed(NamedTuple):
    """Parameter values, and the log of the volume that they take per unit of coordinates.

    The volume includes the density of flat priors.
    """

    values: Values
    log_volume: Scalar


class Standardisation(NamedTuple):
    """Each covariate's mean and standard deviation."""

    centre: Sequence[Scalar] = ()
    scale: Sequence[Scalar] = ()


def _infinite(end: Scalar) -> bool:
    return isinstance(end, float) and math.isinf(end)


def kind_of(low: Scalar, high: Scalar) -> Kind:
    """Return the kind of coordinate that a range needs."""
    return (Kind.FRACTION, Kind.DISTANCE, Kind.REAL)[_infinite(low) + _infinite(high)]


def unbounded(kind: Kind, z: Scalar) -> tuple[Scalar, Scalar]:
    """Map a real number to a coordinate. Also returns the log of the map's slope."""
    if kind is Kind.REAL:
        return z, 0.0
    if kind is Kind.DISTANCE:
        return exp(z), z
    fraction = 1 / (1 + exp(-z))
    return fraction, 2 * log(fraction) - z


def to_real(kind: Kind, u: Scalar) -> Scalar:
    """Undo `unbounded`."""
    return u if kind is Kind.REAL else log(u if kind is Kind.DISTANCE else u / (1 - u))


def place_entries(
    parameter: Parameter, known: Values, coordinate: Callable[[Kind], Scalar]
) -> tuple[list[Scalar], Scalar]:
    """Place a parameter's entries in their ranges. Also returns the log of their volume."""
    entries: list[Scalar] = []
    log_volume = 0.0
    for j, (low, high) in enumerate(prior_ranges(parameter, entries, known)):
        kind = kind_of(low, high)
        u = coordinate(kind)
        if kind is not Kind.FRACTION:
            entries.append(u if kind is Kind.REAL else (high - u if _infinite(low) else low + u))
            continue
        if j >= parameter.domain.mirrored_from:
            entries.append(sign(u - 0.5) * low + (2 * u - 1) * (high - low))
        else:
            entries.append(low + u * (high - low))
        if parameter.prior != FLAT or parameter.domain.joint:
            log_volume = log_volume + log(high - low)
    return entries, log_volume


def locate_entries(parameter: Parameter, values: Values) -> Iterator[tuple[Kind, Scalar]]:
    """Undo `place_entries`."""
    entries: list[Scalar] = []
    every = zip(values[parameter.name], prior_ranges(parameter, entries, values), strict=True)
    for j, (entry, (low, high)) in enumerate(every):
        kind = kind_of(low, high)
        if kind is not Kind.FRACTION:
            yield (
                kind,
                entry if kind is Kind.REAL else (high - entry if _infinite(low) else entry - low),
            )
        elif j >= parameter.domain.mirrored_from:
            yield kind, 0.5 + 0.5 * (entry - sign(entry) * low) / (high - low)
        else:
            yield kind, (entry - low) / (high - low)
        entries.append(entry)


def _log_determinant(matrix: list[list[Scalar]]) -> Scalar:
    """Eliminate without pivoting, which is safe for I - A when A is stationary."""
    (pivot, *top), *rest = matrix
    if not rest:
        return log(pivot)
    reduced = [
        [a - first * b / pivot for a, b in zip(row, top, strict=True)] for first, *row in rest
    ]
    return log(pivot) + _log_determinant(reduced)


@dataclass(frozen=True)
class Coordinates:
    """The map from coordinates to a structure's parameters."""

    structure: Structure

    def _narrowed(self, name: str, high: float) -> bool:
        return any(a > 0.0 or b < high for a, b in self.structure[name].prior_limits)

    @cached_property
    def _by_mean(self) -> bool:
        """Whether the mean stands in for lam. A prior with its own bounds keeps lam as it is."""
        if "lam" not in self.structure or self._narrowed("lam", math.inf):
            return False
        return not (self._cross_lags and self._narrowed("alpha", 1.0))

    @property
    def _cross_lags(self) -> bool:
        return self.structure.family == "additive" and self.structure.n_series > 1

    @cached_property
    def layout(self) -> list[tuple[str, Kind]]:
        """The parameter that each coordinate stands for, and its kind."""
        found: list[tuple[str, Kind]] = []

        def middle(name: str, kind: Kind) -> float:
            found.append((name, kind))
            return np.float64(0.5)

        n = self.structure["coef"].shape[-1] if "coef" in self.structure else 0
        self._walk(middle, Standardisation([0.0] * n, [1.0] * n))
        return found

    def entry_at(self, coordinate: int) -> int:
        """Return the position, among all parameters' entries, of the one that a coordinate sets."""
        names = [name for name, _ in self.layout]
        name = names[coordinate]
        entry = names[:coordinate].count(name)
        if name == "alpha" and self._by_mean and self._cross_lags:
            entry = self._sharing_order[entry][0]
        before = self.structure.parameters[: self.structure.parameters.index(self.structure[name])]
        return sum(parameter.size for parameter in before) + entry

    @property
    def _sharing_order(self) -> list[tuple[int, int, int]]:
        """Each entry of alpha with its series and source, a series' own past first."""
        r = self.structure.n_series
        entries = [(e, e // r % r, e % r) for e in range(self.structure["alpha"].size)]
        return sorted(entries, key=lambda entry: (entry[1], entry[1] != entry[2]))

    def place(self, coordinates: Sequence[Scalar], covariates: Standardisation) -> Placed:
        """Return the parameters at the given coordinates."""
        remaining = iter(coordinates)
        return self._walk(lambda name, kind: next(remaining), covariates)

    def place_reals(self, reals: Sequence[Scalar], covariates: Standardisation) -> Placed:
        """Return the parameters at a point of the sampler's unbounded space."""
        mapped = [unbounded(kind, z) for (_, kind), z in zip(self.layout, reals, strict=True)]
        values, log_volume = self.place([u for u, _ in mapped], covariates)
        return Placed(values, log_volume + sum(slope for _, slope in mapped))

    def _walk(self, take: Callable[[str, Kind], Scalar], covariates: Standardisation) -> Placed:
        values: Values = {}
        total = 0.0
        for parameter in in_order(self.structure):
            name = parameter.name
            if name == "alpha" and self._by_mean and self._cross_lags:
                continue
            if name == "lam" and self._by_mean:
                total = total + self._place_lam(take, values, covariates)
                continue
            scales = iter(list(covariates.scale) * parameter.size)

            def coordinate(
                kind: Kind, name: str = name, scales: Iterator[Scalar] = scales
            ) -> Scalar:
                scaled = name == "coef" and kind is not Kind.FRACTION
                scale = next(scales) if name == "coef" else 1.0
                return take(name, kind) / scale if scaled else take(name, kind)

            values[name], log_volume = place_entries(parameter, values, coordinate)
            total = total + log_volume
        return Placed(values, total)

    def _place_lam(
        self, take: Callable[[str, Kind], Scalar], values: Values, covariates: Standardisation
    ) -> Scalar:
        r = self.structure.n_series
        means = [take("lam", Kind.DISTANCE) for _ in range(r)]
        if self._cross_lags:
            values["alpha"], arriving, log_volume = self._share_means(take, means)
            factors = [1 / (1 - zero) for zero in values.get("zero", [0.0] * r)]
        else:
            arriving, log_volume = means, 0.0
            unit = self.structure.law(values | {"lam": [1.0] * r} | self._no_shock)
            factors = [1 / mean for mean in unit.own_means]
        k = len(covariates.centre)
        for i in range(r if k else 0):
            own = zip(values["coef"][i * k : (i + 1) * k], covariates.centre, strict=True)
            factors[i] = factors[i] * exp(-sum(coef * centre for coef, centre in own))
        values["lam"] = [mean * factor for mean, factor in zip(arriving, factors, strict=True)]
        return log_volume + sum(log(factor) for factor in factors)

    @property
    def _no_shock(self) -> Values:
        return {"phi": [0.0]} if "phi" in self.structure else {}

    def _share_means(
        self, take: Callable[[str, Kind], Scalar], means: list[Scalar]
    ) -> tuple[list[Scalar], list[Scalar], Scalar]:
        """Split each series' mean between the survivors of every source and its arrivals.

        Arrivals of positive mean exist exactly when the spectral radius is below 1.
        """
        r = len(means)
        alpha: list[Scalar] = [None] * self.structure["alpha"].size
        rest, log_volume = list(means), 0.0
        for entry, i, j in self._sharing_order:
            room = rest[i] / means[j] if j == i else smallest([1.0, rest[i] / means[j]])
            alpha[entry] = take("alpha", Kind.FRACTION) * room
            rest[i] = rest[i] - alpha[entry] * means[j]
            log_volume = log_volume + log(room)
        matrix = [
            [float(i == j) - sum(alpha[i * r + j :: r * r]) for j in range(r)] for i in range(r)
        ]
        return alpha, rest, log_volume + _log_determinant(matrix)
