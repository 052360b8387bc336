"""AAINAR: Alzaid and Al-Osh's INAR(2), in which each case comes back at most once."""

from .._estimators.averages import moment_estimate
from .._laws.carrying import ReturningLaw
from .._laws.scalars import Values
from .._models.declaration import Declaration, Options
from .._models.profile import Profile
from .._models.structure import Search, Structure
from .._processes.filtered import CarryingProcess
from .._processes.filtering import MAX_COUNT, MAX_ROWS
from . import common
from .stationary_slopes import SUM_BELOW_ONE, coordinates_for


def law(values: Values) -> ReturningLaw:
    """Return the law."""
    first, second = values["alpha"]
    return ReturningLaw(first, second, values["lam"][0])


def _structure() -> Structure:
    return Structure(
        process=CarryingProcess,
        equation=(
            "X_t = alpha[1] ∘ X_(t-1) + alpha[2] ∘ X_(t-2) + e_t,  e_t ~ poisson(lam)\n"
            "No case of a row is among both its thinnings"
        ),
        parameters=(common.alpha(SUM_BELOW_ONE).along("lag", 2), common.LAM),
        law=law,
        coordinates=coordinates_for,
        n_dynamic=2,
        estimators={"mm": moment_estimate},
        lags=(1, 2),
        max_count=MAX_COUNT[2],
        max_rows=MAX_ROWS[1],
        search=Search(sources=2),
    )


def _suits(data: Profile) -> list[Options]:
    """Its margin is Poisson."""
    if data.is_wide or data.places:
        return []
    return common.suits_small_counts(data)


AAINAR = Declaration("AAINAR", _structure, _suits)
