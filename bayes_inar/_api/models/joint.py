"""Several series whose arrivals, or places, may move together."""

from collections.abc import Sequence
from typing import Any

from ..._data.areas import Areas
from ..._data.seasons import Calendar, Harmonics, Season
from ..._families import additive, bounded_pair, joint
from ..._families.masks import checked_mask
from ..._support.errors import choice
from ..model import Fixed, Formulas, Priors
from .registry import Named, Seasonal


class BVPOIBINAR(Seasonal):
    r"""Two series with their own survivors and a shared Poisson shock.

    .. math::
        X_{i,t} = \alpha_i \circ X_{i,t-1} + e_{i,t}

    ``alpha`` holds each series' chance of survival. The arrivals are Poisson, of means ``lam``
    and covariance ``phi``.

    Parameters
    ----------
    priors, season, harmonics, trend, holidays
        As for `INAR`.

    References
    ----------
    Popović, P. M. (2015). Modelling bivariate autoregressive time series with nonnegative integer
    values. PhD thesis, University of Niš.

    Examples
    --------
    >>> fit = bi.BVPOIBINAR().fit(bi.datasets.load("storms"))
    """


class BVNBIBINAR(Seasonal):
    r"""Two series with their own survivors and overdispersed arrivals that move together.

    .. math::
        X_{i,t} = \alpha_i \circ X_{i,t-1} + e_{i,t}

    ``alpha`` holds each series' chance of survival. The arrivals have means ``lam``, and share
    one Gamma factor of variance ``dispersion``.

    Parameters
    ----------
    priors, season, harmonics, trend, holidays
        As for `INAR`.

    References
    ----------
    Popović, P. M. (2015). Modelling bivariate autoregressive time series with nonnegative integer
    values. PhD thesis, University of Niš.

    Examples
    --------
    >>> fit = bi.BVNBIBINAR().fit(bi.datasets.load("storms"))
    """


class FULLBVPOIBINAR(Seasonal):
    r"""Two series with survivors of both and a shared Poisson shock.

    .. math::
        X_{i,t} = \sum_j \alpha_{i,j} \circ X_{j,t-1} + e_{i,t}

    ``alpha[i, j]`` is the chance that a case of series j goes on in series i. The arrivals are
    Poisson, of means ``lam`` and covariance ``phi``.

    Parameters
    ----------
    priors, season, harmonics, trend, holidays
        As for `INAR`.

    References
    ----------
    Popović, P. M. (2015). Modelling bivariate autoregressive time series with nonnegative integer
    values. PhD thesis, University of Niš.

    Examples
    --------
    >>> fit = bi.FULLBVPOIBINAR().fit(bi.datasets.load("storms"))
    """


class BVDPINAR(Seasonal):
    r"""Two series whose survivors come only at times, with a shared Poisson shock.

    .. math::
        X_{i,t} = B_{i,t} \, (\alpha_i \circ X_{i,t-1}) + e_{i,t}

    B is 1 with probability ``p``, and then each case survives with probability ``alpha``. The
    arrivals are Poisson, of means ``lam`` and covariance ``phi``.

    Parameters
    ----------
    priors, season, harmonics, trend, holidays
        As for `INAR`.

    References
    ----------
    Popović, P. M. (2015). Modelling bivariate autoregressive time series with nonnegative integer
    values. PhD thesis, University of Niš.

    Examples
    --------
    >>> fit = bi.BVDPINAR().fit(bi.datasets.load("storms"))
    """


class BVDNBINAR(Seasonal):
    r"""Two series whose survivors come only at times, with overdispersed joint arrivals.

    .. math::
        X_{i,t} = B_{i,t} \, (\alpha_i \circ X_{i,t-1}) + e_{i,t}

    B is 1 with probability ``p``, and then each case survives with probability ``alpha``. The
    arrivals have means ``lam``, and share one Gamma factor of variance ``dispersion``.

    Parameters
    ----------
    priors, season, harmonics, trend, holidays
        As for `INAR`.

    References
    ----------
    Popović, P. M. (2015). Modelling bivariate autoregressive time series with nonnegative integer
    values. PhD thesis, University of Niš.

    Examples
    --------
    >>> fit = bi.BVDNBINAR().fit(bi.datasets.load("storms"))
    """


class BINAR(Seasonal):
    """Two series with joint arrivals, chosen by description.

    Parameters
    ----------
    innovation : {"poisson", "negbin"}
        `BVPOIBINAR` or `BVNBIBINAR`.
    cross_lags : bool
        Let each series take survivors of the other too: `FULLBVPOIBINAR`.
    **options
        ``priors``, ``season``, ``harmonics``, ``trend`` and ``holidays``, as for `INAR`.

    References
    ----------
    Fragoso, C. (2023). Modelos autorregressivos de valores inteiros multivariados. MSc
    dissertation, University of Coimbra.

    Examples
    --------
    >>> fit = bi.BINAR(cross_lags=True).fit(bi.datasets.load("storms"))
    """

    def __init__(
        self, innovation: str = "poisson", *, cross_lags: bool = False, **options: Any
    ) -> None:
        if choice("innovation", innovation, ("poisson", "negbin")) == "poisson":
            self._declaration = additive.FULLBVPOIBINAR if cross_lags else joint.BVPOIBINAR
        elif cross_lags:
            raise ValueError(
                "cross_lags needs Poisson innovations. Use MGINAR(innovation='negbin')."
            )
        else:
            self._declaration = joint.BVNBIBINAR
        super().__init__(**options)


class MGINAR(Named):
    r"""Any number of series, each with survivors of all of them.

    .. math::
        X_{i,t} = \sum_l \sum_j \alpha_{l,i,j} \circ X_{j,t-l} + e_{i,t}

    ``alpha`` has axes (lag, series, source). Each series has its own ``lam``, and its own value
    of any other parameter of the innovation.

    Parameters
    ----------
    shared_shock : bool
        Add a Poisson shock of mean ``phi`` that all series share.
    mask : "diagonal" or array of bool, optional
        The entries of ``alpha`` that are free, by (lag, series, source) or by (series, source)
        for every lag. The others are 0 and cost nothing. The posterior and a prior hold the free
        entries alone, along the axis ``slope``; ``params`` may be those, or the whole array.
    neighbours : DataFrame, optional
        A matrix of adjacency or weights, with the areas' names on both axes. Then ``alpha`` is
        ``own`` · I + ``neighbour`` · W, where each row of W adds up to 1, for any number of areas.
        They share ``coef`` and the innovation's shape, and ``exposure`` may be a population for
        each. With Poisson thinning this is the endemic-epidemic model of R's ``hhh4``.
    order, innovation, thinning, lags, priors, season, harmonics, trend, holidays
        As for `INAR`.

    References
    ----------
    Fragoso, C. (2023). Modelos autorregressivos de valores inteiros multivariados. MSc
    dissertation, University of Coimbra.

    Examples
    --------
    >>> fit = bi.MGINAR(innovation="negbin").fit(bi.datasets.load("storms"))
    """

    def __init__(
        self,
        order: int | Sequence[int] | None = None,
        innovation: str = "poisson",
        thinning: str = "binomial",
        *,
        shared_shock: bool = False,
        mask: Any = None,
        neighbours: Any = None,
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
        options = {
            "innovation": innovation,
            "thinning": additive.checked_thinning(thinning),
            "shared_shock": shared_shock,
        }
        lags = additive.lag_list(order, lags)
        if mask is not None:
            options["mask"] = checked_mask(mask, len(lags))
        if neighbours is not None:
            if lags != [1] or shared_shock or mask is not None or thinning == additive.ITERATED:
                raise ValueError(
                    "With neighbours, MGINAR has order 1, and no mask, shared shock or iterated "
                    "thinning."
                )
            options["neighbours"] = Areas.of(neighbours)._asdict()
        self._specify(priors, formulas, fixed, calendar, unknown, lags=lags, **options)


class BVBAR(Named):
    r"""Two series of counts out of n that move together, or against each other.

    .. math::
        X_t = \alpha \otimes X_{t-1} + \beta \otimes (n - X_{t-1})

    Each series is a `BAR`. Their taken places pair up as far as they can, and so do their vacant
    ones. Whether the two places of a pair stay taken has the correlation ``phi_alpha``, and
    whether they fill ``phi_beta``.

    Parameters
    ----------
    n : int or pair of int
        The number of places of both series, or of each. Without it the model can only be printed.
    priors : dict of Prior, optional
        By parameter name.

    References
    ----------
    Popović, P. M. (2015). Modelling bivariate autoregressive time series with nonnegative integer
    values. PhD thesis, University of Niš.

    Examples
    --------
    >>> params = {"alpha": [0.7, 0.6], "beta": [0.2, 0.3], "phi_alpha": 0.5, "phi_beta": 0.4}
    >>> rainy_days = bi.BVBAR(n=7).simulate(params, 200, random_seed=1)
    >>> fit = bi.BVBAR(n=7).fit(rainy_days)
    """

    def __init__(
        self,
        n: int | Sequence[int] | None = None,
        *,
        priors: Priors = None,
        formulas: Formulas = None,
        fixed: Fixed = None,
        **unknown: Any,
    ) -> None:
        places = None if n is None else bounded_pair.checked_places(n)
        self._specify(priors, formulas, fixed, Calendar(), unknown, n=places)
