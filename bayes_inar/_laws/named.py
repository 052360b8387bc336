"""The laws of the catalogue, each a function from parameter values to a process."""

from collections.abc import Callable

from .._kernels import layout
from . import innovations
from .innovations import Innovation
from .processes import Equation, Filtered, Markov
from .scalars import Scalar, Values

type Margin = tuple[str, Callable[[Scalar, Scalar], Innovation]]

# A thinning, with the innovation that keeps the margin under it.
POISSON_MARGIN: Margin = ("binomial", innovations.poisson_margin)
GEOMETRIC_MARGIN: Margin = ("binomial", innovations.geometric_margin)
NEGBIN_GEOMETRIC_MARGIN: Margin = ("negbin", innovations.geometric_margin_negbin)

MARGINS = {
    "GINAR": (GEOMETRIC_MARGIN,),
    "NGINAR": (NEGBIN_GEOMETRIC_MARGIN,),
    "BVPOINAR": (POISSON_MARGIN, POISSON_MARGIN),
    "BVNGINAR": (NEGBIN_GEOMETRIC_MARGIN, NEGBIN_GEOMETRIC_MARGIN),
    "BVMIXGINAR": (GEOMETRIC_MARGIN, NEGBIN_GEOMETRIC_MARGIN),
    "BVEGINAR": (GEOMETRIC_MARGIN, GEOMETRIC_MARGIN),
}


def _free_innovation(v: Values, kind: str, i: int) -> Innovation:
    """Return series i's innovation. A parameter with one entry is shared by all series."""
    extras = {name: v[name][i % len(v[name])] for name in innovations.extra_parameters(kind)}
    return innovations.free(kind, v["lam"][i], **extras)


def _coupled(equations: list[Equation], v: Values, shared_gamma: bool = False) -> Markov:
    if "phi" in v:
        return Markov(equations, layout.SHARED_SHOCK, v["phi"][0])
    return Markov(equations, layout.SHARED_GAMMA if shared_gamma else layout.INDEPENDENT)


def additive(v: Values, innovation: str = "poisson", thinning: str = "binomial") -> Markov:
    """Add the survivors of every series at every lag: INAR, MGINAR and FULLBVPOIBINAR."""
    r = len(v["lam"])
    columns = range(len(v["alpha"]) // r)
    equations = []
    for i in range(r):
        alpha = [v["alpha"][(column // r * r + i) * r + column % r] for column in columns]
        equations.append(Equation(thinning, columns, alpha, _free_innovation(v, innovation, i)))
    return _coupled(equations, v)


def own_past(v: Values) -> Markov:
    """Thin each series' own past, with probability ``p`` if given, and share the innovations."""
    kind, equations = "poisson" if "phi" in v else "negbin", []
    for i, alpha in enumerate(v["alpha"]):
        arrivals = _free_innovation(v, kind, i)
        if "p" in v:
            weights = (v["p"][i], 1 - v["p"][i])
            columns = (i, layout.NO_SOURCE)
            equations.append(Equation("binomial", columns, (alpha, 0.0), arrivals, weights))
        else:
            equations.append(Equation("binomial", (i,), (alpha,), arrivals))
    return _coupled(equations, v, shared_gamma=True)


def fixed_margin(v: Values, name: str) -> Markov:
    """Keep the margin of mean ``mu`` that `MARGINS` lists, switching source if there are two."""
    mu, equations = v["mu"][0], []
    for (thinning, keep), slope, weight in zip(
        MARGINS[name], ("alpha", "beta"), "pq", strict=False
    ):
        a = v[slope][0]
        if weight in v:
            w = v[weight][0]
            equations.append(Equation(thinning, (0, 1), (a, a), keep(a, mu), (w, 1 - w)))
        else:
            equations.append(Equation(thinning, (0,), (a,), keep(a, mu)))
    return Markov(equations)


def unequal_switching(v: Values) -> Markov:
    """Switch source where the two means (BVGGINAR) or the two slopes (BVDCINAR) differ."""
    m1, m2 = v["mu"][0], v["mu"][-1]
    equations = []
    for mu, slope, (w,) in ((m1, v["alpha"], v["p"]), (m2, v["beta"], v["q"])):
        a1, a2 = slope[0], slope[-1]
        arrivals = innovations.geometric_margin_mixed(mu, a1 * m1, a2 * m2, w)
        equations.append(Equation("binomial", (0, 1), (a1, a2), arrivals, (w, 1 - w)))
    return Markov(equations)


def moving_average(v: Values, innovation: str = "poisson") -> Filtered:
    """Let arrivals reappear: INMA, or INARMA if there is an ``alpha``."""
    arrivals = _free_innovation(v, innovation, 0)
    if "alpha" in v:
        return Filtered(layout.MIXED_AVERAGE, arrivals, v["alpha"][0], v["beta"])
    return Filtered(layout.MOVING_AVERAGE, arrivals, 0.0, v["beta"])


def signed_average(v: Values) -> Filtered:
    """Let geometric arrivals of either sign reappear: INMAG."""
    (nu,) = v["nu"]
    return Filtered(
        layout.SIGNED_AVERAGE, innovations.free("geometric", (1 - nu) / nu), 0.0, v["beta"]
    )
