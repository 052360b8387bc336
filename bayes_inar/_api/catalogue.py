"""The named models."""

import inspect
from collections.abc import Sequence
from typing import Any

from .._models.catalogue import CATALOGUE
from .._models.specification import Specification, average_order, lag_list, mixed_order
from .._support.errors import choice
from .model import Model, Priors

_CLASSES: dict[str, type[Model]] = {}


class _Named(Model):
    """A model whose class has its name in the catalogue. Most take no option but ``priors``."""

    def __init_subclass__(cls) -> None:
        if cls.__name__ in CATALOGUE:
            cls._name = cls.__name__
            _CLASSES.setdefault(cls.__name__, cls)

    def __init__(self, *, priors: Priors = None, **unknown: Any) -> None:
        self._specify(priors, {}, unknown)


class _FreeArrivals(_Named):
    """A model with a free ``lam``, on which a season and a trend can act."""

    def __init__(
        self,
        *,
        priors: Priors = None,
        season: float | None = None,
        harmonics: int = 1,
        trend: bool = False,
        **unknown: Any,
    ) -> None:
        self._specify(priors, {"season": season, "harmonics": harmonics, "trend": trend}, unknown)


class INAR(_Named):
    r"""One series: survivors of earlier counts, plus new arrivals.

    .. math:: X_t = \sum_l \alpha_l \circ X_{t-l} + e_t

    Parameters
    ----------
    order : int, default 1
    innovation : {"poisson", "geometric", "negbin", "zip", "zinb", "genpoisson"}
    thinning : {"binomial", "negbin"}
    lags : list of int, optional
        In place of ``order``, such as ``[1, 12]``.
    priors : dict of Prior, optional
        By parameter name.
    season : float, optional
        The rows in one cycle. Adds ``harmonics`` pairs of sines and cosines to log ``lam``.
    harmonics : int
    trend : bool
        Adds the row number to log ``lam``.

    Examples
    --------
    >>> fit = bi.INAR(order=1, innovation="negbin").fit(bi.datasets.load("polio"))
    """

    def __init__(
        self,
        order: int | Sequence[int] | None = None,
        innovation: str = "poisson",
        thinning: str = "binomial",
        *,
        lags: Sequence[int] | None = None,
        priors: Priors = None,
        season: float | None = None,
        harmonics: int = 1,
        trend: bool = False,
        **unknown: Any,
    ) -> None:
        calendar = {"season": season, "harmonics": harmonics, "trend": trend}
        self._specify(
            priors,
            calendar,
            unknown,
            lags=lag_list(order, lags),
            innovation=innovation,
            thinning=thinning,
        )


class GINAR(_Named):
    """One series with a geometric margin, under binomial thinning."""


class NGINAR(_Named):
    """One series with a geometric margin, under negative binomial thinning."""


class BVPOINAR(_Named):
    """Two series that switch source, with Poisson margins of one mean."""


class BVNGINAR(_Named):
    """Two series that switch source, with geometric margins and negative binomial thinning."""


class BVMIXGINAR(_Named):
    """Two series that switch source, with geometric margins and one thinning of each kind."""


class BVEGINAR(_Named):
    """Two series that switch source, with geometric margins of one mean."""


class BVGGINAR(_Named):
    """Two series that switch source, with geometric margins of different means."""


class BVDCINAR(_Named):
    """Two series that switch source, with geometric margins and a slope for each source."""


class BVPOIBINAR(_FreeArrivals):
    """Two series with their own survivors and a shared Poisson shock."""


class BVNBIBINAR(_FreeArrivals):
    """Two series with their own survivors and overdispersed arrivals that move together."""


class FULLBVPOIBINAR(_FreeArrivals):
    """Two series with survivors of both and a shared Poisson shock."""


class BVDPINAR(_FreeArrivals):
    """Two series whose survivors come only at times, with a shared Poisson shock."""


class BVDNBINAR(_FreeArrivals):
    """Two series whose survivors come only at times, with overdispersed joint arrivals."""


class BINAR(_FreeArrivals):
    """Two series with joint arrivals, chosen by description.

    Parameters
    ----------
    innovation : {"poisson", "negbin"}
        `BVPOIBINAR` or `BVNBIBINAR`.
    cross_lags : bool
        Let each series take survivors of the other too: `FULLBVPOIBINAR`.
    **options
        ``priors``, ``season``, ``harmonics`` and ``trend``, as for `INAR`.
    """

    def __init__(
        self, innovation: str = "poisson", *, cross_lags: bool = False, **options: Any
    ) -> None:
        negbin = choice("innovation", innovation, ("poisson", "negbin")) == "negbin"
        if cross_lags and negbin:
            raise ValueError(
                "cross_lags needs Poisson innovations. Use MGINAR(innovation='negbin')."
            )
        self._name = "FULLBVPOIBINAR" if cross_lags else "BVNBIBINAR" if negbin else "BVPOIBINAR"
        super().__init__(**options)


class MGINAR(_Named):
    r"""Any number of series, each with survivors of all of them.

    .. math:: X_{i,t} = \sum_l \sum_j \alpha_{l,i,j} \circ X_{j,t-l} + e_{i,t}

    ``shared_shock=True`` adds a Poisson shock of mean ``phi`` that all series share.
    The other options are those of `INAR`.
    """

    def __init__(
        self,
        order: int | Sequence[int] | None = None,
        innovation: str = "poisson",
        thinning: str = "binomial",
        *,
        shared_shock: bool = False,
        lags: Sequence[int] | None = None,
        priors: Priors = None,
        season: float | None = None,
        harmonics: int = 1,
        trend: bool = False,
        **unknown: Any,
    ) -> None:
        calendar = {"season": season, "harmonics": harmonics, "trend": trend}
        options = {"innovation": innovation, "thinning": thinning, "shared_shock": shared_shock}
        self._specify(priors, calendar, unknown, lags=lag_list(order, lags), **options)


class INMA(_Named):
    r"""One series whose arrivals reappear for one or two steps.

    .. math:: X_t = e_t + \sum_j \beta_j \circ e_{t-j}

    ``order`` is 1 or 2. The other options are those of `INAR`.
    """

    def __init__(
        self,
        order: int = 1,
        innovation: str = "poisson",
        *,
        priors: Priors = None,
        season: float | None = None,
        harmonics: int = 1,
        trend: bool = False,
        **unknown: Any,
    ) -> None:
        calendar = {"season": season, "harmonics": harmonics, "trend": trend}
        self._specify(priors, calendar, unknown, order=average_order(order), innovation=innovation)


class INARMA(_Named):
    r"""One series with both an autoregressive and a moving-average part.

    .. math:: X_t = Z_{t-q} + \sum_i \beta_i \circ e_{t+1-i}, \quad Z_t = \alpha \circ Z_{t-1} + e_t

    ``order`` is (1, 1) or (1, 2). The other options are those of `INAR`.
    """

    def __init__(
        self,
        order: Sequence[int] = (1, 1),
        innovation: str = "poisson",
        *,
        priors: Priors = None,
        season: float | None = None,
        harmonics: int = 1,
        trend: bool = False,
        **unknown: Any,
    ) -> None:
        calendar = {"season": season, "harmonics": harmonics, "trend": trend}
        self._specify(priors, calendar, unknown, order=mixed_order(order), innovation=innovation)


class INMAG(_Named):
    r"""A moving average on all integers, for the differences of a series that drifts.

    .. math:: X_t = e_t + \sum_j \beta_j \odot e_{t-j}

    Parameters
    ----------
    order : {1, 2}
    difference : bool
        Take counts, model their differences, and forecast counts. Where a forecast
        path is below zero it counts as zero, while its changes go on underneath.
    priors : dict of Prior, optional
    """

    def __init__(
        self, order: int = 1, *, difference: bool = False, priors: Priors = None, **unknown: Any
    ) -> None:
        self._specify(priors, {}, unknown, order=average_order(order), difference=difference)


def list_models() -> list[str]:
    """List the names that `get_model` knows."""
    return list(CATALOGUE)


def get_model(name: str, **options: Any) -> Model:
    """Return a model by its name, in any letter case, with the options of its class."""
    return _CLASSES[choice("model", name, CATALOGUE)](**options)


def summary_of(name: str) -> str:
    """Return a model's one-line description."""
    return (inspect.getdoc(_CLASSES[name]) or "").splitlines()[0]


def model_of(specification: Specification) -> Model:
    """Wrap a specification in its class."""
    model = object.__new__(_CLASSES[specification.name])
    model._specification = specification
    return model
