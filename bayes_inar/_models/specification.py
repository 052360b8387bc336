"""A model as the user chose it: a name, options and priors, without data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from .._data.covariates import Calendar
from .._laws.innovations import INNOVATIONS
from .._laws.processes import THINNINGS
from .._laws.ranges import REAL
from .._support.errors import choice, flag, whole_number
from .catalogue import CATALOGUE
from .priors import FLAT, Prior, require_proper
from .structure import Parameter, Structure

MAX_LAGS, MAX_SERIES, MAX_COEFFICIENTS = 60, 12, 300
COEFFICIENT_PRIOR = Prior("Normal", mu=0, sigma=1)
_DEFAULTS = {
    "innovation": "poisson",
    "thinning": "binomial",
    "shared_shock": False,
    "difference": False,
}


def lag_list(order: Any, lags: Any) -> list[int]:
    """Return the lags that ``order`` or ``lags`` asks for."""
    if order is not None and lags is not None:
        raise ValueError("Give order or lags, not both.")
    asked = lags if lags is not None else (1 if order is None else order)
    if isinstance(asked, str) or not hasattr(asked, "__iter__"):
        return list(range(1, whole_number("order", asked, high=MAX_LAGS) + 1))
    listed = [whole_number("A lag", lag) for lag in asked]
    if not 1 <= len(listed) <= MAX_LAGS or listed != sorted(set(listed)):
        raise ValueError(f"lags must list 1 to {MAX_LAGS} lags in rising order; got {listed}.")
    return listed


def average_order(order: Any) -> int:
    """Return the order of a moving average."""
    if (q := whole_number("order", order)) > 2:
        raise ValueError(
            f"A moving average of order {q} is above the limit of 2: its hidden state would "
            "not fit. INARMA, or INAR with more lags, has a longer memory."
        )
    return q


def mixed_order(order: Any) -> list[int]:
    """Return the order (1, q) of INARMA."""
    if not isinstance(order, Sequence) or len(order) != 2 or order[0] != 1:
        raise ValueError(f"INARMA's order must be (1, q); got {order!r}.")
    return [1, average_order(order[1])]


@dataclass(frozen=True)
class Specification:
    """A name in the catalogue with its options, all of which JSON can hold."""

    name: str
    options: dict[str, Any]
    priors: dict[str, Prior] = field(default_factory=dict)
    calendar: Calendar = field(default_factory=Calendar)

    @classmethod
    def checked(
        cls, name: str, priors: Mapping[str, Prior] | None, calendar: Calendar, **options: Any
    ) -> "Specification":
        """Check the options and priors that a user gave."""
        for option, allowed in (("innovation", INNOVATIONS), ("thinning", THINNINGS)):
            if option in options:
                options[option] = choice(option, options[option], allowed)
        for option in {"shared_shock", "difference"} & set(options):
            options[option] = flag(option, options[option])
        if options.get("shared_shock") and options["innovation"] != "poisson":
            raise ValueError(
                f"A shared shock needs innovation='poisson'; got {options['innovation']!r}."
            )
        if not isinstance(priors, Mapping | None):
            raise ValueError(
                f"priors must be a dict from parameter names to Prior; got {priors!r}."
            )
        plain = cls(name, options).structure()
        names = [parameter.name for parameter in plain.parameters] + ["coef"] * ("lam" in plain)
        for key, prior in (priors or {}).items():
            if key not in names:
                raise ValueError(f"{name} has no parameter {key!r}. It has: {', '.join(names)}.")
            if not isinstance(prior, Prior):
                raise ValueError(
                    f"The prior for {key} must be a Prior, such as Prior('Beta', alpha=2, beta=2)."
                )
            if prior == FLAT and (key == "coef" or plain[key].prior != FLAT):
                raise ValueError(
                    f"{key} is unbounded, so a Uniform prior for it needs lower and upper."
                )
            require_proper(prior)
        return cls(name, options, dict(priors or {}), calendar)

    @property
    def any_width(self) -> bool:
        """Whether the data decide the number of series."""
        return self.name == "MGINAR"

    @property
    def has_calendar(self) -> bool:
        """Whether there is a season or a trend."""
        return self.calendar != Calendar()

    def structure(self, n_series: int = 2, n_covariates: int = 0) -> Structure:
        """Return the structure, with the user's priors and any coefficients."""
        width = {"n_series": n_series} if self.any_width else {}
        if self.any_width and (
            n_series > MAX_SERIES or n_series**2 * len(self.options["lags"]) > MAX_COEFFICIENTS
        ):
            raise ValueError(
                f"MGINAR's limits are {MAX_SERIES} series and {MAX_COEFFICIENTS} entries of alpha; "
                f"got {n_series} series. fit_many fits each column by itself."
            )
        structure = CATALOGUE[self.name](**width, **self.options)
        parameters = list(structure.parameters)
        if n_covariates:
            if "lam" not in structure:
                raise ValueError(
                    f"{self.name} has no free lam for covariates to act on. INAR has one."
                )
            lam = structure["lam"]
            dims, shape = (*lam.dims, "covariate"), (*lam.shape, n_covariates)
            parameters.append(Parameter("coef", REAL, dims, shape, COEFFICIENT_PRIOR, per_sd=True))
        chosen = (
            replace(p, prior=self.priors[p.name], per_sd=False) if p.name in self.priors else p
            for p in parameters
        )
        return replace(structure, parameters=tuple(chosen))

    @property
    def title(self) -> str:
        """A short name that shows every option that is not the default."""
        parts = []
        if lags := self.options.get("lags"):
            parts.append(str(len(lags)) if lags[-1] == len(lags) else f"lags {lags}")
        if order := self.options.get("order"):
            parts.append(", ".join(map(str, order)) if isinstance(order, list) else str(order))
        for option, default in _DEFAULTS.items():
            if (value := self.options.get(option, default)) != default:
                words = {"innovation": value, "thinning": f"{value} thinning"}
                parts.append(words.get(option, option.replace("_", " ")))
        if self.calendar.season:
            more = self.calendar.harmonics
            parts.append(
                f"season {self.calendar.season:g}" + (f" with {more} harmonics" if more > 1 else "")
            )
        if self.calendar.trend:
            parts.append("trend")
        return self.name + (f"({', '.join(parts)})" if parts else "")

    def describe(self, with_covariates: bool = False) -> str:
        """Write out the equation and every prior."""
        covariates = with_covariates or self.has_calendar or "coef" in self.priors
        structure = self.structure(1, int(covariates))
        lines = [self.title, *(f"  {line}" for line in structure.equation.splitlines())]
        if covariates:
            lines.append("  log lam_t = log lam + coef · covariates_t")
        lines.append("Priors")
        width = max(len(parameter.name) for parameter in structure.parameters)
        for p in self.structure(2, int(covariates)).parameters:
            prior = "Uniform" if p.prior == FLAT else str(p.prior)
            rule = "per standard deviation of each covariate" if p.per_sd else p.domain.rule
            lines.append(f"  {p.name:<{width}} ~ {prior}, {rule}")
        return "\n".join(lines)
