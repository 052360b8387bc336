"""A model's parameters, and the law that they give."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from ..._laws.law import Law
from ..._laws.scalars import Scalar, Values
from .effects import dot, factors, scale_arrivals
from .parameter import Parameter
from .predictors import Predictor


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
    shares_effects: bool = False  # whether all series have the same coefficients
    # How those, combined into one factor per series, act on the parameters.
    scale: Callable[[Values, list[Scalar]], Values] = scale_arrivals
    predictors: tuple[Predictor, ...] = ()  # on parameters besides the rate
    held: tuple[Parameter, ...] = ()  # the parameters that the user has fixed
    held_values: Values = field(default_factory=dict)
    given_rows: int | None = None  # that the likelihood conditions on, if the lags do not say
    formula_lags: tuple[int, ...] = ()
    at_lags: Callable[[Any, Any], Any] | None = None  # a row of the design, after those lags
    is_constant: bool = False  # whether the law must be the same at every row

    is_traceable: ClassVar[bool] = True  # whether its law is arithmetic that can be recorded

    def __getitem__(self, name: str) -> Parameter:
        return next(each for each in (*self.held, *self.parameters) if each.name == name)

    def __contains__(self, name: str) -> bool:
        return any(parameter.name == name for parameter in self.parameters)

    @property
    def takes_covariates(self) -> bool:
        """Whether there is a free rate for covariates to act on."""
        return (self.rate in self or self.rate in self.held_values) and not self.is_constant

    @property
    def n_given(self) -> int:
        """The number of first rows that the likelihood conditions on."""
        return self.lags[-1] + self.differenced if self.given_rows is None else self.given_rows

    def factors(self, values: Values, covariates: Any, exposure: Scalar) -> list[Scalar]:
        """Return what multiplies each series' rate."""
        own = 1 if self.shares_effects else self.n_series
        return factors(values, covariates, exposure, own) * (self.n_series // own)

    def moved(
        self, values: Values, by: list[Scalar] | None, predictors: Sequence[Scalar]
    ) -> Values:
        """Return the parameters at a row, given each series' factor and each linear predictor."""
        values = self.held_values | values
        for each, x in zip(self.predictors, predictors, strict=True):
            values[each.parameter] = each.link(values[each.parameter], x, each.domain)
        return values if by is None else self.scale(values, by)

    def at_rows(self, values: Values, design: Any) -> Values:
        """Return the parameters at one row of a design, or at each of several."""
        by = self.factors(values, design, design[..., -1]) if self.scaled else None
        predictors = [
            dot(values[each.coefficients], design[..., each.first : each.first + each.size])
            for each in self.predictors
        ]
        return self.moved(values, by, predictors)
