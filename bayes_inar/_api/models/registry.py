"""Finding a model's class by its name."""

from typing import Any

import xarray as xr

from ..._data.seasons import Calendar, Harmonics, Season
from ..._families.catalogue import CATALOGUE, DECLARATIONS
from ..._fits.protocol import FittedBatch
from ..._support.errors import choice
from ..fit import Fit, shown_model
from ..model import CLASSES, Fixed, Formulas, Model, Priors


class Named(Model):
    """A model whose class has its name in the catalogue. Most take no option but ``priors``."""

    def __init_subclass__(cls) -> None:
        if cls.__name__ in DECLARATIONS:
            cls._declaration = DECLARATIONS[cls.__name__]
            CLASSES.setdefault(cls.__name__, cls)

    def __init__(
        self,
        *,
        priors: Priors = None,
        formulas: Formulas = None,
        fixed: Fixed = None,
        **unknown: Any,
    ) -> None:
        self._specify(priors, formulas, fixed, Calendar(), unknown)


class Seasonal(Named):
    """A model with a free ``lam``, on which a season and a trend can act."""

    def __init__(
        self,
        *,
        priors: Priors = None,
        formulas: Formulas = None,
        fixed: Fixed = None,
        season: Season = None,
        harmonics: Harmonics = 1,
        trend: bool = False,
        holidays: Any = None,
        **unknown: Any,
    ) -> None:
        self._specify(
            priors, formulas, fixed, Calendar(season, harmonics, trend, holidays), unknown
        )


class WithInnovation(Named):
    """A seasonal model whose one other option is the law of its arrivals."""

    def __init__(
        self,
        innovation: str = "poisson",
        *,
        priors: Priors = None,
        formulas: Formulas = None,
        fixed: Fixed = None,
        season: Season = None,
        harmonics: Harmonics = 1,
        trend: bool = False,
        holidays: Any = None,
        **unknown: Any,
    ) -> None:
        self._specify(
            priors,
            formulas,
            fixed,
            Calendar(season, harmonics, trend, holidays),
            unknown,
            innovation=innovation,
        )


def list_models() -> list[str]:
    """List the models whose likelihood is exact. `get_model` also knows the approximate ones."""
    return list(CATALOGUE)


def get_model(name: str, **options: Any) -> Model:
    """Return a model by its name, in any letter case, with the options of its class.

    Examples
    --------
    >>> bi.get_model("inar", order=2)
    """
    return CLASSES[choice("model", name, [*DECLARATIONS, "GlobalAR"])](**options)


def fit_of(fitted: FittedBatch, idata: xr.DataTree | None = None) -> Fit[Model]:
    """Wrap a batch of one, with its model."""
    return Fit(Model._of(shown_model(fitted)), fitted, idata)
