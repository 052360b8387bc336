"""Every named model, as a function from its options to its structure."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from .._laws import named, ranges
from .._laws.innovations import extra_parameters
from .priors import Prior
from .structure import Parameter, Structure

# Within 2.2 standard deviations for means from 0.001 to 10,000.
LEVEL_PRIOR = Prior("LogNormal", mu=1, sigma=4)
# Flat near zero, where a large mean needs a tiny dispersion.
DISPERSION_PRIOR = Prior("HalfStudentT", nu=4, sigma=2)

MAX_SUMMED_COUNT = 20_000  # where a transition is more than one sum
MAX_FILTERED_COUNT = {1: 2_000, 2: 150}
MAX_FILTERED_ROWS = {1: 100_000, 2: 20_000}

_MU = Parameter("mu", ranges.POSITIVE, prior=LEVEL_PRIOR)
_PHI = Parameter("phi", ranges.SHOCK)
_DISPERSION = Parameter("dispersion", ranges.NON_NEGATIVE, prior=DISPERSION_PRIOR)
_WEIGHTS = (Parameter("p", ranges.PROBABILITY), Parameter("q", ranges.PROBABILITY))
_SYMBOLS = {"binomial": "∘", "negbin": "*"}


def _each(parameter: Parameter, n: int = 2, dim: str = "series") -> Parameter:
    return replace(parameter, dims=(dim,), shape=(n,))


def _innovation(kind: str) -> tuple[Parameter, ...]:
    bounded = Parameter("dispersion", ranges.BELOW_ONE)
    extras = {
        "dispersion": bounded if kind == "genpoisson" else _DISPERSION,
        "zero": Parameter("zero", ranges.BELOW_ONE),
    }
    lam = Parameter("lam", ranges.POSITIVE, prior=LEVEL_PRIOR)
    return (lam, *(extras[name] for name in extra_parameters(kind)))


def _arrivals(kind: str) -> str:
    return f"e_t ~ {kind}({', '.join(('lam', *extra_parameters(kind)))})"


def _inar(lags: Sequence[int], innovation: str, thinning: str) -> Structure:
    survivors = " + ".join(f"alpha[{lag}] {_SYMBOLS[thinning]} X_(t-{lag})" for lag in lags)
    alpha = Parameter("alpha", ranges.stationary(1), ("lag",), (len(lags),))
    return Structure(
        "additive",
        f"X_t = {survivors} + e_t,  {_arrivals(innovation)}",
        (alpha, *_innovation(innovation)),
        partial(named.additive, innovation=innovation, thinning=thinning),
        ("yw", "cls"),
        lags=tuple(lags),
        max_count=10_000_000 if len(lags) == 1 else MAX_SUMMED_COUNT,
        one_peak=innovation == "poisson",
    )


def _mginar(
    n_series: int, lags: Sequence[int], innovation: str, thinning: str, shared_shock: bool
) -> Structure:
    shape = (len(lags), n_series, n_series)
    alpha = Parameter("alpha", ranges.stationary(n_series), ("lag", "series", "source"), shape)
    survivors = f"sum over j and l in {list(lags)} of alpha[l, i, j] {_SYMBOLS[thinning]} X_(j,t-l)"
    shock = ", sharing a Poisson(phi) shock" if shared_shock else ""
    arrivals = (_each(parameter, n_series) for parameter in _innovation(innovation))
    return replace(
        _inar(lags, innovation, thinning),
        equation=f"X_(i,t) = {survivors} + e_(i,t),  {_arrivals(innovation)}{shock}",
        parameters=(alpha, *arrivals, *([_PHI] if shared_shock else [])),
        n_series=n_series,
        max_count=MAX_SUMMED_COUNT,
    )


def _full_pair() -> Structure:
    general = _mginar(2, (1,), "poisson", "binomial", shared_shock=True)
    alpha = replace(general["alpha"], dims=("series", "source"), shape=(2, 2))
    equation = "X_(i,t) = sum over j of alpha[i, j] ∘ X_(j,t-1) + e_(i,t),  e_t ~ BP(lam, phi)"
    return replace(general, equation=equation, parameters=(alpha, *general.parameters[1:]))


def _own_past(shared: Parameter, sometimes: bool) -> Structure:
    alpha = Parameter("alpha", ranges.PROBABILITY if sometimes else ranges.BELOW_ONE)
    p = [_each(Parameter("p", ranges.PROBABILITY))] if sometimes else []
    chance = " with probability p[i], else 0" if sometimes else ""
    law = "BP(lam, phi)" if shared is _PHI else "BNB(lam, dispersion)"
    return Structure(
        "own_past",
        f"X_(i,t) = (alpha[i] ∘ X_(i,t-1){chance}) + e_(i,t),  e_t ~ {law}",
        (_each(alpha), *p, _each(_innovation("poisson")[0]), shared),
        named.own_past,
        ("mm",) if sometimes else ("yw", "cls"),
        n_series=2,
        max_count=MAX_SUMMED_COUNT,
    )


def _switching_equation(first: str, second: str, margins: str) -> str:
    return (
        f"X_t = alpha {first} (X_(t-1) with probability p, else Y_(t-1)) + e_t\n"
        f"Y_t = beta {second} (X_(t-1) with probability q, else Y_(t-1)) + f_t,  margins {margins}"
    )


def _fixed_margin(name: str) -> Structure:
    thinnings = [thinning for thinning, _ in named.MARGINS[name]]
    domains = {"binomial": ranges.BELOW_ONE, "negbin": ranges.GEOMETRIC_SLOPE}
    slopes = [Parameter(s, domains[t]) for s, t in zip(("alpha", "beta"), thinnings, strict=False)]
    symbols = [_SYMBOLS[thinning] for thinning in thinnings]
    margin = "Poisson(mu)" if name == "BVPOINAR" else "Geom(mu)"
    law = partial(named.fixed_margin, name=name)
    if len(thinnings) == 1:
        equation = f"X_t = alpha {symbols[0]} X_(t-1) + e_t,  margin {margin}"
        return Structure("margin", equation, (*slopes, _MU), law, ("yw", "cls"))
    equation = _switching_equation(symbols[0], symbols[1], margin)
    return Structure("switching", equation, (*slopes, *_WEIGHTS, _MU), law, ("yw", "cls"), 2)


def _two_means() -> Structure:
    slopes = (Parameter("alpha", ranges.FIRST_SLOPE), Parameter("beta", ranges.SECOND_SLOPE))
    equation = _switching_equation("∘", "∘", "Geom(mu[X]) and Geom(mu[Y])")
    parameters = (*slopes, *_WEIGHTS, _each(_MU))
    return Structure("switching", equation, parameters, named.unequal_switching, ("yw", "cls"), 2)


def _two_slopes() -> Structure:
    slopes = (_each(Parameter(name, ranges.BELOW_ONE), dim="source") for name in ("alpha", "beta"))
    equation = _switching_equation("∘", "∘", "Geom(mu); alpha and beta depend on the source")
    parameters = (*slopes, *_WEIGHTS, _MU)
    return Structure("two_slopes", equation, parameters, named.unequal_switching, ("gmm",), 2)


def _average(
    order: int, equation: str, others: Sequence[Parameter], law: Any, signed: bool
) -> Structure:
    beta = Parameter("beta", ranges.reappearances(order, signed), ("lag",), (order,))
    names = {parameter.name for parameter in others}
    estimators = ("mm", "cls") if order == 1 and "alpha" not in names else ("mm",)
    return Structure(
        "average",
        equation,
        tuple(sorted((beta, *others), key=lambda parameter: parameter.name != "alpha")),
        law,
        () if {"zero", "dispersion"} <= names else estimators,
        max_count=MAX_FILTERED_COUNT[order],
        max_rows=MAX_FILTERED_ROWS[order],
        signed=signed,
    )


def _echoes(order: int, symbol: str, shift: int = 0) -> str:
    times = (f"e_(t-{j - shift})" if j > shift else "e_t" for j in range(1, order + 1))
    return " + ".join(f"beta[{j}] {symbol} {time}" for j, time in enumerate(times, 1))


def _inma(order: int, innovation: str) -> Structure:
    equation = f"X_t = e_t + {_echoes(order, '∘')},  {_arrivals(innovation)}"
    law = partial(named.moving_average, innovation=innovation)
    return _average(order, equation, _innovation(innovation), law, signed=False)


def _inarma(order: Sequence[int], innovation: str) -> Structure:
    q = order[1]
    equation = (
        f"X_t = Z_(t-{q}) + {_echoes(q, '∘', shift=1)}\n"
        f"Z_t = alpha ∘ Z_(t-1) + e_t,  {_arrivals(innovation)}"
    )
    others = (Parameter("alpha", ranges.BELOW_ONE), *_innovation(innovation))
    law = partial(named.moving_average, innovation=innovation)
    return _average(q, equation, others, law, signed=False)


def _inmag(order: int, difference: bool) -> Structure:
    left = "X_t - X_(t-1)" if difference else "X_t"
    arrivals = "P(e_t = 0) = nu,  P(e_t = ±k) = nu (1 - nu)^k / 2"
    equation = f"{left} = e_t + {_echoes(order, '⊙')},  {arrivals}"
    nu = Parameter("nu", ranges.INSIDE_UNIT)
    return replace(
        _average(order, equation, [nu], named.signed_average, True), differenced=difference
    )


CATALOGUE: dict[str, Callable[..., Structure]] = {
    "INAR": _inar,
    **{name: partial(_fixed_margin, name) for name in named.MARGINS},
    "BVGGINAR": _two_means,
    "BVDCINAR": _two_slopes,
    "BVPOIBINAR": partial(_own_past, _PHI, sometimes=False),
    "BVNBIBINAR": partial(_own_past, _DISPERSION, sometimes=False),
    "FULLBVPOIBINAR": _full_pair,
    "BVDPINAR": partial(_own_past, _PHI, sometimes=True),
    "BVDNBINAR": partial(_own_past, _DISPERSION, sometimes=True),
    "MGINAR": _mginar,
    "INMA": _inma,
    "INARMA": _inarma,
    "INMAG": _inmag,
}
