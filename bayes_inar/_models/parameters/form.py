"""A model's parameters, and the law that they give."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..._laws.law import Law
from ..._laws.scalars import Scalar, Values
from .effects import scale_arrivals
from .parameter import Parameter


@dataclass(frozen=True, kw_only=True)
class Form:
    """What can be said of a model before there are any data, or any way to fit them."""

    parameters: tuple[Parameter, ...]
    law: Callable[[Values], Law]
    n_series: int = 1
    lags: tuple[int, ...] = (1,)  # the rows that the likelihood conditions on
    lag_labels: Sequence[int] | None = None  # along the axis "lag", if they are not the lags
    max_count: int = 1_000_000
    max_rows: int = 1_000_000
    signed: bool = False
    differenced: bool = False
    places: tuple[int, ...] = ()  # what each series' counts are out of, if they are
    rate: str = "lam"  # the parameter that covariates and an exposure would multiply
    scaled: bool = False  # whether there are covariates or an exposure
    # How those, combined into one factor per series, act on the parameters.
    scale: Callable[[Values, list[Scalar]], Values] = scale_arrivals

    def __getitem__(self, name: str) -> Parameter:
        return next(parameter for parameter in self.parameters if parameter.name == name)

    def __contains__(self, name: str) -> bool:
        return any(parameter.name == name for parameter in self.parameters)

    @property
    def takes_covariates(self) -> bool:
        """Whether there is a free rate for covariates to act on."""
        return self.rate in self

    @property
    def n_given(self) -> int:
        """The number of first rows that the likelihood conditions on."""
        return self.lags[-1] + self.differenced
