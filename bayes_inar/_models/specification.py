"""A model as the user chose it: a name, options and priors, without data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from .._data.areas import Areas, are_populations
from .._data.calendar_terms import Terms
from .._data.covariates import Regressors
from .._data.design import Design
from .._data.formula_text import lag_of
from .._data.formulas import only_named, variables_of
from .._data.seasons import Calendar
from .._laws.innovations import FREE_NAME, INNOVATIONS, LARGEST_COUNTS
from .._laws.ranges import REAL
from .._support.errors import choice, flag
from .declaration import Declaration, Options
from .modifying import require_parameter, with_fixed, with_formulas
from .parameters.effects import per_mean_exposure, per_sd
from .parameters.parameter import Parameter, Role
from .parameters.predictors import LINK_NAMES
from .parameters.priors import FLAT, Prior, require_proper
from .structure import Structure

COEFFICIENT_PRIOR = Prior("Normal", mu=0, sigma=1)
_PRIOR_UNITS: dict[Any, str] = {
    per_sd: "per standard deviation of each covariate",
    per_mean_exposure: "when multiplied by the mean exposure",
}
DEFAULT_OPTIONS = {
    "innovation": "poisson",
    "thinning": "binomial",
    "shared_shock": False,
    "cohort": "renewal",
    "difference": False,
    "drift": False,
    "surprises": None,
}


def unless_usual(**options: Any) -> Options:
    """Return the options that are not at their defaults.

    A model that leaves these out is saved in a form that releases without them can read.
    """
    return {name: value for name, value in options.items() if value != DEFAULT_OPTIONS[name]}


def _checked_options(options: Options) -> Options:
    checked = dict(options)
    if "innovation" in options:
        checked["innovation"] = choice("innovation", options["innovation"], INNOVATIONS)
    for option in {"shared_shock", "difference"} & set(options):
        checked[option] = flag(option, options[option])
    return checked


def _check_prior(model: str, structure: Structure, name: str, prior: Any) -> None:
    require_parameter(model, structure, name)
    if not isinstance(prior, Prior):
        raise ValueError(
            f"The prior for {name} must be a Prior, such as Prior('Beta', alpha=2, beta=2)."
        )
    if prior == FLAT and structure[name].prior != FLAT:
        raise ValueError(f"{name} is unbounded, so a Uniform prior for it needs lower and upper.")
    require_proper(prior)


def _checked_mapping(option: str, given: Any, kind: str) -> dict[str, Any]:
    if not isinstance(given, Mapping | None):
        raise ValueError(f"{option} must be a dict from parameter names to {kind}; got {given!r}.")
    return dict(given or {})


def _coefficients(structure: Structure, n_covariates: int) -> Parameter:
    lam = structure[structure.rate]
    dims, shape = ((), ()) if structure.shares_effects else (lam.dims, lam.shape)
    return Parameter(
        "coef",
        REAL,
        dims=(*dims, "covariate"),
        shape=(*shape, n_covariates),
        prior=COEFFICIENT_PRIOR,
        role=Role.EFFECT,
        in_prior_units=per_sd,
    )


@dataclass(frozen=True)
class Specification:
    """A model of the catalogue with its options, all of which JSON can hold."""

    declaration: Declaration
    options: Options
    priors: dict[str, Prior] = field(default_factory=dict)
    calendar: Calendar = field(default_factory=Calendar)
    formulas: dict[str, str] = field(default_factory=dict)
    fixed: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def checked(
        cls,
        declaration: Declaration,
        options: Options,
        priors: Any,
        calendar: Calendar,
        formulas: Any = None,
        fixed: Any = None,
    ) -> "Specification":
        """Check the options, priors, formulas and fixed values that a user gave."""
        formulas = _checked_mapping("formulas", formulas, "text")
        if not all(isinstance(text, str) for text in formulas.values()):
            raise ValueError(f"Each formula must be text, such as 'law + t'; got {formulas!r}.")
        fixed = _checked_mapping("fixed", fixed, "numbers")
        fixed = {name: np.asarray(value).tolist() for name, value in fixed.items()}
        plain = cls(declaration, _checked_options(options), {}, calendar, formulas, fixed)
        structure = plain.structure(n_covariates=int(plain.structure().takes_covariates))
        if any(map(lag_of, variables_of(formulas))):
            structure.process.with_formula_lags(plain.name, structure)
        for name, prior in (priors := _checked_mapping("priors", priors, "Prior")).items():
            if name in fixed:
                raise ValueError(f"{name} is fixed, so it takes no prior.")
            _check_prior(declaration.name, structure, name, prior)
        return replace(plain, priors=priors)

    def sized(self, counts: Any) -> "Specification":
        """Let a free innovation reach the largest of some counts, unless its size is settled."""
        if self.options.get("innovation") != FREE_NAME or "largest" in self.options:
            return self
        largest = int(np.nanmax(counts, initial=1))
        return replace(self, options=self.options | {"largest": largest})

    def among(self, names: Sequence[str]) -> "Specification":
        """Match any neighbours to the columns of some counts."""
        if "neighbours" not in self.options:
            return self
        return self._with_areas(Areas(**self.options["neighbours"]).among(names))

    def with_populations(self, exposure: Any, n_rows: int) -> tuple["Specification", Any]:
        """Take in an exposure that is a population for each area. Also returns any other."""
        areas = Areas(**self.options["neighbours"]) if "neighbours" in self.options else None
        if areas is None or not are_populations(exposure, areas.names, n_rows):
            return self, exposure
        return self._with_areas(areas.with_populations(exposure)), None

    def _with_areas(self, areas: Areas) -> "Specification":
        return replace(self, options=self.options | {"neighbours": areas._asdict()})

    def sized_like(self, params: Any) -> "Specification":
        """Do the same by a user's parameters."""
        has_size = isinstance(params, Mapping) and "probability" in params
        return self.sized(np.size(params["probability"])) if has_size else self

    def used(self, regressors: Regressors) -> Regressors:
        """Leave out the covariates that no formula names, if the rate has a formula."""
        if not self.formulas:
            return regressors
        if (own := self.structure()).takes_covariates and own.rate not in self.formulas:
            return regressors
        return regressors._replace(covariates=only_named(regressors.covariates, self.formulas))

    def design(
        self,
        regressors: Regressors,
        index: pd.Index,
        y: np.ndarray | None = None,
        n_fitted: int | None = None,
        terms: Terms | None = None,
    ) -> Design | None:
        """Return the design at some times, if the law varies by row. Formulas may need counts."""
        is_given = any(table is not None for table in regressors)
        if not (is_given or self.calendar.closed or self.has_calendar or self.formulas):
            return None
        design = Design.of(self.calendar, self.used(regressors), index, n_fitted, terms)
        if not self.formulas:
            return design
        structure = self.structure()
        return design.with_formulas(self.formulas, structure.rate * structure.takes_covariates, y)

    @property
    def name(self) -> str:
        """The name in the catalogue."""
        return self.declaration.name

    @property
    def has_calendar(self) -> bool:
        """Whether there is a season, a trend or holidays."""
        return self.calendar != Calendar()

    @property
    def allows_negatives(self) -> bool:
        """Whether the data may be below zero."""
        structure = self.structure()
        return structure.signed and not structure.differenced

    @property
    def _usual_width(self) -> int:
        """The number of series before there are data: as many as any fixed values are for."""
        by_series = (x for name, x in self.fixed.items() if np.ndim(x) > (name == "alpha"))
        return np.shape(next(by_series, [0, 0]))[-1]

    def structure(
        self,
        n_series: int | None = None,
        n_covariates: int = 0,
        exposure: bool = False,
        design: Design | None = None,
    ) -> Structure:
        """Return the structure, with the user's priors, formulas and fixed values.

        ``n_series`` matters only to a model that takes any number.
        """
        width = {"n_series": n_series or self._usual_width} if self.declaration.any_width else {}
        structure = self.declaration.structure(**width, **self.options)
        if limit := LARGEST_COUNTS.get(self.options.get("innovation", "")):
            structure = replace(structure, max_count=min(structure.max_count, limit))
        if self.formulas:
            structure = with_formulas(self.name, structure, self.formulas, design)
        if self.fixed:
            structure = with_fixed(self.name, structure, self.fixed)
        parameters = list(structure.parameters)
        scaled = exposure or n_covariates > 0
        if scaled and not structure.takes_covariates:
            what = "covariates" if n_covariates else "an exposure"
            raise ValueError(f"{self.title} has no free lam for {what} to act on. INAR has one.")
        if exposure and structure.rate in structure:
            lam = parameters.index(structure[structure.rate])
            parameters[lam] = replace(parameters[lam], in_prior_units=per_mean_exposure)
        if n_covariates:
            parameters.append(_coefficients(structure, n_covariates))
        for j, parameter in enumerate(parameters):
            if prior := self.priors.get(parameter.name):
                parameters[j] = replace(parameter, prior=prior, in_prior_units=None)
        return replace(structure, parameters=tuple(parameters), scaled=scaled)

    @property
    def title(self) -> str:
        """A short name that shows every option that is not the default."""
        parts = []
        if (lags := self.options.get("lags")) is not None:
            parts.append(str(len(lags)) if max(lags, default=0) == len(lags) else f"lags {lags}")
        if order := self.options.get("order"):
            parts.append(", ".join(map(str, order)) if isinstance(order, list) else str(order))
        if n := self.options.get("n"):
            parts.append(f"n={n}")
        for option, default in DEFAULT_OPTIONS.items():
            if (value := self.options.get(option, default)) != default:
                words = {
                    "innovation": value,
                    "thinning": f"{value} thinning",
                    "cohort": f"{value} cohort",
                    "surprises": f"{value} surprises",
                }
                parts.append(words.get(option, option.replace("_", " ")))
        if mask := self.options.get("mask"):
            parts.append(mask if isinstance(mask, str) else "masked")
        parts += ["neighbours"] * ("neighbours" in self.options)
        parts += self.calendar.words
        parts += [f"{name} ~ {text}" for name, text in self.formulas.items()]
        parts += [f"{name}={value}" for name, value in self.fixed.items()]
        return self.name + (f"({', '.join(parts)})" if parts else "")

    def describe(
        self, with_covariates: bool = False, exposure: bool = False, pooled: bool = False
    ) -> str:
        """Write out the equation and every prior."""
        covariates = with_covariates or self.has_calendar or "coef" in self.priors
        covariates |= self.structure().rate in self.formulas
        covariates &= self.structure().takes_covariates
        structure = self.structure(n_covariates=int(covariates), exposure=exposure)
        equations = structure.equation.splitlines()
        result, *product = structure.scaled_symbols
        if exposure:
            product.append("exposure_t")
        if covariates:
            product.append("exp(coef · covariates_t)")
        if structure.scaled:
            equations.append(f"{result} = {' · '.join(product)}")
        elif structure.unscaled_equation:
            equations.append(structure.unscaled_equation)
        for each in structure.predictors:
            link, name = LINK_NAMES[each.link], each.parameter
            equations.append(f"{link}({name}_t) = {link}({name}) + {name}_coef · terms_t")
        lines = [self.title, *(f"  {equation}" for equation in equations)]
        if pooled:
            return "\n".join([*lines, "The prior is the population of the panel."])
        lines.append("Priors")
        width = max(len(parameter.name) for parameter in structure.parameters)
        for p in structure.parameters:
            prior = "Uniform" if p.prior == FLAT else str(p.prior)
            rule = _PRIOR_UNITS.get(p.in_prior_units, p.domain.rule)
            rule = _PRIOR_UNITS[per_sd] if p.units and p.name not in self.priors else rule
            lines.append(f"  {p.name:<{width}} ~ {prior}, {rule}")
        if (spreads := self.calendar.shrinkage) and "coef" not in self.priors:
            lines.append("But these terms' coef are shrunken, to a Normal of mean 0 and sigma")
            lines += [f"  {spread:<7.2g} for {group}" for group, spread in spreads.items()]
        return "\n".join(lines)
