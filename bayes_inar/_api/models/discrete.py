"""Models whose counts repeat earlier ones exactly."""

from collections.abc import Sequence
from typing import Any

from ..._data.seasons import Calendar, Harmonics, Season
from ..._families.additive import lag_list
from ..._families.discrete import checked_order
from ..model import Fixed, Formulas, Priors
from .registry import Named


class DAR(Named):
    r"""One series that stays at a count for a while, and then jumps to a fresh one.

    .. math::
        X_t = X_{t-l} \text{ with probability } \alpha_l, \text{ else } e_t

    ``alpha`` has an entry per lag, and a sum below 1. The fresh draws have mean ``lam``, and their
    distribution is also that of the counts.

    Parameters
    ----------
    order, innovation, lags, priors, season, harmonics, trend, holidays
        As for `INAR`.

    References
    ----------
    Funes Torres, J. N. (2001). Modelos INARMA para series temporales de valores enteros. PhD
    thesis, Complutense University of Madrid.

    Examples
    --------
    >>> fit = bi.DAR(innovation="negbin").fit(bi.datasets.load("polio"))
    """

    def __init__(
        self,
        order: int | Sequence[int] | None = None,
        innovation: str = "poisson",
        *,
        lags: Sequence[int] | None = None,
        priors: Priors = None,
        formulas: Formulas = None,
        fixed: Fixed = None,
        season: Season = None,
        harmonics: Harmonics = 1,
        trend: bool = False,
        holidays: Any = None,
        **unknown: Any,
    ) -> None:
        calendar = Calendar(season, harmonics, trend, holidays)
        self._specify(
            priors,
            formulas,
            fixed,
            calendar,
            unknown,
            lags=lag_list(order, lags),
            innovation=innovation,
        )


class DARMA(Named):
    r"""One series that keeps coming back to a held count, with fresh ones in between.

    .. math::
        X_t = e_t \text{ with probability } \beta, \text{ else } Z_{t-1}

    The held count Z stays with probability ``alpha``, and is otherwise replaced by that step's
    fresh draw. The draws have mean ``lam``, and are distributed as the counts are.

    At the order (1, q + 1) the draw that shows is j steps old with probability ``delay[j]``, and
    the held count is q steps older. Above (1, 1) the model takes no season and no covariates.

    Parameters
    ----------
    order : pair of int, default (1, 1)
        It may come first, as in ``DARMA((1, 2))``.
    innovation, priors, season, harmonics, trend, holidays
        As for `INAR`.

    References
    ----------
    Funes Torres, J. N. (2001). Modelos INARMA para series temporales de valores enteros. PhD
    thesis, Complutense University of Madrid.

    Examples
    --------
    >>> fit = bi.DARMA().fit(bi.datasets.load("discoveries"))
    """

    def __init__(
        self,
        _order: Any = None,
        /,
        innovation: str = "poisson",
        *,
        order: Sequence[int] | None = None,
        priors: Priors = None,
        formulas: Formulas = None,
        fixed: Fixed = None,
        season: Season = None,
        harmonics: Harmonics = 1,
        trend: bool = False,
        holidays: Any = None,
        **unknown: Any,
    ) -> None:
        if isinstance(_order, str):  # The innovation may come first too.
            _order, innovation = None, _order
        options: dict[str, Any] = {"innovation": innovation}
        given = order if _order is None else _order
        if given is not None and (checked := checked_order("DARMA", given)) != [1, 1]:
            options["order"] = checked
        calendar = Calendar(season, harmonics, trend, holidays)
        self._specify(priors, formulas, fixed, calendar, unknown, **options)


class NDARMA(Named):
    r"""One series whose every count copies an earlier count, an earlier draw or a fresh one.

    .. math::
        X_t = X_{t-l} \text{ with probability } \alpha_l, \quad
        e_{t-j} \text{ with probability } \beta_j, \quad \text{else } e_t

    The draws have mean ``lam``, and are distributed as the counts are. The autocorrelations
    obey the Yule-Walker equations of an ARMA(p, q) process.

    Parameters
    ----------
    order : pair of int, default (1, 1)
        The numbers of earlier counts and of earlier draws, each up to 4.
    innovation, priors
        As for `INAR`.

    References
    ----------
    Funes Torres, J. N. (2001). Modelos INARMA para series temporales de valores enteros. PhD
    thesis, Complutense University of Madrid.

    Examples
    --------
    >>> fit = bi.NDARMA((1, 1)).fit(bi.datasets.load("discoveries"))
    """

    def __init__(
        self,
        order: Sequence[int] = (1, 1),
        innovation: str = "poisson",
        *,
        priors: Priors = None,
        formulas: Formulas = None,
        fixed: Fixed = None,
        **unknown: Any,
    ) -> None:
        options = {"order": checked_order("NDARMA", order), "innovation": innovation}
        self._specify(priors, formulas, fixed, Calendar(), unknown, **options)
