"""Where the sampler's chains begin."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.special import expit

from ..._kernels.layout import Floats
from ..._laws.scalars import Values
from ..._models.parameters.coordinates import Coordinate
from ..._models.parameters.effects import Standardisation
from ..._models.parameters.parameter import Role
from ..._models.parameters.placement import Span
from ..._models.problem import Problem
from ..._models.starts import starting_points
from ..likelihood.cml import FreeLikelihood
from ..likelihood.surface import Surface

_RIVAL = 4.0  # a peak within this log-density of the highest gets chains too
_APART = 0.05  # two climbs that end closer have found one peak
_TOLERANCE = 1e-5  # enough to tell rivals from the rest
_FAR = 12.0  # logits or logs: to within 1e-5 of an end of the range
_NEAR = 4.0  # logs: a factor of 50
_INSIDE = 0.01  # of a range
_JITTER = 0.5
_LARGE_COUNT = 250  # above this the data fix a mean far more tightly than the jitter


def _search_range(coordinate: Coordinate, start: float) -> tuple[float, float]:
    """Bound the climb, which lacks the priors' pull on a parameter that the data leave open."""
    if coordinate.parameter.role is Role.SPREAD:
        return start - _FAR, max(start + 1.0, 1.0)  # It may vanish, but is seldom far above 1.
    reach = _FAR if coordinate.span is Span.FRACTION else _NEAR
    return start - reach, start + reach


def rival_peaks(problem: Problem) -> list[Floats]:
    """Return the rival peaks, or a plain point if there can be but one."""
    coordinates, covariates = problem.coordinates, problem.standardisation
    if coordinates.needs_anchor:  # Such coordinates have no points until a peak is known.
        return [np.empty(0)]
    starts = [coordinates.to_reals(start, covariates) for start in starting_points(problem)]
    if len(starts) == 1:
        return starts
    surface = Surface(problem, lambda z: coordinates.place_reals(z, covariates), with_volume=True)
    bounds = list(map(_search_range, coordinates.layout, starts[0]))
    climbs = [surface.climb(start, bounds, _TOLERANCE) for start in starts]
    climbs.sort(key=lambda result: result.fun)
    peaks: list[Floats] = []
    for result in climbs:
        # On the scale of fractions, where the far ends of a flat direction are one place.
        is_new = all(np.abs(expit(result.x) - expit(peak)).max() > _APART for peak in peaks)
        if is_new and result.fun < climbs[0].fun + _RIVAL:
            peaks.append(result.x)
    return peaks


def _jitter(problem: Problem) -> Floats:
    """Keep close to the mean of large counts: a chain started far from it tunes for minutes."""
    closer = min(1.0, _LARGE_COUNT / problem.levels.max())
    roles = [parameter.role for parameter, _ in problem.coordinates.layout]
    shares = {Role.LEVEL: closer, Role.EFFECT: closer / max(roles.count(Role.EFFECT), 1) ** 0.5}
    return _JITTER * np.array([shares.get(role, 1.0) for role in roles])


def _anchored(
    problem: Problem, anchor: Callable[[Problem, Values], Floats]
) -> tuple[Standardisation, list[Floats]]:
    """Anchor the coordinates at the likelihood's peak, and start there, but off any boundary."""
    likelihood, coordinates = FreeLikelihood(problem), problem.coordinates
    point = likelihood.peak(exact=False)
    units = problem.standardisation._replace(anchor=anchor(problem, likelihood.values_at(point)))
    low, high = np.transpose(likelihood.bounds)
    inside = likelihood.coordinates_at(list(np.clip(point, low + _INSIDE, high - _INSIDE)))
    return units, [coordinates.to_reals(np.array(inside), units)]


@dataclass
class Launch:
    """The units of the sampler's space, and where in it each chain begins."""

    units: Standardisation
    peaks: list[Floats]
    jitter: Floats
    _seeds: set[int] = field(default_factory=set)
    _peak_of: dict[int, int] = field(default_factory=dict)

    def start(self, chain_seed: int) -> Floats:
        """Return a chain's first point. The sampler tells a chain by its seed alone."""
        self._seeds.add(chain_seed)
        rng = np.random.default_rng(chain_seed)
        peak = self._peak_of.get(chain_seed, rng.integers(len(self.peaks)))
        return self.peaks[peak] + rng.uniform(-self.jitter, self.jitter)

    def share_out(self) -> None:
        """Give the peaks in turn to the chains that have started so far."""
        self._peak_of = {seed: i % len(self.peaks) for i, seed in enumerate(sorted(self._seeds))}


def launch(problem: Problem) -> Launch:
    """Find out where the chains should begin."""
    if problem.coordinates.needs_anchor and problem.structure.anchor:
        return Launch(*_anchored(problem, problem.structure.anchor), _jitter(problem))
    return Launch(problem.standardisation, rival_peaks(problem), _jitter(problem))
