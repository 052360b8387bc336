"""INGARCH: one series whose mean follows its own recent level."""

from collections.abc import Sequence

import numpy as np

from .._estimators.smoothing import yule_walker
from .._kernels.layout import Floats
from .._laws import ranges
from .._laws.scalars import Scalar, Values, expm1, log, softplus
from .._laws.smoothed import SmoothedLaw
from .._models.declaration import Declaration
from .._models.parameters.coordinates import Coordinates
from .._models.parameters.draws import as_draws
from .._models.parameters.effects import Standardisation, factors
from .._models.parameters.form import Form
from .._models.parameters.parameter import Parameter, Role
from .._models.parameters.placement import Span, to_real, unbounded
from .._models.parameters.priors import Prior
from .._models.problem import Problem
from .._models.structure import Structure
from .._processes.smoothed import IngarchProcess
from . import common

_PARAMETERS = (
    common.LAM,
    common.alpha(ranges.BELOW_ONE),
    Parameter("decay", ranges.BELOW_ONE),
    # A heavy tail, since cases of a common disease may come in clusters of hundreds.
    Parameter(
        "clustering", ranges.NON_NEGATIVE, prior=Prior("HalfCauchy", beta=2), role=Role.SPREAD
    ),
    common.DISPERSION,
)


def law(values: Values) -> SmoothedLaw:
    """Return the law, with a ``scale`` if there is one."""
    return SmoothedLaw(**{name: values[name][0] for name in values if name != "coef"})


def _scale_whole_mean(values: Values, by: list[Scalar]) -> Values:
    return values | {"scale": by}


def _bent(z: Scalar, error: Scalar, expected: Scalar = 0.0) -> tuple[Scalar, Scalar]:
    """Map a real number to a positive x. Also returns the log of the map's slope.

    log(1 + x) is z errors above what is expected, but bends so as to stay above 0.
    """
    z = z + log(1 + expected) / error
    log_one_more = error * softplus(z)
    return expm1(log_one_more), log_one_more + log(error) - softplus(-z)


def _unbent(x: float, error: float, expected: float = 0.0) -> float:
    errors = np.log1p(x) / error
    return errors + np.log(-np.expm1(-errors)) - np.log1p(expected) / error


def _anchor(problem: Problem, peak: Values) -> Floats:
    """Return the pivotal level, the typical mean, and the two relative errors."""
    n, rows, units = len(problem.times), problem.rows, problem.standardisation
    design = problem.matrix[problem.times]
    scale, typical = np.ones(n), 1.0
    if problem.structure.scaled:
        (scale,) = factors(peak, design[:, :-1], design[:, -1], 1)
        (typical,) = factors(peak, units.centre, units.exposure[0], 1)
    # A lam of 0 would give all the weight to the end of a run of zeros.
    peak = peak | {"lam": [max(peak["lam"][0], 1 / scale.sum())]}
    means, variances = (
        x[0, rows] for x in IngarchProcess(problem).row_laws(as_draws(peak)).moments
    )
    relative = scale / typical
    weights = relative**2 / variances
    pivot = np.average(means / relative, weights=weights)
    typical_mean = np.exp(np.log(means + 1).mean())
    level_error = 1 / (pivot * np.sqrt(weights.sum()))
    spread_error = np.sqrt(2 / np.minimum(means, 1).sum())
    return np.array([pivot, typical_mean, min(level_error, 1.0), min(spread_error, 1.0)])


class _Anchored(Coordinates):
    """Coordinates in which the posterior has no funnel, even at alpha = 1 or a variance term of 0.

    The data fix ``lam + alpha * level`` at some pivotal level, to within an error that does not
    depend on alpha. They also fix variance over mean at some typical mean, far better than its
    split between the two terms. Each gets a coordinate in units of its error, which bends
    where the quantity nears 0.
    """

    needs_anchor = True

    def own_from_reals(
        self, reals: Sequence[Scalar], units: Standardisation
    ) -> tuple[list[Scalar], Scalar]:
        """Return alpha, decay, the variance terms and lam; and the log of the map's slope."""
        pivot, typical_mean, level_error, spread_error = (units.anchor[j] for j in range(4))
        (alpha, decay, share), slopes = zip(
            *(unbounded(Span.FRACTION, reals[j]) for j in (0, 1, 3)), strict=True
        )
        excess, by_excess = _bent(reals[2], spread_error)
        lam, by_lam = _bent(reals[4], level_error, expected=1 - alpha)
        own = [alpha, decay, excess * share, excess * (1 - share) / typical_mean, lam * pivot]
        return own, sum(slopes) + by_excess + by_lam + log(excess * pivot / typical_mean)

    def own_to_reals(self, own: Sequence[float], units: Standardisation) -> list[float]:
        """Undo `own_from_reals`."""
        pivot, typical_mean, level_error, spread_error = units.anchor
        alpha, decay, clustering, dispersion, lam = own
        excess = clustering + dispersion * typical_mean
        return [
            to_real(Span.FRACTION, alpha),
            to_real(Span.FRACTION, decay),
            _unbent(excess, spread_error),
            to_real(Span.FRACTION, clustering / excess),
            _unbent(lam / pivot, level_error, expected=1 - alpha),
        ]


def _coordinates(structure: Form) -> Coordinates:
    """Return the anchored coordinates, unless a prior has bounds of its own."""
    if any(p.is_narrowed(*next(p.domain.ranges([], {}))) for p in structure.parameters):
        return Coordinates(structure)
    return _Anchored(structure)


def _structure() -> Structure:
    return Structure(
        process=IngarchProcess,
        equation=(
            "X_t ~ negbin of mean m_t and variance m_t (1 + clustering + dispersion m_t)\n"
            "m_t = s_t (lam + alpha L_(t-1))\n"
            "L_t = sum over k of decay^k X_(t-k), over the same sum of s_(t-k)"
        ),
        parameters=_PARAMETERS,
        law=law,
        coordinates=_coordinates,
        anchor=_anchor,
        n_dynamic=2,
        estimators={"yw": yule_walker},
        max_count=common.MAX_COUNT,
        scale=_scale_whole_mean,
        scaled_symbols=("s_t",),
        unscaled_equation="s_t = 1",
        remedies=common.SMOOTHED_REMEDIES,
    )


INGARCH = Declaration("INGARCH", _structure, common.suits_series)
