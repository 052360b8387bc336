"""BVBAR: two series of counts out of n, each of which is a BAR."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from .._estimators import linear
from .._estimators.variances import with_regression
from .._kernels.layout import Floats
from .._laws import ranges
from .._laws.equations import Bounded
from .._laws.pairs import PairedLaw, covariance_range, n_pairs, spread_of
from .._laws.scalars import Scalar, Values
from .._models.declaration import Declaration, Options
from .._models.parameters.parameter import Parameter
from .._models.problem import Problem
from .._models.profile import Profile
from .._models.remedies import Fault, try_model
from .._models.structure import Solution, Structure
from .._processes.markov import PairedProcess
from .._support.errors import whole_number
from . import common
from .bounded import CHECK_N, REMEDIES, chances_from, needs_n, share_coordinates

_MOST_PLACES = 500
_REMEDIES = REMEDIES | {
    Fault.TOO_SPREAD: (try_model("BVNBIBINAR", " if the places fill together"),),
    Fault.MORE_MEMORY: (try_model("MGINAR", " with more lags or a season"),),
    Fault.WRONG_SHAPE: (CHECK_N, try_model("BVPOIBINAR")),
    Fault.WRONG_MARGIN: (CHECK_N, try_model("BVNBIBINAR", " for a wide margin")),
}


def checked_places(n: Any) -> list[int]:
    """Return how many places each of two series has."""
    both = list(n) if isinstance(n, list | tuple | np.ndarray) else [n, n]
    if len(both) != 2:
        raise ValueError(f"n must be one number, or one for each of the 2 series; got {n!r}.")
    return [whole_number("n", each, high=_MOST_PLACES) for each in both]


def law(values: Values, n: Sequence[int]) -> PairedLaw:
    """Return BVBAR's law."""
    equations = [Bounded.of(n[i], values["alpha"][i], values["beta"][i], i) for i in range(2)]
    return PairedLaw(equations, correlations=(*values["phi_alpha"], *values["phi_beta"]))


def _correlation(of: str) -> Parameter:
    """Return the correlation within a pair of places that have the chances of a parameter."""

    def attainable(entries: list[Scalar], known: Values) -> ranges.Ranges:
        (low, high), spread = covariance_range(*known[of]), spread_of(*known[of])
        yield low / spread, high / spread

    rule = f"a correlation that two events of chances {of} can have"
    return Parameter(f"phi_{of}", ranges.Domain(rule, attainable, needs=(of,)))


def _estimate_pair(problem: Problem, method: str) -> Solution:
    """Take the chances from each series' own slope, and the correlations from the residuals."""
    places = problem.structure.places

    def on_pairs(lagged: Floats, residuals: Floats, fit: Any) -> tuple[Floats, Floats]:
        return residuals.prod(axis=1, keepdims=True), n_pairs(lagged, places)[:, None]

    def read(fit: linear.Autoregression, covariances: Floats) -> Values:
        chances = chances_from(places, fit)
        every = zip(chances, covariances[0], strict=True)
        return chances | {f"phi_{of}": [own / spread_of(*chances[of])] for of, own in every}

    fit_by = linear.least_squares if method == "cls" else linear.yule_walker
    fitter = with_regression(problem, fit_by(problem, np.eye(2, dtype=bool)), on_pairs)
    with np.errstate(invalid="ignore"):  # A chance outside its range has no correlation.
        regressed = ("alpha", "beta") if method == "cls" else ()
        return linear.solve(problem, fitter.then(lambda found: read(*found)), regressed)


def _structure(n: Sequence[int] | None = None) -> Structure:
    places = tuple(n or (1, 1))
    chances = common.alpha(ranges.INSIDE_UNIT), Parameter("beta", ranges.INSIDE_UNIT)
    return Structure(
        process=PairedProcess,
        equation=(
            f"X_t = alpha ⊗ X_(t-1) + beta ⊗ ({list(n) if n else 'n'} - X_(t-1))\n"
            "a ⊗ x: x[i] thinned by a[i], with the correlation phi_a in each of min(x) pairs"
        ),
        parameters=(
            *(p.along("series", 2) for p in chances),
            *map(_correlation, ("alpha", "beta")),
        ),
        law=partial(law, n=places),
        coordinates=share_coordinates,
        n_dynamic=2,
        estimators={name: partial(_estimate_pair, method=name) for name in ("yw", "cls")},
        n_series=2,
        max_count=max(places),
        places=places,
        lacking="" if n else needs_n("BVBAR"),
        remedies=_REMEDIES,
    )


def _suits_unasked(data: Profile) -> list[Options]:
    """Suit nothing: only the user knows that two series both have a bound."""
    return []


BVBAR = Declaration("BVBAR", _structure, _suits_unasked)
