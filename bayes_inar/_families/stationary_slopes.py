"""The slopes of an additive model: their stationary region, and coordinates within it."""

import math
from collections.abc import Sequence

import numpy as np

from .._laws.ranges import Domain, Ranges, sum_below
from .._laws.scalars import Scalar, Values, largest, log, smallest, softplus
from .._models.parameters.coordinates import Coordinate, Coordinates, MeanCoordinates, Take
from .._models.parameters.effects import Standardisation
from .._models.parameters.form import Form
from .._models.parameters.parameter import Parameter, Role, Slots
from .._models.parameters.placement import Span

_MANY_SLOPES = 9
_LINEAR_STRETCH = 12.0  # of the real line, over which a share goes from near 0 to near 1


SUM_BELOW_ONE = sum_below(1.0)


def stationary(slots: Slots) -> Domain:
    """Return the free coefficients of a stationary additive model.

    With A their sum over lags, the spectral radius is below 1 while
    inverse(I - A) stays finite. Raising A[i, j] by a changes that inverse by a
    rank-one term with denominator 1 - a * inverse[j, i], which gives the range.
    """
    every = range(slots.shape[-1])

    def ranges(entries: list[Scalar], known: Values) -> Ranges:
        inverse: list[list[Scalar]] = [[float(i == j) for j in every] for i in every]
        for _, i, j in slots.indices:
            yield 0.0, 1 / largest([inverse[j][i], 1.0])
            gain = entries[-1] / (1 - entries[-1] * inverse[j][i])
            inverse = [[row[b] + gain * row[i] * inverse[j][b] for b in every] for row in inverse]

    if len(every) == 1:
        return SUM_BELOW_ONE
    return Domain("in [0, 1), with a spectral radius below 1", ranges, open_high=True, joint=True)


def _is_zero(entry: Scalar) -> bool:
    return isinstance(entry, float) and entry == 0


def _log_determinant(matrix: list[list[Scalar]]) -> Scalar:
    """Eliminate without pivoting, which is safe for I - A when A is stationary."""
    (pivot, *top), *rest = matrix
    if not rest:
        return log(pivot)
    reduced = [
        row if _is_zero(first) else [a - first * b / pivot for a, b in zip(row, top, strict=True)]
        for first, *row in rest
    ]
    return log(pivot) + _log_determinant(reduced)


class _SharedMeans(Coordinates):
    """Splits each series' mean between the survivors of every source and its arrivals.

    Arrivals of positive mean exist exactly when the spectral radius is below 1.
    """

    @property
    def _sharing_order(self) -> list[tuple[int, int, int]]:
        """Each entry of alpha with its series and source, a series' own past first."""
        slots = self.structure["alpha"].slots
        assert slots
        entries = [(e, i, j) for e, (_, i, j) in enumerate(slots.indices)]
        return sorted(entries, key=lambda entry: (entry[1], entry[1] != entry[2]))

    def entry_at(self, parameter: Parameter, position: int) -> int:
        """Return the entry that a coordinate sets, since alpha's come in their own order."""
        return self._sharing_order[position][0] if parameter.name == "alpha" else position

    def place_parameter(
        self, parameter: Parameter, values: Values, take: Take, typical: list[Scalar]
    ) -> Scalar:
        """Place ``alpha`` together with ``lam``, and the others as usual."""
        if parameter.name == "alpha":
            return 0.0
        if parameter.name != "lam":
            return super().place_parameter(parameter, values, take, typical)
        means = [take(parameter, Span.DISTANCE) for _ in typical]
        values["alpha"], arriving, log_volume = self._share(take, means)
        zeros = values.get("zero", [0.0] * len(means))
        gains = [factor * (1 - zero) for factor, zero in zip(typical, zeros, strict=True)]
        return log_volume + self.place_lam(values, arriving, gains)

    def _share(self, take: Take, means: list[Scalar]) -> tuple[list[Scalar], list[Scalar], Scalar]:
        """Return alpha, what is left of each mean for the arrivals, and the log of the volume."""
        r, parameter = len(means), self.structure["alpha"]
        alpha: list[Scalar] = [None] * parameter.size
        matrix: list[list[Scalar]] = np.eye(r).tolist()  # I - A
        rest, log_volume = list(means), 0.0
        for entry, i, j in self._sharing_order:
            room = rest[i] / means[j] if j == i else smallest([1.0, rest[i] / means[j]])
            alpha[entry] = take(parameter, Span.FRACTION) * room
            rest[i] = rest[i] - alpha[entry] * means[j]
            matrix[i][j] = matrix[i][j] - alpha[entry]
            log_volume = log_volume + log(room)
        return alpha, rest, log_volume + _log_determinant(matrix)


class _ManySlopes(_SharedMeans):
    """Most of many slopes lie near 0, where a logit's posterior is very skewed.

    So each share is linear in its coordinate, and like a logit only near its two ends.
    """

    are_correlated = True

    def from_real(self, coordinate: Coordinate, z: Scalar) -> tuple[Scalar, Scalar]:
        """Return a coordinate, and the log of the map's slope."""
        if coordinate.parameter.role is not Role.SLOPE:
            return super().from_real(coordinate, z)
        above, below = z + _LINEAR_STRETCH / 2, z - _LINEAR_STRETCH / 2
        log_height = math.log(-math.expm1(-_LINEAR_STRETCH) / _LINEAR_STRETCH)
        share = (softplus(above) - softplus(below)) / _LINEAR_STRETCH
        return share, log_height - softplus(-above) - softplus(below)

    def to_real(self, coordinate: Coordinate, u: float) -> float:
        """Undo `from_real`."""
        if coordinate.parameter.role is not Role.SLOPE:
            return super().to_real(coordinate, u)
        odds = np.expm1(_LINEAR_STRETCH * u) / -np.expm1(_LINEAR_STRETCH * (u - 1))
        return np.log(odds) - _LINEAR_STRETCH / 2


class _TotalFirst(MeanCoordinates):
    """The sampler moves in the total of one series' slopes, and in each one's share of it.

    Neighbouring lags are alike, so the data fix the total far better than its split. They also
    fix the arrivals' variance, so the dispersion is taken relative to the series' mean.
    """

    @property
    def _scales_dispersion(self) -> bool:
        parameter, span = self.layout[self.structure["alpha"].size]
        return parameter.role is Role.SPREAD and span is Span.DISTANCE

    def own_from_reals(
        self, reals: Sequence[Scalar], units: Standardisation
    ) -> tuple[list[Scalar], Scalar]:
        """Return the usual coordinates, and the log of the map's slope."""
        n = self.structure["alpha"].size
        (total, *rest), log_slope = super().own_from_reals(reals, units)
        shares, others = rest[: n - 1], rest[n - 1 :]
        fractions, unshared, room = [], total, 1.0
        for share in shares:
            fractions.append(share * unshared / room)
            log_slope = log_slope + log(unshared / room)
            room, unshared = room - share * unshared, (1 - share) * unshared
        if self._scales_dispersion:
            others[0] = others[0] / (1 - total) ** 2
            log_slope = log_slope - 2 * log(1 - total)
        return [*fractions, unshared / room, *others], log_slope - log(room)

    def own_to_reals(self, own: Sequence[float], units: Standardisation) -> list[float]:
        """Undo `own_from_reals`."""
        n = self.structure["alpha"].size
        rooms, others = np.cumprod([1.0, *(1 - fraction for fraction in own[:n])]), list(own[n:])
        alpha, unshared = -np.diff(rooms), rooms[:-1] - rooms[-1]
        if self._scales_dispersion:
            others[0] *= rooms[-1] ** 2
        return super().own_to_reals([unshared[0], *(alpha / unshared)[:-1], *others], units)


def coordinates_for(structure: Form) -> Coordinates:
    """Return coordinates in which each series' mean is one, unless a prior's bounds forbid it."""
    bounded = structure["alpha"].is_narrowed(0.0, 1.0)
    if structure.n_series == 1:
        plain = bounded or len(structure.lags) == 1
        return MeanCoordinates(structure) if plain else _TotalFirst(structure)
    if bounded or structure["lam"].is_narrowed(0.0, math.inf):
        return Coordinates(structure)
    return (_SharedMeans if structure["alpha"].size < _MANY_SLOPES else _ManySlopes)(structure)
